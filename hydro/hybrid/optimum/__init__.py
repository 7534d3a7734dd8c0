"""The best dispatch of a hybrid year, from the optimiser's programme."""
