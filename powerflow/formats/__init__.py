"""Networks in the formats of other programs: pandapower, MATPOWER and MatACDC."""
