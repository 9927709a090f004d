"""Internal: the controls around the image."""
