"""Turns the arrays of `core` into Blender data."""
