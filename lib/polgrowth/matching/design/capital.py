"""Democratic capital: a unit's own history of a state, and its share among the neighbours."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ...arrays import ratio
from ...errors import PanelError, checks_types
from ...inputs.columns import as_state
from ...inputs.panel import check_histories, check_panel
from ...inputs.sequences import periods

_EARTH_RADIUS_KM = 6371.0


@checks_types
def domestic_capital(
    data: pd.DataFrame, *, state: str, unit: str, time: str, persistence: float
) -> pd.Series:
    r"""A stock between 0 and 1 that builds up in a state and wears away outside it.

    Parameters
    ----------
    data
        A long panel that goes back as far as the history should count.
    state, unit, time
        Columns of `data`. The state is 0 or 1.
    persistence
        The share of the stock that survives a period, at least 0 and below 1.

    Returns
    -------
    pandas.Series
        The stock in each row of `data`, on its index.

    Notes
    -----
    With persistence :math:`d` and state :math:`D_t`, the stock starts from zero and follows
    :math:`z_t = d z_{t-1} + (1 - d) D_t`. It wears away during a gap in the data.

    Examples
    --------
    >>> data = pd.DataFrame({"country": "A", "year": [1, 2, 3], "democracy": [1, 1, 0]})
    >>> pg.matching.domestic_capital(
    ...     data, state="democracy", unit="country", time="year", persistence=0.5
    ... ).tolist()
    [0.5, 0.75, 0.375]
    """
    if not 0 <= persistence < 1:
        raise ValueError(f"persistence={persistence!r} must be at least 0 and below 1.")
    panel = check_histories(data, unit, time, [state])
    same_unit = np.diff(panel.codes["unit"], prepend=-1) == 0
    survives = same_unit * persistence ** np.abs(np.diff(periods(panel), prepend=0))
    gains = (1 - persistence) * as_state(panel.numbers[state], state)
    stock, level = np.empty(len(panel)), 0.0
    for row, (share, gain) in enumerate(zip(survives, gains, strict=True)):
        stock[row] = level = share * level + gain
    return panel.on_every_row(stock, np.nan, "domestic_capital")


@checks_types
def foreign_capital(
    data: pd.DataFrame, *, state: str, unit: str, latitude: str, longitude: str, radius: float
) -> pd.Series:
    """The share of each unit's neighbours that are in a state.

    Parameters
    ----------
    data
        A cross-section, with one row for each unit.
    state, unit, latitude, longitude
        Columns of `data`. The state is 0 or 1, and coordinates are in degrees.
    radius
        Other units within this many kilometres, along a great circle, are neighbours.

    Returns
    -------
    pandas.Series
        The share for each row of `data`, on its index; NaN for a unit with no neighbour.

    Examples
    --------
    >>> data = pd.DataFrame(
    ...     {"country": list("ABC"), "democracy": [1, 0, 1], "lat": 0, "lon": [0, 5, 10]}
    ... )
    >>> pg.matching.foreign_capital(
    ...     data, state="democracy", unit="country",
    ...     latitude="lat", longitude="lon", radius=1200,
    ... ).tolist()
    [0.5, 1.0, 0.5]
    """
    if not radius > 0:
        raise ValueError(f"radius={radius!r} must be a number of kilometres above 0.")
    numbers = [state, latitude, longitude]
    panel = check_panel(data, {"unit": unit}, numbers=numbers, unique=("unit",))
    if (furthest := np.abs(panel.numbers[latitude]).max()) > 90:
        raise PanelError(
            f"Column {latitude!r} reaches {furthest:g} degrees, past the pole. "
            "Check that latitude and longitude are not swapped."
        )
    north, east = np.radians(panel.numbers[latitude]), np.radians(panel.numbers[longitude])
    points = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    chord = 2 * np.sin(min(radius / _EARTH_RADIUS_KM, np.pi) / 2) + 1e-12
    inside = as_state(panel.numbers[state], state)
    near, near_inside = (
        KDTree(among).query_ball_point(points, chord, return_length=True)
        for among in (points, points[inside == 1])
    )
    share = ratio(near_inside - inside, near - 1, np.nan)
    return panel.on_every_row(share, np.nan, "foreign_capital")
