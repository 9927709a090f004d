"""Internal: from a curve to thresholds."""
