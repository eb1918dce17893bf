"""What people look at: terminal output, plots, the diagram and pages."""
