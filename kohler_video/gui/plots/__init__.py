"""Internal: the plots beside the image."""
