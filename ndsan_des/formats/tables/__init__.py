"""Task tables in CSV, TSV and xlsx files."""
