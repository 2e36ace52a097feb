"""G-code, by LinuxCNC's rules."""
