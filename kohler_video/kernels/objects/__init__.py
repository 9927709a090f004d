"""Internal: passes over the pixels of objects."""
