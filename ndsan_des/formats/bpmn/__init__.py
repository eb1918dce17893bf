"""BPMN 2.0 diagrams, with their simulation parameters."""
