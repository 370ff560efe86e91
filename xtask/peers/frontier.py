"""The spatial frontier in NumPy: eigenvalues for the log-determinant, and L-BFGS-B with the analytic gradient."""

import sys

import numpy as np
import pandas as pd
from common import Vector, climb, mills, natural, read_linked, report, with_errors
from scipy import sparse


def fit(inputs: tuple[pd.DataFrame, sparse.csr_array]) -> Vector:
    data, links = inputs
    unit, period, y, x, z = (data[name].to_numpy() for name in ("unit", "period", "y", "x", "z"))
    adjacency = links.toarray()
    lag, spectra = np.zeros(len(y)), []
    for t in np.unique(period):
        rows = np.flatnonzero(period == t)
        block = adjacency[np.ix_(unit[rows], unit[rows])]
        degree = np.maximum(block.sum(axis=1), 1)
        lag[rows] = block @ y[rows] / degree
        spectra.append(np.linalg.eigvalsh(block / np.sqrt(np.outer(degree, degree))))
    roots = np.concatenate(spectra)
    _, firm, periods = np.unique(unit, return_inverse=True, return_counts=True)
    firms, free = len(periods), len(y) - len(periods)

    def within(values: Vector) -> Vector:
        return values - (np.bincount(firm, values) / periods)[firm]

    y, x, lag = within(y), within(x), within(lag)

    def cost(theta: Vector) -> tuple[float, Vector]:
        beta, rho, delta, mu = theta[:4]
        s2u, s2v = np.exp(theta[4:])
        e, scaling = y - beta * x - rho * lag, np.exp(delta * z)
        h = within(scaling)
        ee, eh, hh = e @ e, np.bincount(firm, e * h), np.bincount(firm, h * h)
        variance = 1 / (hh / s2v + 1 / s2u)
        location, spread, prior = (mu / s2u - eh / s2v) * variance, np.sqrt(variance), mu / np.sqrt(s2u)
        (log_cdf, ratio), (log_prior, prior_mills) = mills(location / spread), mills(prior)
        value = np.sum(0.5 * location**2 / variance + np.log(spread) + log_cdf) - 0.5 * (free * np.log(s2v) + ee / s2v)
        value += free / len(y) * np.log1p(-rho * roots).sum() - firms * (0.5 * (prior**2 + np.log(s2u)) + log_prior)
        u = location + spread * ratio
        uu = variance + location * u
        by_index = (e + u[firm] * h) / s2v
        gradient = [
            x @ by_index,
            lag @ by_index - free / len(y) * np.sum(roots / (1 - rho * roots)),
            -(z * scaling) @ (u[firm] * e + uu[firm] * h) / s2v,
            np.sum(u - mu) / s2u - firms * prior_mills / np.sqrt(s2u),
            0.5 * (np.sum(uu - 2 * mu * u + mu * mu) / s2u + firms * (prior * prior_mills - 1)),
            0.5 * ((ee + 2 * u @ eh + uu @ hh) / s2v - free),
        ]
        return -value, -np.array(gradient)

    # The command's five starts vary delta and mu like this.
    pairs = [(0.3, 0.5), (1.5, 0.0), (0.15, 0.25), (-0.5, 0.0), (-1.5, 0.5)]
    starts = [np.array([x @ y / (x @ x), 0.2, delta, mu, -1.0, np.log(y.var() / 2)]) for delta, mu in pairs]
    return with_errors(cost, climb(cost, starts)) if "all" in sys.argv else natural(climb(cost, starts[:1]))


report(read_linked, fit)
