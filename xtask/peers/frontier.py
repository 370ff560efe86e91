"""The spatial frontier in NumPy: eigenvalues for the log-determinant, and L-BFGS-B with the analytic gradient."""

import timeit

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse, special

Vector = NDArray[np.float64]

links: Vector = np.loadtxt("links.csv", delimiter=",")
data: Vector = np.loadtxt("data.csv", delimiter=",")
adjacency: Vector = sparse.coo_array((np.ones(len(links)), tuple(links[:, :2].T.astype(int) - 1))).toarray()


def mills(x: Vector, log_cdf: Vector) -> Vector:
    return np.exp(-0.5 * x * x - 0.5 * np.log(2 * np.pi) - log_cdf)


def fit() -> Vector:
    unit, period = data[:, 0].astype(int), data[:, 1].astype(int)
    y, x, z = data[:, 2:].T.copy()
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
        log_cdf, log_prior = special.log_ndtr(location / spread), special.log_ndtr(prior)
        value = np.sum(0.5 * location**2 / variance + np.log(spread) + log_cdf) - 0.5 * (free * np.log(s2v) + ee / s2v)
        value += free / len(y) * np.log1p(-rho * roots).sum() - firms * (0.5 * (prior**2 + np.log(s2u)) + log_prior)
        u = location + spread * mills(location / spread, log_cdf)
        uu, prior_mills = variance + location * u, mills(prior, log_prior)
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

    start = np.array([x @ y / (x @ x), 0.2, 0.3, 0.5, -1.0, np.log(y.var() / 2)])
    bounds = [(None, None), (-0.99, 0.99)] + [(None, None)] * 4
    theta = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-12}).x
    return np.concatenate([theta[:4], np.exp(theta[4:])])


if __name__ == "__main__":
    answer: Vector = fit()
    print(np.median(timeit.repeat(fit, number=1, repeat=21)), *answer)
