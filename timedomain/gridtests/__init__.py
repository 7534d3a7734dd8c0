"""Grid-forming screening tests, and the P-Q capability chart."""
