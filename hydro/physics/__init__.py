"""The exact laws, which judge every plan. Nothing here knows the optimiser."""
