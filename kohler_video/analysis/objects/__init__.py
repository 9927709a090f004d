"""Internal: the object mask, its clean-up and its measurements."""
