"""The same problems, stated for other programs."""
