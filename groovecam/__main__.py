from groovecam.cli import main

main()
