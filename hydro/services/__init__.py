"""Which grid services and markets a plant qualifies for, by its measured response."""

from hydro.services.assessment import Assessment, assess
from hydro.services.casefile import load

__all__ = ["Assessment", "assess", "load"]
