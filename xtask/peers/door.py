"""One call of our own package on a frame in memory. It prints the seconds, the megabytes added, and the estimates."""

import re
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import spillovers


def megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


warnings.simplefilter("ignore")
job, table = sys.argv[1], pd.read_csv("table.csv")
options: dict[str, Any] = {"id": "unit", "time": "period"}
if job != "aspatial":
    options |= {"coords": ("east", "north"), "knn": 6}
options["as_published"] = True
options["estimator"] = "ml" if job == "linear" else job
fit = spillovers.linear if job == "linear" else spillovers.counts
before, started = megabytes("VmRSS"), time.perf_counter()
estimates = fit("y ~ x + z | unit + period", table, **options).params
print(time.perf_counter() - started, megabytes("VmHWM") - before, *estimates)
