"""What the worker does in each of its states, which docs/architecture.md draws."""
