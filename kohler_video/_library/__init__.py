"""Internal: the functions that `kohler_video` exports."""
