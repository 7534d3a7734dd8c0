"""The commands on water and its energy."""
