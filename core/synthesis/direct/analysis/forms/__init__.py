"""One file for each family of two-step questions. A form yields nothing unless its words are there."""
