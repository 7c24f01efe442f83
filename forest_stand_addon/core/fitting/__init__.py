"""From a mapped plot to a recipe that grows such a forest."""
