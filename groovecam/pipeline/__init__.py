"""One module for each command, tying the layers together."""
