"""Questions about a model or its runs: solution, density, fit, drivers, comparison."""
