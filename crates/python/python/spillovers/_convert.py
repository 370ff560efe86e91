"""Data frames and weights as JSON, with their numbers beside it. No optional package is imported here."""

import datetime
import decimal
import math
import numbers
import os
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError

Json = dict[str, Any]
# Past this, a float no longer holds every whole number.
LARGEST_WHOLE = 2**53
_SHAPES = {"Point", "Polygon", "MultiPolygon", "GeometryCollection"}


class Numbers:
    """The numbers that travel beside a request."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._length = 0

    def add(self, values: Any) -> Json:
        """Adds some, and says where they are."""
        array = np.asarray(values, dtype=np.float64).ravel()
        self._parts.append(array.tobytes())
        self._length += len(array)
        return {"start": self._length - len(array), "length": len(array)}

    def to_bytes(self) -> bytes:
        return b"".join(self._parts)


def _is_polars(data: Any) -> bool:
    return type(data).__module__.startswith("polars") and hasattr(data, "collect_schema")


def snapshot(value: Any) -> Any:
    """A frame or a list as it is now, so that a fit does not follow later edits. A lazy frame is collected, once."""
    if _is_polars(value):
        return value.collect() if hasattr(value, "collect") else value.clone()
    if isinstance(value, pd.DataFrame):
        # From pandas 3 on, a shallow copy is copied when it is first written to.
        return value.copy(deep=int(pd.__version__.split(".")[0]) < 3)
    return list(value) if isinstance(value, list) else value


def _text(value: Any) -> str:
    """Text in UTF-8. What is no character is spelled out."""
    return str(value).encode(errors="backslashreplace").decode()


def plain(value: Any) -> Any:
    """A path, or a NumPy or pandas value, as something that JSON can hold."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(f"an option cannot be a {type(value).__name__}; give text, a number, a list or a path")


def label(value: Any) -> str:
    """An id or a category as text. 7 and 7.0 are the same."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float | decimal.Decimal) and math.isfinite(value) and value == int(value):
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() != datetime.time():
        return value.strftime("%Y-%m-%d %H:%M:%S.%f")
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    return _text(value)


def _plain_cell(value: Any) -> Any:
    """A duration as days, a decimal as a number, and NaN as missing."""
    if isinstance(value, datetime.timedelta):
        return value / datetime.timedelta(days=1)
    if isinstance(value, decimal.Decimal):
        value = int(value) if value.is_finite() and value == int(value) else float(value)
    return None if isinstance(value, float) and math.isnan(value) else value


def _is_number(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return False
    return math.isfinite(value) and not (isinstance(value, int) and abs(value) > LARGEST_WHOLE)


def _column(values: list[Any], levels: Iterable[Any] | None) -> Json:
    cells = [_plain_cell(value) for value in values]
    if levels is None and all(cell is None or _is_number(cell) for cell in cells):
        return {"numbers": cells}
    text = [None if cell is None else label(cell) for cell in cells]
    if levels is None:
        is_dates = all(cell is None or isinstance(cell, datetime.date) for cell in cells)
        return {"dates" if is_dates else "text": text}
    return {"categories": {"cells": text, "levels": [label(level) for level in levels]}}


def _are_exact(whole_numbers: Any) -> bool:
    return not (np.abs(whole_numbers) >= LARGEST_WHOLE).any()


def _pandas_column(series: Any, sent: Numbers) -> Json:
    kind = getattr(series.dtype, "kind", "O")
    if kind in "fiu":
        values = series.to_numpy(dtype=float, na_value=np.nan)
        if kind == "f" or _are_exact(values):
            return {"buffer": sent.add(values)}
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = [label(level) for level in series.cat.categories]
        return {"codes": sent.add(series.cat.codes), "labels": levels, "levels": levels}
    if pd.api.types.infer_dtype(series) == "string":
        codes, labels = pd.factorize(series)
        return {"codes": sent.add(codes), "labels": [_text(one) for one in labels]}
    cells = [None if missing else value for value, missing in zip(series.tolist(), series.isna(), strict=True)]
    return _column(cells, None)


def _polars_column(series: Any, sent: Numbers) -> Json:
    if series.dtype.is_float() or series.dtype.is_integer():
        values = series.cast(float).to_numpy()
        if series.dtype.is_float() or _are_exact(values):
            return {"buffer": sent.add(values)}
    kind = str(series.dtype.base_type())
    levels = series.dtype.categories if kind == "Enum" else [] if kind == "Categorical" else None
    return _column(series.to_list(), levels)


def _polygons(shape: Any) -> list[Any]:
    """A shapely geometry as polygons, rings and vertices. A point is a ring of one vertex."""
    if shape is None or shape.is_empty:
        return []
    if shape.geom_type == "Point":
        return [[[[shape.x, shape.y]]]]
    if shape.geom_type == "Polygon":
        return [[[vertex[:2] for vertex in ring.coords] for ring in (shape.exterior, *shape.interiors)]]
    if shape.geom_type in ("MultiPolygon", "GeometryCollection"):
        return [polygon for part in shape.geoms if part.area > 0 for polygon in _polygons(part)]
    raise InputError(f"a {shape.geom_type} is neither a polygon nor a point; take its centroid, or drop the geometry")


def _is_geographic(data: Any) -> bool:
    return getattr(type(data), "active_geometry_name", None) is not None or type(data).__name__ == "GeoDataFrame"


def _is_named(name: str, mentions: str) -> bool:
    return re.search(rf"(?<![\w.]){re.escape(name.lower())}(?![\w.])", mentions.lower()) is not None


def columns(data: Any, beside: Numbers, mentions: str | None) -> Json:
    """A data frame without any geometry. Of a column whose name is not in `mentions`, only the name is sent."""
    if _is_polars(data):
        data = snapshot(data)
        pairs, convert = [(series.name, series) for series in data.get_columns()], _polars_column
    elif isinstance(data, pd.DataFrame):
        named = [name for name in data.index.names if isinstance(name, str) and name not in data.columns]
        pairs = [(str(name), data.index.get_level_values(name).to_series()) for name in named]
        pairs += [(str(name), series) for name, series in data.items() if str(series.dtype) != "geometry"]
        convert = _pandas_column
    else:
        raise InputError(f"the data cannot be a {type(data).__name__}; give a pandas or polars frame, or a path")
    unused = {"unused": len(data)}
    is_used = [mentions is None or _is_named(name, mentions) for name, _ in pairs]
    return {
        "names": [_text(name) for name, _ in pairs],
        "columns": [
            convert(series, beside) if used else unused for (_, series), used in zip(pairs, is_used, strict=True)
        ],
    }


def frame(data: Any, beside: Numbers, mentions: str | None = None) -> Json:
    """The same with the geometry. The data's lines are left behind, since a fit may have no use for them."""
    sent = columns(data, beside, mentions)
    if _is_geographic(data) and (mentions is None or set(data.geom_type.dropna()) <= _SHAPES):
        sent["shapes"] = [_polygons(shape) for shape in data.geometry]
        sent["in_degrees"] = None if data.crs is None else data.crs.is_geographic
    return sent


