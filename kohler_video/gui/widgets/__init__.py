"""Internal: small parts that know nothing of the session."""
