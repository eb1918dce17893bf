"""Tables with a row for each task, in any shape, read as models."""
