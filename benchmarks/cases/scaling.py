"""Each estimator's time and memory at ten times the rows, from ten times the units."""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from .. import panels
from ..processes import measure
from ..table import Row, duration, size, times, verdict

_MOST_TIME, _MOST_MEMORY = 15, 12
_GAPPED = partial(panels.reforms, missing=0.05)

# The estimator, a remark, the panel's maker and the smaller number of units.
_TRIALS: list[tuple[str, str, Callable[[int], pd.DataFrame], int]] = [
    ("value_added", "", panels.movers, 1000),
    ("value_added, REML", "", panels.movers, 1000),
    ("persistent_value_added", "", panels.lucky, 100),
    ("persistent_value_added, regions", " of 20 units", panels.lucky_regions, 200),
    ("robust_intervals", ", with the fit", panels.lucky, 1000),
    ("rank_intervals", ", with the fit, 200 draws", panels.lucky, 1000),
    ("placebo, flipped shocks", ", 20 draws", panels.lucky, 500),
    ("placebo, false dates", ", 20 draws", panels.lucky, 500),
    ("leader_effects", ", with all errors", panels.movers, 1000),
    ("leader_effects, weights and regions", "", panels.in_regions, 1000),
    ("leader_effects, regions", " of 50 units, with all errors", panels.many_regions, 500),
    ("promotion_model", ", ordered probit", panels.movers, 1000),
    ("joint_model", "", panels.connected, 150),
    ("joint_model", "", panels.connected, 1000),
    ("joint_model", ", on a ring of movers", panels.ring, 1000),
    ("variance_decomposition", ", 20 draws", panels.connected, 3400),
    ("matched_did", "", panels.reforms, 2000),
    ("matched_did", ", 5% of rows missing at random", _GAPPED, 2000),
    ("two_step_did", "", panels.reforms, 2000),
    ("event_study", "", panels.reforms, 2000),
    ("dynamic_panel", "", panels.reforms, 2000),
    ("add_leaders", "", panels.movers, 1000),
]


def every_estimator() -> Iterator[Row]:
    for estimator, remark, make, units in _TRIALS:
        print(f"  {estimator}{remark}", file=sys.stderr)
        tables = make(units), make(10 * units)
        small, large = (
            measure("estimators.call", table, trace=True, estimator=estimator)
            for table in tables
        )
        slower, bigger = large.seconds / small.seconds, large.allocated / small.allocated
        name, comma, variant = estimator.partition(",")
        yield {
            "Estimator": f"`{name}`{comma}{variant}{remark}",
            "Rows": " → ".join(f"{len(table):,}" for table in tables),
            "Time": f"{duration(small.seconds)} → {duration(large.seconds)}",
            f"At most {_MOST_TIME}×": f"{times(slower)}: {verdict(slower <= _MOST_TIME)}",
            "Memory of the call": f"{size(small.allocated)} → {size(large.allocated)}",
            f"At most {_MOST_MEMORY}×": f"{times(bigger)}: {verdict(bigger <= _MOST_MEMORY)}",
        }
