"""Köhler's boundary-contrast thresholding for pictures, video files and cameras."""
