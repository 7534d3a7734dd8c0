"""The loops that controls are made of."""
