"""Tuning parameters for a converter's firmware, and the way back onto a case."""
