"""Finds plans and proves bounds, with HiGHS. docs/water-model.md explains the method."""
