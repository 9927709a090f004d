"""Internal: segment a source to files."""
