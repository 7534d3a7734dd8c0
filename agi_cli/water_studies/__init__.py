"""The verdict and the report of each study of `hydro`, and how a command delivers them."""
