"""A plan: its decisions, its results, its files, and the plain rule that it is measured against."""
