"""Internal: the regions on the picture, and how the mouse draws and changes them."""
