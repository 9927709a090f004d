"""Internal: removing the static scene, or uneven light, from a frame."""
