"""Flows, modes and runs."""
