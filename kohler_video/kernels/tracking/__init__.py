"""Kernels that link objects between frames, and follow their paths."""
