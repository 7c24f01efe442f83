"""Procedural bark and leaf maps. Run as ``python -m tools.maps [OUT_DIR]``."""
