"""Internal: the steps before the curve."""
