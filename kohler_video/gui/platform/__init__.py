"""Internal: what depends on the user's system."""
