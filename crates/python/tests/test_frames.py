"""Data frames arrive as they are."""

import datetime
import decimal

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import shapely
import spillovers
from conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = ROOT / "crates/spillovers/tests/command/cases"
PANEL = CASES / "polars_frames/d.csv"


def panel(data, formula="y ~ x1"):
    return spillovers.linear(formula, data, id="id", time="year", model="ols")


def test_a_fit_does_not_follow_later_edits():
    polars, pandas = pl.read_csv(PANEL), pd.read_csv(PANEL)
    fits = [panel(polars), panel(pandas)]
    before = [fit.vcov(cluster="state") for fit in fits]
    polars.replace_column(polars.columns.index("state"), polars["year"].alias("state"))
    pandas.loc[:100, "state"] = "one"
    assert all(fit.vcov(cluster="state").equals(right) for fit, right in zip(fits, before, strict=True))


def test_a_lazy_frames_fitted_values_stay_in_their_rows():
    means = pl.read_csv(PANEL).lazy().group_by("id").agg(pl.col("x1", "y").mean())
    fit = spillovers.linear("y ~ x1", means, id="id", model="ols")
    rows = fit.augment()
    assert np.allclose(rows["fitted"], fit.params.iloc[0] + fit.params.iloc[1] * rows["x1"])


@pytest.mark.parametrize("kind", [pl.Int16, pl.Int32, pl.UInt32, pl.Int64, pl.Decimal(10, 0)])
def test_whole_numbers_of_any_width_are_numbers(kind):
    data = pl.read_csv(PANEL)
    right = panel(data, "y ~ x1 + year").params
    assert panel(data.with_columns(pl.col("year").cast(kind)), "y ~ x1 + year").params.equals(right)


def test_durations_times_and_decimals_are_numbers():
    data = pd.read_csv(PANEL)
    right = panel(data).params["x1"]
    durations = [datetime.timedelta(days=x) for x in data["x1"]]
    moments = [datetime.datetime(2020, 1, 1) + duration for duration in durations]
    for values in (durations, moments, [decimal.Decimal(f"{x:.12f}") for x in data["x1"]]):
        for frame in (data.assign(x1=values), pl.read_csv(PANEL).with_columns(x1=pl.Series(values))):
            assert panel(frame).params["x1"] == pytest.approx(right, rel=1e-6)


def test_an_unused_column_cannot_fail_a_fit():
    data = pd.read_csv(PANEL)
    lines = gpd.GeoSeries([shapely.LineString([(0, 0), (1, 1)])] * len(data))
    odd = data.assign(x=[np.zeros(2)] * len(data), o=pd.Series(["\udcfc"] * len(data), dtype=object))
    assert panel(gpd.GeoDataFrame(odd, geometry=lines)).params.equals(panel(data).params)


def test_indicators_of_a_categorical_column_are_crossed():
    data = pd.read_csv(CASES / "i_of_two_factors/d.csv").astype({"arm": "category"})
    fit = spillovers.linear("y ~ i(wave, arm, ref=1)", data, id="id", model="ols")
    assert len(fit.params) == 8 and fit.params["wave::2:arm::20"] == pytest.approx(2.6746, abs=5e-5)


def test_predictions_exist_without_an_outcome_and_not_without_a_regressor():
    data = pd.read_csv(CASES / "predict_row_without_outcome/d.csv")
    fit, new = panel(data, "y ~ x | id + year"), data[data["y"].isna()]
    assert fit.predict(new).tolist() == pytest.approx([-1.5613, -1.2036, 0.4585], abs=5e-5)
    assert fit.predict(data.dropna().head(3).assign(x=[5, np.nan, 5])).isna().tolist() == [False, True, False]


def test_the_criteria_of_least_squares_are_those_of_statsmodels():
    data = pd.read_csv(PANEL)
    fit, n = panel(data), len(data)
    squares = np.linalg.lstsq(np.c_[np.ones(n), data["x1"]], data["y"], rcond=None)[1][0]
    deviance = n * (np.log(2 * np.pi * squares / n) + 1)
    assert [fit.aic, fit.bic] == pytest.approx([deviance + 4, deviance + 2 * np.log(n)])


def test_out_leaves_a_users_file_alone(tmp_path):
    (tmp_path / "model.tex").write_text("mine")
    with pytest.raises(spillovers.InputError, match="model.tex"):
        spillovers.linear("y ~ nothing", pd.read_csv(PANEL), id="id", time="year", model="ols", out=tmp_path)
    assert (tmp_path / "model.tex").read_text() == "mine"
