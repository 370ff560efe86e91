"""What an analysis returns."""

import copy
import html
import json
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from . import _native
from .errors import InputError, NoResultError, SpilloversWarning, UntrustworthyWarning

_TYPES = {"numbers": "float64", "counts": "int64", "text": "object"}


def opened(text: str, stacklevel: int) -> dict[str, Any]:
    """Reads a reply: passes on its warnings, and raises its error if it has one."""
    reply: dict[str, Any] = json.loads(text)
    for warning in reply.get("warnings", []):
        warnings.warn(SpilloversWarning(warning["message"], warning["code"]), stacklevel=stacklevel + 1)
    if "error" in reply:
        kinds: dict[str, type[Exception]] = {"bad_input": InputError, "no_result": NoResultError}
        raise kinds.get(reply["error"]["kind"], RuntimeError)(reply["error"]["message"])
    return reply


class Summary(str):
    """Text that shows as itself, not in quotation marks."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True, repr=False)
class Figure:
    """A chart or a map. A notebook shows it."""

    name: str
    title: str
    svg: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as an SVG file."""
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<Figure {self.name}: {self.title}>"


class Result:
    """The result of an analysis. Look at `trustworthy` before using a fit."""

    def __init__(self, native: _native.Reply, reply: dict[str, Any]) -> None:
        self._native: _native.Reply | None = native
        self._reply = reply
        self._figures: dict[str, Figure] = {}

    @property
    def trustworthy(self) -> bool:
        """Whether the estimates may be used. If not, `warnings` says why."""
        return bool(self._reply["trustworthy"])

    @property
    def warnings(self) -> list[SpilloversWarning]:
        """What was noticed on the way, each with its `code`."""
        return [SpilloversWarning(warning["message"], warning["code"]) for warning in self._reply["warnings"]]

    def _caution(self, stacklevel: int = 3) -> None:
        if not self.trustworthy:
            reasons = "; ".join(map(str, self.warnings))
            message = f"NOT A TRUSTWORTHY RESULT: {reasons}"
            warnings.warn(UntrustworthyWarning(message, "untrustworthy"), stacklevel=stacklevel)

    def summary(self) -> Summary:
        """The tables that the command prints, with the warnings below them."""
        return Summary(self._reply["summary"] + "".join(f"\nWarning: {warning}" for warning in self.warnings))

    def to_dict(self) -> dict[str, Any]:
        """What the command prints under `--json`."""
        result: dict[str, Any] = copy.deepcopy(self._reply["result"])
        return result

    def to_latex(self) -> str:
        """The first table of the summary, as a LaTeX table that needs no package."""
        return str(self._reply["formats"]["latex"])

    def to_html(self) -> str:
        """The same in HTML."""
        return str(self._reply["formats"]["html"])

    def to_csv(self) -> str:
        """The same as CSV."""
        return str(self._reply["formats"]["csv"])

    @property
    def table_names(self) -> list[str]:
        """The names that `table` takes."""
        return [frame["name"] for frame in self._reply["frames"]]

    def _table(self, name: str) -> pd.DataFrame:
        self._caution(stacklevel=4)
        for frame in self._reply["frames"]:
            if frame["name"] == name:
                columns = [pd.Series(column["values"], dtype=_TYPES[column["type"]]) for column in frame["columns"]]
                return pd.concat(columns, axis=1).set_axis(frame["header"], axis=1)
        raise InputError(f"this result has no table `{name}`; it has {', '.join(self.table_names)}")

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables that `out` writes as CSV, such as `efficiency` or `responses`."""
        return self._table(name)

    def tidy(self) -> pd.DataFrame:
        """The main estimates, one in each row."""
        return self._table(self._reply["tidy"]).rename(columns={"p_two_sided": "p_value"})

    def effects(self) -> pd.DataFrame:
        """Each variable's average effects."""
        return self._table("effects").rename(columns={"p_two_sided": "p_value"})

    def units(self) -> pd.DataFrame:
        """One row for each unit, under the name of your id column. The ids are text."""
        return self._table("units")

    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates in `tidy`."""
        self._caution()
        covariance = self._reply["covariance"]
        if covariance is None:
            raise InputError("this result has no estimates with a covariance")
        return pd.DataFrame(covariance["rows"], index=covariance["terms"], columns=covariance["terms"], dtype=float)

    def figures(self) -> dict[str, Figure]:
        """The charts and maps, by name."""
        if self._native is not None:
            drawn = opened(self._native.figures(), stacklevel=2)["figures"]
            self._figures = {figure["name"]: Figure(**figure) for figure in drawn}
            self._native = None
        return dict(self._figures)

    def __getstate__(self) -> dict[str, Any]:
        self.figures()
        return self.__dict__

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"
