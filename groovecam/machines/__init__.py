"""What it is made with: machines, tools, cutting limits, setups and programs."""
