"""Why the integrator returned."""

ARRIVED, CROSSED, RECORD_FULL, FACTORS_FULL, STALLED, UNSOLVABLE = range(6)
