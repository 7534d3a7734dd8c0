"""What the studies of `hydro` share: their case files, their progress and their solver."""

from hydro.studies.progress import Stage

__all__ = ["Stage"]
