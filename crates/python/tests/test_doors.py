"""Python gives the command's numbers, however the rows and the weights are ordered."""

import json
import re

import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
import spillovers
from conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = json.loads((ROOT / ".ci/doors.json").read_text())


def assert_same(ours, theirs, path=""):
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys()
        for key in theirs.keys() - {"warnings", "warning_codes", "in_clusters", "in_clusters_fdr"}:
            assert_same(ours[key], theirs[key], f"{path}/{key}")
    elif isinstance(theirs, list):
        for one, other in zip(ours, theirs, strict=True):
            assert_same(one, other, path)
    else:
        assert ours == (pytest.approx(theirs, rel=1e-4, abs=1e-9) if isinstance(theirs, float) else theirs), path


@pytest.mark.parametrize("case", CASES, ids=[case["command"] for case in CASES])
def test_every_kind_of_data_and_weights_gives_the_commands_numbers(case, shipped, command, monkeypatch):
    monkeypatch.chdir(shipped)
    keywords, files = case["options"], {"weights": case["map"], "weights_id": case["map_id"]}
    expected = command(case["command"], case["data"], **keywords, **files)
    analysis = getattr(spillovers, case["command"])
    assert analysis(data=case["data"], **keywords, **files).to_dict() == expected

    shuffled = pd.read_csv(case["data"]).sample(frac=1, random_state=1)
    links = spillovers.weights(case["data"], id=keywords["id"], binary=True, normalise="none", **files).tidy()
    ids = sorted(set(links["from"]), reverse=True)
    neighbours = {unit: list(links["to"][links["from"] == unit]) for unit in ids}
    matrix = scipy.sparse.csr_array([[float(other in neighbours[unit]) for other in ids] for unit in ids])
    polygons = gpd.read_file(case["map"]).iloc[::-1].rename(columns={case["map_id"]: keywords["id"]})
    for data, weights in [
        (shuffled, libpysal.weights.W(neighbours, id_order=ids)),
        (shuffled.set_index(keywords["id"]), libpysal.graph.Graph.from_dicts(neighbours)),
        (pl.DataFrame(shuffled.to_dict("list")), (matrix, ids)),
        (shuffled, pd.DataFrame(matrix.toarray(), index=ids, columns=ids).iloc[:, ::-1]),
        (shuffled, polygons),
    ]:
        assert_same(analysis(data=data, weights=weights, **keywords).to_dict(), expected)


def test_a_rule_takes_its_places_from_columns_or_from_the_geometry(shipped, command):
    data = pd.read_csv(shipped / "tokyo/Tokyomortality.csv")
    common = {"variable": "UNEMP", "id": "IDnum0", "knn": np.int64(7)}
    expected = command("explore", "tokyo/Tokyomortality.csv", coords="X_CENTROID,Y_CENTROID", **common)
    points = gpd.GeoDataFrame(data, geometry=gpd.points_from_xy(data.X_CENTROID, data.Y_CENTROID), crs=3857)
    assert spillovers.explore(data=data, coords=("X_CENTROID", "Y_CENTROID"), **common).to_dict() == expected
    assert spillovers.explore(data=points, **common).to_dict() == expected


def test_the_guides_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "book/src/guide/python.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert len(blocks) >= 3 and names["fit"].trustworthy
