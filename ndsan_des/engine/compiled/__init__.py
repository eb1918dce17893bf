"""The array engine's hot loops, compiled by Numba where the extra [fast] is installed."""
