"""Internal: the table of the objects of the frame on the screen, and their sizes."""
