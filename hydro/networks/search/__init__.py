"""The search for a timetable: linear models around a run, and fresh starts."""
