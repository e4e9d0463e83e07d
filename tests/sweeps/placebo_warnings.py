"""How often `placebo` warns, where its worlds are right and where they are wrong.

    python -m tests.sweeps.placebo_warnings [runs] [draws] [words in the names of the panels]

A row gives the share of runs that reject at 5%, that warn of persistence, that warn of a low
statistic, and that reject with neither warning. With 0 draws only the second is measured.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd

import polgrowth as pg
from polgrowth.placebos.assumptions import warn_if_persistence_follows_terms
from polgrowth.placebos.history import read_history

COLUMNS = dict(outcome="y", leader="leader", unit="unit", time="year")
OPENINGS = ["The persistence of", "The statistic is lower"]


def panel(
    rng,
    carry=(0.3, 0.3),
    by="era",
    effects=0,
    uneven=False,
    quiet=False,
    echo=False,
    shape=(50, 60),
):
    """Terms last about 3 periods in one half of the panel, and 8 in the other.

    `carry` is the autocorrelation in each. Uneven noise has Student's t shocks on 4 degrees of
    freedom, differs in size by unit and by period, and is twice as large in a first period.
    `quiet` halves the noise where terms are short. With `echo`, that of a first period is
    carried into the next.
    """
    unit, year = np.indices(shape)
    middle = rng.integers(shape[1], size=(shape[0], 1))
    short = {
        "era": year < shape[1] / 2,
        "unit": unit < shape[0] / 2,
        "stretch": (year + middle) % shape[1] < shape[1] / 2,
    }[by]
    new = rng.random(shape) < np.where(short, 1 / 3, 1 / 8)
    y, carry = rng.normal(size=shape), np.where(short, *carry)
    if uneven:
        loudness = rng.normal(0, 0.5, (shape[0], 1)) + rng.normal(0, 0.3, shape[1])
        y = rng.standard_t(4, shape) / np.sqrt(2) * np.exp(loudness) * (1 + new * echo)
    for t in range(1, shape[1]):
        y[:, t] = carry[:, t] * y[:, t - 1] + np.sqrt(1 - carry[:, t] ** 2) * y[:, t]
    y *= np.where(short & quiet, 0.5, 1) * (1 + new * (uneven and not echo))
    leader = shape[1] * unit + new.cumsum(axis=1) - new[:, :1]
    y += rng.normal(0, effects, unit.size)[leader]
    columns = {"unit": unit, "year": year, "leader": leader, "y": y}
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


PANELS = {
    "no persistence": dict(carry=(0, 0)),
    "0.5 throughout": dict(carry=(0.5, 0.5)),
    "uneven, by era": dict(uneven=True),
    "uneven, by unit": dict(uneven=True, by="unit"),
    "uneven, 20 by 20": dict(uneven=True, shape=(20, 20)),
    "loud first shocks that echo": dict(uneven=True, echo=True),
    "leader effects of 1": dict(carry=(0, 0), effects=1),
    "uneven, leader effects of 1": dict(uneven=True, effects=1),
    "the same, with one quiet era": dict(uneven=True, effects=1, quiet=True),
    "0.3 and -0.25, by era": dict(carry=(0.3, -0.25)),
    "-0.25 and 0.3, by era": dict(carry=(-0.25, 0.3)),
    "0.4 and 0.1, by era": dict(carry=(0.4, 0.1)),
    "0.5 and 0, by era, uneven": dict(carry=(0.5, 0), uneven=True),
    "0.5 and 0, by unit": dict(carry=(0.5, 0), by="unit"),
    "0.5 and 0, by stretch": dict(carry=(0.5, 0), by="stretch"),
}


def once(settings, rng, draws=39, **options):
    """Whether the test rejects, and whether each warning is given."""
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        data, seed = panel(rng, **settings), int(rng.integers(2**31))
        if not draws:
            warn_if_persistence_follows_terms(read_history(data, *COLUMNS.values(), None), True)
            return np.nan, bool(seen) and str(seen[-1].message).startswith(OPENINGS[0])
        test = pg.placebo(
            pg.scaled_r_squared, data, **COLUMNS, draws=draws, seed=seed, **options
        )
    said = [any(str(w.message).startswith(opening) for w in seen) for opening in OPENINGS]
    return test.pvalue <= 0.05, *said, test.pvalue <= 0.05 and not any(said)


def main(runs=100, draws=39, *words):
    for seed, (name, settings) in enumerate(PANELS.items()):
        if not words or any(word in name for word in words):
            shares = np.mean(
                pg.replicate(partial(once, settings, draws=int(draws)), int(runs), seed=seed),
                axis=0,
            )
            print(f"{name:30}", *(f"{share:6.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
