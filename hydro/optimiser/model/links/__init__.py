"""Pipes and curve pumps: the parts of a programme that are not convex."""
