"""Internal: images, videos and tables, written safely."""
