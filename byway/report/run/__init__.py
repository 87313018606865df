"""Lab runs as tables, plots and pages."""
