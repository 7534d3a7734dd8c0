"""Cases side by side. Each kind of comparison is a package of its own."""
