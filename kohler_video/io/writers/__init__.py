"""Internal: pictures, videos and tables, written safely."""
