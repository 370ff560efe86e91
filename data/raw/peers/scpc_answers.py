"""Writes scpc.csv: conditional SCPC as scpc-python gives it for least squares, in a cross-section and in a panel.

Run from data/raw: python peers/scpc_answers.py
"""

from importlib.metadata import version
from typing import Any

import geopandas
import pandas as pd
import statsmodels.formula.api as smf
from scpc import scpc

answers: list[tuple[str, str, str, float, float]] = []


def answer(flags: str, formula: str, data: pd.DataFrame, **options: Any) -> None:
    fit = smf.ols(formula, data).fit()
    found = scpc(fit, data, coords_euclidean=["east", "north"], **options).scpcstats
    for term, (_, _, _, p_value, lower, upper) in list(zip(fit.params.index, found, strict=True))[1:]:
        peer = f"scpc-python {version('scpc-python')}"
        answers.append((f"{flags} --formula '{formula}'", term, peer, (upper - lower) / 2, p_value))


def with_places(frame: Any, east: Any, north: Any) -> pd.DataFrame:
    # The package's search for the range has an absolute tolerance, so it needs distances of about 1.
    return pd.DataFrame(frame.drop(columns="geometry")).assign(east=east / east.std(), north=north / east.std())


tracts = geopandas.read_file("leukaemia/NY8_utm18.shp")
flags = "leukaemia/NY8_utm18.shp --id AREAKEY --coords X,Y"
answer(flags, "Z ~ PEXPOSURE + PCTAGE65P + PCTOWNHOME", with_places(tracts, tracts["X"], tracts["Y"]))

shapes = geopandas.read_file("states/us48.shp")
places = with_places(shapes, shapes.centroid.x, shapes.centroid.y)[["STATE_ABBR", "east", "north"]]
states = pd.read_csv("states/munnell.csv").merge(places, left_on="ST_ABB", right_on="STATE_ABBR")
flags = "states/munnell.csv --id ST_ABB --time YR --map states/us48.shp --weights-id STATE_ABBR"
answer(flags, "UNEMP ~ YR + EMP", states, cluster="ST_ABB")
pd.DataFrame(answers, columns=["flags", "term", "peer", "half_width", "p_value"]).to_csv("peers/scpc.csv", index=False)