def _links(matrix: Any, ids: Iterable[Any] | None, by_row: bool, sent: Numbers) -> Json:
    if len(getattr(matrix, "shape", ())) != 2:
        kinds = "a libpysal W or Graph, a pair (matrix, ids), a GeoDataFrame or a path"
        raise InputError(f"the weights cannot be a {type(matrix).__name__}; give {kinds}")
    if by_row:
        ids = range(1, matrix.shape[0] + 1)
    if ids is None:
        raise InputError("the matrix has no ids; pass weights=(matrix, ids), or weights_by_row=True")
    names = [label(name) for name in ids]
    if matrix.shape != (len(names), len(names)):
        raise InputError(f"the weights have the shape {matrix.shape} and {len(names)} ids; they must be square")
    if hasattr(matrix, "getA"):
        matrix = matrix.getA()
    if hasattr(matrix, "tocsr"):
        entries = matrix.tocsr().tocoo()
        start, end, values = entries.row, entries.col, entries.data
    else:
        start, end = matrix.nonzero()
        values = matrix[start, end]
    return {"links": {"ids": names, "from": sent.add(start), "to": sent.add(end), "values": sent.add(values)}}


def weights(source: Any, by_row: bool, sent: Numbers) -> Json:
    """Weights or polygons in memory."""
    if _is_geographic(source):
        return {"polygons": frame(source, sent)}
    if isinstance(source, pd.DataFrame):
        if set(map(label, source.index)) != set(map(label, source.columns)):
            raise InputError("a data frame of weights needs the same ids as its index and as its columns")
        matrix = source.rename(columns=label)[list(map(label, source.index))].to_numpy()
        return _links(matrix, source.index, by_row, sent)
    if isinstance(source, tuple) and len(source) == 2:
        return _links(source[0], source[1], by_row, sent)
    for attribute in ("id_order", "unique_ids"):
        if hasattr(source, attribute):
            return _links(source.sparse, getattr(source, attribute), by_row, sent)
    return _links(source, None, by_row, sent)
