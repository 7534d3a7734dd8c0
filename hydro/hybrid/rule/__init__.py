"""Coelho's rule, and the searches for its factors."""
