"""Compares converter plants: `conduct` measures, `verdict` judges and `report` writes."""
