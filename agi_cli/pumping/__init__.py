"""Verdicts and reports of the studies of a pump: water hammer, ride-through and feedback."""
