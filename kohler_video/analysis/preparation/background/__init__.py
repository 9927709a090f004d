"""Background subtraction: turns a frame into its difference from a model of the empty scene.

`fixed` and `running` supply the model, and `comparison` compares a frame with it. Lengths and areas
are in pixels of the half-size image unless stated. Intensities are in grey levels, and constants
"in units" are multiplied by `BackgroundModel.unit`.
"""
