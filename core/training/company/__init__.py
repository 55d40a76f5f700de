"""Company-like warehouses and model-written questions for fitting and testing."""
