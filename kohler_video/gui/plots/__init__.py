"""Internal: the plots beside the picture."""
