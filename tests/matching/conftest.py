import numpy as np
import pandas as pd
import pytest

from polgrowth import matching
from polgrowth.datasets import sources

COUNTIES = sources.Source(
    "Callaway and Sant'Anna's counties",
    "https://raw.githubusercontent.com/bcallaway11/did/"
    "71ba8a564eada94d710d65ec0d4f64041351de96/data/mpdta.rda",
    "0be3bc5eaaedaa50e047deaf45ad0e193e7210df1644103c63a6c1baa75965d4",
)


@pytest.fixture
def counties(monkeypatch):
    """The example of the R package `did`. Only tests use it, so `make data` does not."""
    monkeypatch.setitem(sources.SOURCES, "counties", COUNTIES)
    if reasons := sources.unavailable(["counties"]):
        pytest.skip(reasons["counties"])
    data = sources.read_source("counties").rename(columns={"countyreal": "county"})
    data["treated_at"] = data["first.treat"].where(data["first.treat"] > 0)
    data["pop"] = np.exp(data["lpop"])
    return data, data[["county", "treated_at"]].drop_duplicates()


@pytest.fixture
def names():
    return {"outcome": "growth", "unit": "country", "time": "year"}


@pytest.fixture
def toy():
    """A gains 3 points after year 3; B, C and D change by 1, 0 and -5."""
    wide = pd.DataFrame(
        {
            "A": [1, 1, 0, 4, 4],
            "B": [2, 2, 2, 3, 3],
            "C": [3, 1, 2, 2, 2],
            "D": [5, 5, 3, 0, 0],
        },
        index=pd.Index(range(1, 6), name="year"),
    )
    data = wide.melt(var_name="country", value_name="growth", ignore_index=False).reset_index()
    units = pd.DataFrame({"country": list("ABCD"), "score": [0.6, 0.55, 0.8, 0.1]})
    return data, units.assign(treated_at=[3, None, None, None])


@pytest.fixture
def ragged():
    """A small simulated panel, years 1981-1996, with a tenth of its rows missing."""
    data, units = matching.simulate_transitions(countries=30, years=16, seed=4)
    data = data[np.random.default_rng(0).random(len(data)) > 0.1]
    return data.eval("year = year + 1980"), units.eval("treated_at = treated_at + 1980")
