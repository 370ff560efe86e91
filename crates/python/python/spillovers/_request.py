"""One call of the compiled code."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from . import _convert, _native
from .errors import InputError


def _mentions(values: Iterable[Any]) -> str:
    """All words of some options, among which are the names of the columns that they need."""
    lists = [value if isinstance(value, list | tuple) else [value] for value in values]
    return " ".join(str(word) for some in lists for word in some)


def _as_json(request: dict[str, Any]) -> str:
    try:
        return json.dumps(request, default=_convert.plain, allow_nan=False)
    except ValueError as error:
        raise InputError(f"an option or a coordinate cannot be used: {error}") from None


@dataclass(frozen=True)
class Request:
    """An analysis with its inputs."""

    command: str
    data: Any
    weights: Any
    options: dict[str, Any]

    @property
    def is_of_file(self) -> bool:
        return isinstance(self.data, str | os.PathLike)

    def send(self) -> _native.Reply:
        options, numbers = dict(self.options), _convert.Numbers()
        request: dict[str, Any] = {"command": self.command, "options": options}
        if isinstance(self.weights, str | os.PathLike):
            options["weights"] = self.weights
        elif self.weights is not None:
            request["weights"] = _convert.weights(self.weights, bool(options.get("weights_by_row")), numbers)
        changes = options.pop("predict") if hasattr(options.get("predict"), "columns") else None
        mentions = _mentions(options.values())
        if self.is_of_file:
            request["data"] = {"path": self.data}
        else:
            request["data"] = {"frame": _convert.frame(self.data, numbers, mentions)}
        if changes is not None:
            request["changes"] = _convert.columns(changes, numbers, mentions)
        return _native.run(_as_json(request), numbers.to_bytes())

    def ask_under_errors(self, fit: _native.Reply, about: str, errors: dict[str, Any]) -> _native.Reply:
        """Asks its fit about other errors. The columns that those need go along."""
        numbers = _convert.Numbers()
        question: dict[str, Any] = {"about": about, "options": errors}
        if not self.is_of_file:
            keys = [self.options.get(name) for name in ("id", "time", "coords", "lonlat")]
            question["data"] = _convert.columns(self.data, numbers, _mentions([*keys, *errors.values()]))
        return fit.ask(_as_json(question), numbers.to_bytes())

    def ask_to_predict(self, fit: _native.Reply, changes: Any) -> _native.Reply:
        numbers = _convert.Numbers()
        data = _convert.columns(changes, numbers, _mentions(self.options.values()))
        return fit.ask(_as_json({"about": "predictions", "data": data}), numbers.to_bytes())
