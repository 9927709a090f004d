"""Tracks: which object is which in each frame, how far it goes, and where."""
