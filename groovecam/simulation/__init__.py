"""Runs programs on a model of the machine and reports what would go wrong."""
