"""A 3D LUT that stands in for an edit: fitting one, and writing it."""
