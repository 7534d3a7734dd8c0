"""What devices say of the steady state, and what they read back from its solution."""
