"""Measures how often the book's tests and intervals err, on the real designs."""

from . import cities, leader_regimes, nations, regimes

STUDIES = [*nations.STUDIES, *leader_regimes.STUDIES, *cities.STUDIES, *regimes.STUDIES]
