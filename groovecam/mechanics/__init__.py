"""Structural calculations. They give research values, not a design that an engineer has signed."""
