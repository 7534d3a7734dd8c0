"""Finds plans and proves bounds, with HiGHS. docs/water/water-model.md explains the method."""
