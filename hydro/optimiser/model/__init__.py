"""A system as a linear programme: relaxed over a box, or linearised at a point."""
