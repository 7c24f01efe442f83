"""What surrounds the trees: the ground and the camera."""
