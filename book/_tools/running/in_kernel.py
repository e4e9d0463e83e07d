"""Runs first in a page's kernel, to deal with its warnings. `kernels.py` sets the variables.

It runs among the page's own names, and so leaves none behind.
"""


def _sort_warnings() -> None:
    import json
    import os
    import warnings

    expected = tuple(json.loads(os.environ.pop("POLGROWTH_EXPECTED_WARNINGS", "[]")))
    log, show = os.environ.pop("POLGROWTH_WARNING_LOG", ""), warnings.showwarning

    # Not a filter, since statsmodels puts its own filters first when it is imported.
    def sort(message: Warning | str, category: type[Warning], *place: object) -> None:
        if str(message).startswith(expected):
            return
        if log and any(kind.__name__ == "PanelWarning" for kind in category.__mro__):
            with open(log, "a", encoding="utf-8") as file:
                print(json.dumps(str(message)), file=file)
        else:
            show(message, category, *place)  # type: ignore[arg-type]

    warnings.showwarning = sort  # type: ignore[assignment]
    # For the processes that `n_jobs` starts. A comma or a colon would end the pattern.
    starts = [start.replace(":", ",").partition(",")[0].strip() for start in expected]
    if any(starts):
        os.environ["PYTHONWARNINGS"] = ",".join(f"ignore:{s}" for s in starts if s)


_sort_warnings()
del _sort_warnings
