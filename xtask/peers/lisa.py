"""Local Moran statistics in esda, compiled by numba."""

import esda
import libpysal
import numpy as np
from common import IS_WHOLE, Vector, read_linked, report
from scipy import sparse


def read() -> tuple[Vector, libpysal.weights.W]:
    data, links = read_linked()
    return data["x"].to_numpy(), libpysal.weights.W.from_sparse(sparse.csr_matrix(links))


def permute(inputs: tuple[Vector, libpysal.weights.W]) -> Vector:
    x, w = inputs
    local = esda.Moran_Local(x, w, permutations=999, n_jobs=1, keep_simulations=False, seed=1)
    # esda divides the squares by n - 1, and spdep by n. The mean is Moran's I.
    statistics = local.Is * len(x) / (len(x) - 1)
    return np.array([statistics.mean()] if IS_WHOLE else statistics)


report(read, permute)
