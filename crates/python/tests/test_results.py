"""Results, warnings, errors and interruption."""

import _thread
import pickle
import threading
import time

import numpy as np
import pandas as pd
import pytest
import spillovers
from conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::spillovers.SpilloversWarning")


@pytest.fixture
def towns():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"x": rng.random(200), "y": rng.random(200), "income": rng.normal(size=200)})
    data["country"] = rng.choice(["NA", "DE", "US"], 200)
    return data.assign(town=range(200), deaths=rng.poisson(np.exp(1 + 0.5 * data.income)))


def fit(data, formula="deaths ~ income", **options):
    return spillovers.counts(formula, data, **{"id": "town", "coords": "x,y", "knn": 5, **options})


def test_a_result_has_its_tables_covariance_and_figures(towns, tmp_path):
    result = pickle.loads(pickle.dumps(fit(towns, out=tmp_path)))
    assert list(result.tidy().term) == ["(Intercept)", "income", "W:income", "rho"]
    assert np.sqrt(np.diag(result.covariance())) == pytest.approx(result.tidy().std_error)
    assert list(result.units().observed) == list(towns.deaths)
    assert result.effects().estimate[0] == pytest.approx(result.units()["income direct"].mean())
    assert result.figures()["fitted"]._repr_svg_() == (tmp_path / "fitted.svg").read_text()
    assert "Spatial Poisson" in repr(result.summary()) and "<pre>" in result._repr_html_()


def test_categories_keep_their_order_and_namibia_is_not_missing(towns):
    assert list(fit(towns, "deaths ~ income + country").tidy().term[2:4]) == ["countryNA", "countryUS"]
    towns["country"] = pd.Categorical(towns.country, categories=["US", "unused", "NA", "DE"])
    result = fit(towns, "deaths ~ income + country")
    assert list(result.tidy().term[2:4]) == ["countryNA", "countryDE"] and result.to_dict()["n"] == 200


def test_missing_values_are_dropped_with_a_coded_warning(towns):
    towns["deaths"] = towns.deaths.astype("Int64")
    towns.loc[3, "deaths"], towns.loc[5, "income"] = pd.NA, np.nan
    with pytest.warns(spillovers.SpilloversWarning, match=r"3 \(row 4\), 5 \(row 6\)") as caught:
        assert fit(towns).to_dict()["n"] == 198
    assert caught[0].message.code == "rows-dropped" and caught[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"estimator": "best"}, "`estimator` cannot be .*one-step"),
        ({"knn": -1}, "`knn` cannot be -1"),
        ({"neighbours": 3}, "no option `neighbours`"),
        ({"knn": None, "coords": None}, "knn=K, inverse_distance=True"),
        ({"formula": "deaths ~ wealth"}, "no column `wealth`"),
        ({"id": "country"}, "the data, row .* also on row"),
        ({"knn": None, "coords": None, "weights": np.ones((200, 200))}, "has no ids"),
        ({"knn": None, "coords": None, "weights": (-np.ones((2, 2)), [0, 1])}, "not negative"),
        ({"weights": 3}, "cannot be a int"),
        ({"snap": float("nan")}, "cannot be used"),
    ],
)
def test_bad_input_raises_our_value_error_in_pythons_words(towns, options, words):
    with pytest.raises(spillovers.InputError, match=words) as raised:
        fit(towns, **options)
    assert isinstance(raised.value, ValueError) and "--" not in str(raised.value)


def test_infinity_and_separation_are_named(towns):
    with pytest.raises(spillovers.NoResultError, match="separation"):
        fit(towns, "deaths ~ income + I(deaths == 0)")
    towns.loc[7, "income"] = np.inf
    with pytest.raises(spillovers.InputError, match="row 8: `inf`"):
        fit(towns)


def test_an_untrustworthy_fit_warns_at_every_use(shipped):
    formula = "log(GSP) ~ log(PC) + log(P_CAP) + log(EMP) | UNEMP"
    with pytest.warns(spillovers.UntrustworthyWarning, match="ridge"):
        result = spillovers.frontier(formula, shipped / "states/munnell.csv", id="ST_ABB", time="YR", half_normal=True)
    with pytest.warns(spillovers.UntrustworthyWarning):
        result.tidy()
    assert not result.trustworthy and "NOT A TRUSTWORTHY" in repr(result)


def test_ctrl_c_ends_a_long_fit(towns):
    many = pd.concat([towns.assign(town=towns.town + 200 * k, x=towns.x + k) for k in range(50)])
    # The timer can only fire if the fit has released the interpreter's lock. The fit would take many minutes.
    threading.Timer(1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        fit(many, bootstrap=100_000, estimator="one-step")
    time.sleep(1)
    before = time.process_time()
    time.sleep(0.5)
    assert time.process_time() - before < 0.2, "the fit goes on in the background"


def test_fits_that_version_0_1_pickled_open_with_their_numbers():
    stored = ROOT / "crates/spillovers/tests/command/cases/stored_fits/fits.pickle"
    fits = pickle.loads(stored.read_bytes())
    for name, slope, rho in [("linear", 1.059471, 0.022925), ("counts", 0.492676, -0.001441)]:
        fit = fits[name]
        assert fit.params["x"] == pytest.approx(slope, abs=1e-6)
        assert fit.params["rho"] == pytest.approx(rho, abs=1e-6)
        assert fit.conf_int().loc["x", 1] == pytest.approx(slope + 2 * fit.bse["x"], abs=0.1 * fit.bse["x"])
        assert "rho" in fit.summary() and fit.figures()
    assert fits["linear"].aic == pytest.approx(2 * 2 - 2 * fits["linear"].llf)
    table = spillovers.compare(fits).table("models")
    assert table[table.term == "x"].estimate.tolist() == [fit.params["x"] for fit in fits.values()]


def test_a_bare_fit_has_one_interval_for_each_estimate(towns):
    result = fit(towns)
    printed = [[row["lower"], row["upper"]] for row in result.to_dict()["coefficients"]]
    assert result.conf_int().to_numpy() == pytest.approx(np.array(printed))
    assert result.conf_int(0.049999).to_numpy() == pytest.approx(np.array(printed), abs=1e-4)
    assert (result.conf_int(0.1)[1] < result.conf_int()[1]).all()
    assert "W:income" not in fit(towns, durbin=False).params
