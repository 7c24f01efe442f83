"""Operators, and the settings that they read."""
