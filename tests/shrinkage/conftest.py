import pytest

import polgrowth as pg


@pytest.fixture
def columns():
    return dict(outcome="growth", leader="leader", unit="unit", time="year")


@pytest.fixture
def world():
    """A small unbalanced panel with gaps."""
    full = pg.datasets.simulated_world(units=14, years=24, sd_leader=3, sd_unit=3, seed=4)
    return full.sample(frac=0.85, random_state=0)
