"""Poisson regression in pyfixest. The first argument is the formula; with absorbed effects, errors are clustered."""

import sys

import numpy as np
import pandas as pd
import pyfixest
from common import Vector, report


def fit(data: pd.DataFrame) -> Vector:
    if "|" not in sys.argv[1]:
        return np.array(pyfixest.fepois(sys.argv[1], data, vcov="hetero").coef())
    model = pyfixest.fepois(sys.argv[1], data, vcov={"CRV1": "unit"})
    return np.concatenate([model.coef(), model.se()])


report(lambda: pd.read_csv("table.csv"), fit)
