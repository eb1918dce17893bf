"""Random numbers, each at an address that the model, seed and run number fix."""
