"""Compiled geometry that planning and simulation share."""
