"""Parametric designs. Each module turns a few dimensions into an assembly."""
