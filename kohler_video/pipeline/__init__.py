"""Internal: settings, capture, workers and meters, with no Qt."""
