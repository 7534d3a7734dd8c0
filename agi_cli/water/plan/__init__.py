"""One plan: its search, verdict, files and report."""
