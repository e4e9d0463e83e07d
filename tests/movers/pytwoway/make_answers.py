"""Writes panel.csv, a simulated panel, and answers.json, pytwoway's decomposition of it.

Run it in an environment of its own:

    pip install pytwoway==0.3.21 "numpy<2" "pandas<3" "scipy<1.14"
    python make_answers.py

Everybody moves, because pytwoway treats the variance of stayers' errors in a way of its own.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
DRAWS = 10_000


def simulate(leaders=60, units=10):
    rng = np.random.default_rng(0)
    leader = np.repeat(np.arange(leaders), 4)
    two_units = [rng.choice(units, 2, replace=False) for _ in range(leaders)]
    unit = np.repeat(two_units, 2)
    noise = rng.normal(size=len(unit)) * (1 + unit % 3)
    outcome = 2 * rng.normal(size=leaders)[leader] + rng.normal(size=units)[unit] + noise
    return pd.DataFrame({"leader": leader, "unit": unit, "outcome": outcome.round(4)})


def main():
    import bipartitepandas as bpd
    import pytwoway as tw

    panel = simulate()
    panel.to_csv(HERE / "panel.csv", index=False)
    jobs = bpd.BipartiteDataFrame(
        i=panel["leader"], j=panel["unit"], y=panel["outcome"], t=panel.index % 4
    ).clean(bpd.clean_params({"connectedness": "leave_out_observation", "verbose": False}))
    methods = {"plug_in": "fe", "andrews": "ho", "leave_out": "he"}
    moments = {"var_leader": "var(alpha)", "var_unit": "var(psi)", "cov": "cov(psi, alpha)"}

    def run(**options):
        options |= {"he": True, "exact_lev_he": True, "progress_bars": False}
        options |= {"Q_var": [tw.Q.VarAlpha(), tw.Q.VarPsi()]}
        estimator = tw.FEEstimator(jobs, tw.fe_params(options))
        estimator.fit(np.random.default_rng(0))
        return {
            method: {
                ours: float(estimator.res[f"{name}_{code}"]) for ours, name in moments.items()
            }
            for method, code in methods.items()
        }

    answers = {
        "simulated_traces": run(ndraw_trace_ho=DRAWS, ndraw_trace_he=DRAWS),
        "exact_traces": run(exact_trace_ho=True, exact_trace_he=True),
    }
    (HERE / "answers.json").write_text(json.dumps(answers, indent=2) + "\n")


if __name__ == "__main__":
    main()
