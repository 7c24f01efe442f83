"""What the cells of a tree file mean."""
