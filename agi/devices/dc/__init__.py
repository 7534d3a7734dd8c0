"""Devices on DC buses."""
