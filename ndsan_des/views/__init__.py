"""What people look at: terminal output, plots, the diagram, pages and lessons."""
