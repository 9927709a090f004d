"""Internal: all that is read and learnt before a source's first frame is analysed."""
