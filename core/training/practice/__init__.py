"""Practice databases and model-written questions for fitting and testing the ranker."""
