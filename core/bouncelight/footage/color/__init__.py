"""Colour spaces, and the way between code values and linear light."""
