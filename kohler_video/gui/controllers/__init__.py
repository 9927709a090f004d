"""Internal: turn the user's commands into changes of the session."""
