"""Which transitions and controls `matched_did` can compare, and why it left out the rest."""

import numpy as np
import pandas as pd

from ..arrays import Codes, Flags, ratio
from ..errors import PanelError, warn
from ..inference import warn_if_few
from .pairs import Changes, Totals
from .windows import Windows, row_means


def comparable_rows(windows: Windows) -> tuple[Codes, Codes]:
    """The transitions with a score and data on both sides, and the controls with a score."""
    is_treated, scored = windows.is_treated, ~np.isnan(windows.numbers["score"])
    windows.require_both_groups()
    if not (scored & ~is_treated).any():
        raise PanelError("No control in `units` has a 'score'.")
    if lost := int((~scored & ~is_treated).sum()):
        warn(f"Left out {lost:,} of the controls in `units`, with a missing 'score'.")
    whole = _faults(windows) == ""
    return np.flatnonzero(is_treated & whole), np.flatnonzero(~is_treated & scored)


def list_unmatched(windows: Windows, treated: Codes, pairs: Totals) -> pd.DataFrame:
    """Each transition that found no control, with the reason. An error if that is all."""
    reason = _faults(windows)
    reason[treated[pairs.partners == 0]] = "no control inside the bandwidth"
    reason[treated[pairs.no_data]] = "no control with data on both sides"
    left = windows.is_treated & (reason != "")
    unmatched = windows.table(left, score=windows.numbers["score"][left], reason=reason[left])
    if not pairs.partners.any():
        counts = unmatched["reason"].value_counts().items()
        listed = "; ".join(f"{cause} ({count:,})" for cause, count in counts)
        raise PanelError(f"Every transition is unmatched: {listed}.")
    return unmatched


def warn_of_errors(changes: Changes, matched: Flags, uses: Codes) -> None:
    """Say when the two variances rest on too few units, or are far too large.

    `uses` counts each control unit's pairs, all of which enter the controls' variance alike.
    """
    if (count := int(matched.sum())) < 6:
        if count > 1:
            warn_if_few(count, 6, "transitions", "the standard errors")
        return
    warn_if_few(uses.sum() ** 2 / (uses @ uses), 6, "controls", "the standard errors")
    # A trend cancels in each effect, but not in the changes whose variance the formulas use.
    path = ratio(changes.control_outcome.sum(axis=0), changes.control_seen.sum(axis=0), np.nan)
    seen, path, own = ~np.isnan(path), np.nan_to_num(path), changes.change[matched]
    shared = row_means(path, changes.after & seen) - row_means(path, changes.before & seen)
    if own.var() > 4 * (own - shared[matched]).var() > 1e-18 * (own @ own):
        warn(
            "The standard errors are too large, because they count as noise a trend or shocks "
            "that the transitions share with their controls. Subtract each period's mean from "
            "the outcome first, or use `matched_bootstrap`."
        )


def _faults(windows: Windows) -> np.ndarray:
    """For each row, the first thing that it lacks as a transition, or nothing."""
    causes = {
        "no score": np.isnan(windows.numbers["score"]),
        "no data": ~(windows.untreated | windows.treated).any(axis=1),
        "no period before the transition": ~windows.untreated.any(axis=1),
        "no period after the transition": ~windows.after.any(axis=1),
    }
    return np.select(list(causes.values()), list(causes), "").astype(object)
