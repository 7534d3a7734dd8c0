"""Which grid services and markets a plant qualifies for, by its measured response."""

from hydro.services.assessment import Assessment, assess
from hydro.services.case import Case, bundled_cases, load

__all__ = ["Assessment", "Case", "assess", "bundled_cases", "load"]
