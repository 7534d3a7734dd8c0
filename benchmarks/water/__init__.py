"""Schedules, their series and their screening."""
