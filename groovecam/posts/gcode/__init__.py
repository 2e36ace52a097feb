"""G-code: one writer and one interpreter, with the dialects as data."""
