"""What is known about public products' schemas. A pack is one file in data/, in the format of a team's settings."""
