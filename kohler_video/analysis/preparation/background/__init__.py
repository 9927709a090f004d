"""Models of the static scene, which turn a frame into its difference from that scene."""
