"""Internal: the value that decides a result, its choices, its file and its flags."""
