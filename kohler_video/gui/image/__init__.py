"""Internal: the image in the middle of the window."""
