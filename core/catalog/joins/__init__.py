"""Find how tables refer to each other."""
