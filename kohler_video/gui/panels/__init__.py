"""Internal: the controls around the picture."""
