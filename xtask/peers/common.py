"""Shared by the Python baselines. Each reads its folder's files, and prints its seconds and then its answer."""

import sys
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, sparse, special

Vector = NDArray[np.float64]
Cost = Callable[[Vector], tuple[float, Vector]]
Inputs = TypeVar("Inputs")

# Beside a whole command, reading is timed too.
IS_WHOLE = "whole" in sys.argv[1:]


def report(read: Callable[[], Inputs], job: Callable[[Inputs], Vector]) -> None:
    """After a warm-up, the median of as many runs as start within a second."""
    inputs = read()
    answer = job(inputs)
    seconds: list[float] = []
    while sum(seconds) < 1:
        started = time.perf_counter()
        job(read() if IS_WHOLE else inputs)
        seconds.append(time.perf_counter() - started)
    print(np.median(seconds), *answer)


def read_linked() -> tuple[pd.DataFrame, sparse.csr_array]:
    """The data, and a 1 for each link between its units, which are counted from 0."""
    links = pd.read_csv("edges.csv")
    return pd.read_csv("table.csv"), sparse.csr_array((np.ones(len(links)), (links["from"], links["to"])))


def mills(x: Vector) -> tuple[Vector, Vector]:
    """The log of the normal distribution function, and the inverse Mills ratio."""
    log_cdf = special.log_ndtr(x)
    return log_cdf, np.exp(-0.5 * x * x - 0.5 * np.log(2 * np.pi) - log_cdf)


def climb(cost: Cost, starts: list[Vector]) -> Vector:
    """The best end of L-BFGS-B. The second parameter is rho, and the last two are the logs of variances."""
    bounds = [(None, None), (-0.99, 0.99)] + [(None, None)] * (len(starts[0]) - 2)
    options = {"ftol": 1e-12}
    ends = [optimize.minimize(cost, at, jac=True, method="L-BFGS-B", bounds=bounds, options=options) for at in starts]
    return np.array(min(ends, key=lambda end: end.fun).x)


def natural(theta: Vector) -> Vector:
    return np.concatenate([theta[:-2], np.exp(theta[-2:])])


def with_errors(cost: Cost, theta: Vector) -> Vector:
    """The estimates, then their standard errors from central differences of the gradient."""
    steps = 1e-5 * np.eye(len(theta))
    hessian = np.array([cost(theta + step)[1] - cost(theta - step)[1] for step in steps]) / 2e-5
    errors = np.sqrt(np.diag(np.linalg.inv((hessian + hessian.T) / 2)))
    errors[-2:] *= np.exp(theta[-2:])
    return np.concatenate([natural(theta), errors])
