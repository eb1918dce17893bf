"""Our own model files, in YAML or JSON."""
