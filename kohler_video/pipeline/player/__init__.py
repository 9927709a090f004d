"""Internal: plays a source for a viewer, on a worker thread and with no Qt."""
