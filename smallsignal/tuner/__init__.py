"""A seeded search for gains that keep their damping over ranges of grid and power."""
