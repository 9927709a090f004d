"""Internal: passes over the levels of a curve, to choose thresholds."""
