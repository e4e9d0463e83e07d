"""The helper that judges the size of other tests."""

import numpy as np
import pytest

from tests.movers.panels import holds_size

EVEN = (np.arange(50) + 0.5) / 50


@pytest.mark.parametrize(
    ("pvalues", "holds"),
    [
        (EVEN, True),
        (np.ones(50), False),
        (np.maximum(EVEN, 0.11), False),
        (np.where(EVEN < 0.04, EVEN, 1), False),
        (np.where(EVEN < 0.9, EVEN, np.nan), False),
        (EVEN / 3, False),
    ],
)
def test_only_evenly_spread_pvalues_hold_their_size(pvalues, holds):
    assert holds_size(pvalues) == holds
