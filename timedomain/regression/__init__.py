"""Step-response regression: metrics, stored baselines, and the comparison of a run with one."""
