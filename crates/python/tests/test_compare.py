"""Models side by side."""

import pytest
import spillovers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_fits_of_different_estimators_share_a_table(tmp_path):
    sids = spillovers.example("sids", tmp_path) / "sids2.shp"
    formula = "SID74 ~ NWR74 + offset(log(BIR74))"
    fits = {
        name: spillovers.counts(formula, sids, id="FIPS", weights=sids, estimator=name)
        for name in ["aspatial", "one-step"]
    }
    table = spillovers.compare(fits, labels={"NWR74": "Share & rate"})
    assert list(table.tidy().model.unique()) == ["aspatial", "one-step"]
    assert "Share \\& rate" in table.to_latex() and "Share &amp; rate" in table.to_html()
    assert table.to_dict() == {"models": [fit.to_dict() for fit in fits.values()]}
    with pytest.raises(spillovers.InputError, match="names nothing"):
        spillovers.compare(fits, labels={"absent": "x"})
