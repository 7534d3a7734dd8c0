"""What a plant costs over its life, and whether it pays against the plant as it is today."""

from hydro.economics.appraisal import Appraisal
from hydro.economics.caveats import Caveat
from hydro.economics.life import Life, Yearly, life_of
from hydro.economics.study import appraise

__all__ = ["Appraisal", "Caveat", "Life", "Yearly", "appraise", "life_of"]
