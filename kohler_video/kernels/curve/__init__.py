"""Internal: the contrast curve, by the direct, the fast and the linear method."""
