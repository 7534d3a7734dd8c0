"""Pump schedules for pipe networks, with EPANET as the judge of each."""

from hydro.networks.result import NetworkSchedule
from hydro.networks.scheduling import schedule_network

__all__ = ["NetworkSchedule", "schedule_network"]
