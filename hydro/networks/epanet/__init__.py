"""EPANET itself, and the text of its input files."""
