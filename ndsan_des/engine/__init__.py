"""Addressed draws, the SimPy processes, traces, resources and the array engine."""
