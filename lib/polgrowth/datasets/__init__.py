"""The book's panels. Those that are not bundled are downloaded on first use."""

from ..simulation import simulated_world
from .bundled import baseball_managers, countries, leader_spells, penn_world_table, printed
from .choosing import subsample
from .cities import city_leaders
from .national import national_leaders, spells_in_office
from .regimes import democracy_and_income, regime_panel, transition_covariates
from .sources import download_all

__all__ = [
    "baseball_managers",
    "city_leaders",
    "countries",
    "democracy_and_income",
    "download_all",
    "leader_spells",
    "national_leaders",
    "penn_world_table",
    "printed",
    "regime_panel",
    "simulated_world",
    "spells_in_office",
    "subsample",
    "transition_covariates",
]
