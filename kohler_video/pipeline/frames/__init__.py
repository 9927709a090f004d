"""Internal: one frame's way through the analysis, and what is remembered between frames."""
