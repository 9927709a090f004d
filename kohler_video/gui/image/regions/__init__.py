"""Internal: the regions on the image, and how the mouse draws and changes them."""
