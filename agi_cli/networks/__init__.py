"""`agi schedule` on an EPANET file: its answer, its verdict and its report."""
