"""An optional language model: what it is told, how it is called, and how its SQL is checked."""
