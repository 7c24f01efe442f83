"""Stands, species and tree geometry as arrays. Nothing here imports bpy."""
