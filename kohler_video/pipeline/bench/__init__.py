"""Internal: time the methods on a source."""
