"""Internal: the picture in the middle of the window."""
