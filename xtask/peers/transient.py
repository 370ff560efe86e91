"""The transient spatial frontier of a balanced panel in NumPy: Gauss-Hermite nodes, and the analytic gradient."""

import numpy as np
import pandas as pd
from common import Vector, climb, mills, read_linked, report, with_errors
from scipy import sparse

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(20)


def fit(inputs: tuple[pd.DataFrame, sparse.csr_array]) -> Vector:
    data, links = inputs
    y, x, z = (data.pivot(index="unit", columns="period", values=name).to_numpy() for name in "yxz")
    degree, periods = links.sum(axis=1), y.shape[1]
    roots = np.linalg.eigvalsh(links.toarray() / np.sqrt(np.outer(degree, degree)))
    y, x, lag = (values - values.mean(axis=1, keepdims=True) for values in (y, x, links @ y / degree[:, None]))

    def cost(theta: Vector) -> tuple[float, Vector]:
        beta, rho, delta = theta[:3]
        s2u, s2v = np.exp(theta[3:])
        e, variance = y - beta * x - rho * lag, s2u * np.exp(2 * delta * z)
        total = variance + s2v
        skew = np.sqrt(variance / (s2v * total))
        # The nodes lie around each firm's effect as weighted least squares would find it.
        precision = 1 / (s2v + 0.363 * variance)
        spread = precision.sum(axis=1) ** -0.5
        centre = (precision * (e + np.sqrt(2 / np.pi * variance))).sum(axis=1) * spread**2
        errors = e[:, :, None] - (centre[:, None] + spread[:, None] * NODES)[:, None, :]
        log_cdf, ratios = mills(-skew[:, :, None] * errors)
        heights = (log_cdf - 0.5 * errors**2 / total[:, :, None]).sum(axis=1) + 0.5 * NODES**2
        peak = heights.max(axis=1)
        shares = WEIGHTS * np.exp(heights - peak[:, None])
        integrals = shares.sum(axis=1)
        value = np.sum(peak + np.log(integrals * spread)) - 0.5 * np.log(total).sum()
        value += (periods - 1) * np.log1p(-rho * roots).sum()
        shares = (shares / integrals[:, None])[:, :, None]
        mean, square, ratio, both = ((part @ shares)[..., 0] for part in (errors, errors**2, ratios, ratios * errors))
        by_index = mean / total + skew * ratio
        by_total = 0.5 * (square / total - 1 + skew * both) / total
        by_log_variance = variance * by_total - 0.5 * skew * both
        gradient = [
            np.vdot(x, by_index),
            np.vdot(lag, by_index) - (periods - 1) * np.sum(roots / (1 - rho * roots)),
            2 * np.vdot(z, by_log_variance),
            by_log_variance.sum(),
            np.sum(s2v * by_total + 0.5 * skew * both),
        ]
        return -value, -np.array(gradient)

    # The command's four starts.
    beta = np.vdot(x, y) / np.vdot(x, x)
    scale = np.var(y - beta * x)
    pairs = [(1.3, 0.0), (0.7, 0.0), (1.0, 0.6), (1.0, -0.6)]
    starts = [np.array([beta, 0.2, d, np.log(u * u * scale), np.log((1 - 0.363 * u * u) * scale)]) for u, d in pairs]
    return with_errors(cost, climb(cost, starts))


report(read_linked, fit)
