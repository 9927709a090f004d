"""Internal: how kernels are compiled, cached and shared among threads."""
