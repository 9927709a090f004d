"""Internal: sources (files, stills, cameras, streams) and writers."""
