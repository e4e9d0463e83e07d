"""Measures how often the book's tests and intervals err, on the real designs."""

from . import after_the_papers, cities, leader_regimes, nations, regimes

_MODULES = (nations, leader_regimes, cities, regimes, after_the_papers)
STUDIES = [study for module in _MODULES for study in module.STUDIES]
