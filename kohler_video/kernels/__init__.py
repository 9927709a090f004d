"""Internal: Numba loops, arrays in and out."""
