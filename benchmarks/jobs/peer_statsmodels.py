"""statsmodels' side: the nested mixed model and the ordered probit, under each optimiser."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.regression.mixed_linear_model import MixedLM, VCSpec

from . import Job


def mixed_model(data: pd.DataFrame, setting: str) -> Job:
    def work() -> tuple[Any, dict]:
        means = data.groupby(["region", "time"])["outcome"].transform("mean")
        # Ready-made dummies spare it a formula for each country.
        dummies = [pd.get_dummies(names) for _, names in data.groupby("unit")["leader"]]
        leaders = VCSpec(
            ["leader"],
            [[list(block.columns) for block in dummies]],
            [[block.to_numpy(float) for block in dummies]],
        )
        ones = np.ones((len(data), 1))
        outcome, units = (data["outcome"] - means).to_numpy(), data["unit"].to_numpy()
        fit = MixedLM(outcome, ones, units, exog_re=ones, exog_vc=leaders).fit(method=setting)
        return fit, fit.random_effects

    def read(result: tuple[Any, dict]) -> dict[str, Any]:
        fit, effects = result
        return {
            "sds": np.sqrt([fit.vcomp[0], fit.cov_re[0, 0], fit.scale]),
            "effects": np.concatenate([effects[unit].iloc[1:] for unit in sorted(effects)]),
        }

    return work, read


def ordered_probit(
    data: pd.DataFrame, covariates: list[str], absorb: list[str], setting: str
) -> Job:
    def work() -> tuple[Any, pd.Series]:
        terms = data[["effect"]].assign(product=data["effect"] * data["age"], age=data["age"])
        dummies = pd.get_dummies(data[absorb].astype(str), drop_first=True, dtype=float)
        design = pd.concat([terms, data[covariates], dummies], axis=1)
        # Standardised columns help its optimisers.
        scale = design.std()
        model = OrderedModel(data["career_step"], (design - design.mean()) / scale)
        fit = model.fit(method=setting, maxiter=5000, disp=False)
        return fit, scale.iloc[: 3 + len(covariates)]

    def read(result: tuple[Any, pd.Series]) -> dict[str, Any]:
        fit, scale = result
        return {
            "slopes": fit.params[scale.index] / scale,
            "errors": fit.bse[scale.index] / scale,
            "loglik": fit.llf,
        }

    return work, read
