"""The VAR over rings in NumPy, where a resample of regions is a weighted sum of their cross-products."""

import numpy as np
import pandas as pd
from common import Vector, read_linked, report
from scipy import sparse

RINGS, VARIABLES, RESAMPLES, HORIZON = 4, 6, 500, 10


def ring_means(core: Vector, links: sparse.csr_array) -> list[Vector]:
    """For each ring, an array of regions by periods by variables."""
    reached = ring = np.eye(len(core), dtype=bool)
    means = [core]
    for _ in range(1, RINGS):
        ring = (links @ ring > 0) & ~reached
        reached = reached | ring
        means.append(np.tensordot(ring / ring.sum(axis=1, keepdims=True), core, 1))
    return means


def fit(inputs: tuple[pd.DataFrame, sparse.csr_array]) -> Vector:
    data, links = inputs
    n = links.shape[0]
    means = ring_means(data.iloc[:, 2:].to_numpy().reshape(n, -1, VARIABLES), links)
    drawn = np.random.default_rng(1).multinomial(n, np.full(n, 1 / n), RESAMPLES)
    counts = np.vstack([np.ones(n), drawn])
    dynamics = np.zeros((len(counts), RINGS * VARIABLES, RINGS * VARIABLES))
    state = np.zeros((len(counts), RINGS * VARIABLES, VARIABLES))
    estimates = []
    for ring in range(RINGS):
        first, last = max(ring - 1, 0), min(ring + 2, RINGS)
        rows = np.concatenate([mean[:, :-1] for mean in means[first:last]] + [means[ring][:, 1:]], axis=2)
        rows -= rows.mean(axis=1, keepdims=True)
        k = (last - first) * VARIABLES
        sums = np.tensordot(counts, rows, 1)
        cross = np.tensordot(counts, rows.mT @ rows, 1) - sums.mT @ sums / n
        coefficients = np.linalg.solve(cross[:, :k, :k], cross[:, :k, k:]).mT
        dynamics[:, ring * VARIABLES : (ring + 1) * VARIABLES, first * VARIABLES : last * VARIABLES] = coefficients
        estimates.append(coefficients[0].ravel())
        if ring == 0:
            squares = cross[0, k:, k:] - coefficients[0] @ cross[0, :k, k:]
            state[:, :VARIABLES] = np.linalg.cholesky(squares / ((n - 1) * (rows.shape[1] - 1) - k))
    paths = [state]
    for _ in range(HORIZON):
        paths.append(dynamics @ paths[-1])
    responses = np.stack(paths, axis=-1)[1:]
    for draws in (responses, responses.cumsum(axis=-1)):
        np.quantile(draws, [0.025, 0.975], axis=0)
    return np.concatenate(estimates)


report(read_linked, fit)
