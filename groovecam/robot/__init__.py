"""How the machine moves, and in what order it builds an assembly."""
