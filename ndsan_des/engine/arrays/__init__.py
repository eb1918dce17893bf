"""The array engine: the same runs as SimPy gives, thousands at a time."""
