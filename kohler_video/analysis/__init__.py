"""Internal: curve, selection, stabiliser, filters and segmentation, with no I/O."""
