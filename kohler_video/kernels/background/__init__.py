"""Internal: removing the background, or uneven illumination, from a frame."""
