"""Writes methods.csv: what pyfixest's methods give after a Poisson and a linear fit of output in Munnell's states.

Run from data/raw: python peers/methods.py
"""

from importlib.metadata import version
from typing import Any

import pandas as pd
import pyfixest

states = pd.read_csv("states/munnell.csv")
states["letter"] = states["ST_ABB"].str[0]
new = states.head(3).assign(EMP=lambda rows: 1.1 * rows["EMP"])
answers = []
for model, outcome in [("counts", "GSP"), ("linear", "np.log(GSP)")]:
    formula = f"{outcome} ~ np.log(PC) + np.log(EMP) | ST_ABB + YR"
    options: dict[str, Any] = {"vcov": {"CRV1": "ST_ABB"}, "fixef_tol": 1e-12}
    if model == "counts":
        fit = pyfixest.fepois(formula, states, iwls_tol=1e-12, **options)
    else:
        fit = pyfixest.feols(formula, states, **options)
    found = {"params": fit.coef(), "bse": fit.se(), "fitted": fit.predict(type="response")[:3]}
    if model == "linear":
        # pyfixest tests a Poisson fit against the normal distribution, where we use t.
        found |= {"pvalues": fit.pvalue(), "conf_int": fit.confint(alpha=0.1).to_numpy().ravel()}
    found["predict"] = fit.predict(new, type="response", atol=1e-14, btol=1e-14)
    found["other bse"] = fit.vcov({"CRV1": "letter"}).se()
    peer = f"pyfixest {version('pyfixest')}"
    answers += [(model, quantity, peer, value) for quantity, values in found.items() for value in values]
pd.DataFrame(answers, columns=["model", "quantity", "peer", "value"]).to_csv("peers/methods.csv", index=False)
