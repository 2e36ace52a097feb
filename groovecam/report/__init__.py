"""Results, for scripts and for people."""
