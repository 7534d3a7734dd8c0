"""Devices on AC buses."""
