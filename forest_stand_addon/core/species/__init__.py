"""Species as data, their names, and their allometry."""
