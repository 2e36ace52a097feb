"""Programs to text and text to programs, for each controller language."""
