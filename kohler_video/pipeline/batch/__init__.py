"""Internal: segment many files into one folder."""
