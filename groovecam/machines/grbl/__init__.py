"""The serial link to a GRBL 1.1 controller."""
