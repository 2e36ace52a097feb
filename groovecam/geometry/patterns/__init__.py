"""Surfaces that mesh. Each is described for the lower board, and produces its mate."""
