"""The perceptrons of the object picker: random scenes, and the fit."""
