"""Internal: the PyQt6 viewer, which shows state and sends intents."""
