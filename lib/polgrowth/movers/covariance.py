"""The covariance of the slopes: classical, robust, or clustered in one way or two."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, combine
from ..errors import warn
from ..inference import sandwich, warn_if_thin
from ..inputs.regressors import errors_in_words
from .sample import Sample


class Covariance(NamedTuple):
    """The slopes' variances, their kind in words, and the degrees of freedom for a t test."""

    variances: Floats
    kind: str
    df: int


def slope_covariance(
    sample: Sample, residuals: Floats, errors: str, clustering: dict[str, str]
) -> Covariance:
    """`clustering` maps the panel's roles to the columns by which to cluster."""
    design, names = sample.design, list(map(str, clustering.values()))
    ways = [sample.panel.codes[role] for role in clustering]
    cells = combine(*ways) if ways else None
    kind = errors_in_words(clustering, errors)
    df = design.df_resid if cells is None else int(cells.max())
    if errors == "two-way":
        kind, df = f"clustered by {' and '.join(names)}", min(int(way.max()) for way in ways)

    if design.df_resid == 0:
        warn("The effects fit every row exactly, so there are no standard errors or F test.")
        return Covariance(np.full(len(design.bread), np.nan), kind, df)
    weighted = design.weighted(residuals)
    if errors == "classical" and cells is None:
        return Covariance(design.bread.diagonal() * (weighted @ residuals) / df, kind, df)
    influence = design.partialled @ design.bread
    if design.weights is not None:
        influence *= np.sqrt(design.weights)[:, None]
    if len(ways) != 1 and errors != "two-way":
        warn_if_thin(influence, cells, sample.controls, df, "clusters" if ways else "rows")
    else:
        for role, way in zip(clustering, ways, strict=True):
            labels = sample.panel.labels[role]
            warn_if_thin(influence, way, sample.controls, df, "clusters", labels)
    scores = design.partialled * weighted[:, None]
    variances = sandwich(design.bread, scores, cells, design.df_resid).diagonal()
    if errors == "two-way":
        each = [sandwich(design.bread, scores, way, design.df_resid).diagonal() for way in ways]
        variances = each[0] + each[1] - variances
        if (negative := variances < 0).any():
            warn(
                f"The two-way variance of {sample.controls[negative.argmax()]!r} is negative, "
                "as it can be with few clusters. The larger one-way variance stands in for it."
            )
            variances = np.where(negative, np.maximum(*each), variances)
    return Covariance(variances, kind, df)
