"""Where trees stand, and how many of each size there are."""
