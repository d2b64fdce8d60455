"""Checks of the arrays that users pass, and the flat forms that the engine takes."""

import math
import operator
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ThrongError

Floats = NDArray[np.float64]
# Signed, as are those that have -1 for none: NumPy would make floats of the two together.
Ids = NDArray[np.int64]
Positions = NDArray[np.floating[Any]]


def numbers(name: str, values: ArrayLike) -> Floats:
    """Finite real numbers, in any shape."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ThrongError(f"{name} must have rows of one length") from None
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    if not np.isfinite(array).all():
        raise ThrongError(f"{name} must be finite")
    return array.astype(np.float64, copy=False)


def spread(name: str, array: Floats, shape: tuple[int, ...]) -> Floats:
    """`array` repeated to fill `shape`, and flat."""
    try:
        return np.ascontiguousarray(np.broadcast_to(array, shape)).ravel()
    except ValueError:
        raise ThrongError(f"{name} must fit the shape {shape}, but have {array.shape}") from None


def points(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None, *, heights: bool = True) -> Floats:
    """Flat rows of x, y and a height that is NaN where none is given: as many as `shape` says, or as there are."""
    array = numbers(name, values)
    if array.shape == (0,):
        array = array.reshape(0, 2)
    if array.shape[-1:] not in ((2,), (3,) if heights else (2,)) or (shape is None and array.ndim > 2):
        row = "(x, y) or (x, y, height)" if heights else "(x, y)"
        raise ThrongError(f"{name} must be rows of {row}, but have the shape {array.shape}")
    shape = array.shape[:-1] if shape is None else shape
    rows = np.full((*shape, 3), np.nan)
    rows[..., : array.shape[-1]] = spread(name, array, (*shape, array.shape[-1])).reshape(*shape, array.shape[-1])
    return rows.ravel()


def point(name: str, value: ArrayLike) -> list[float]:
    """One such row."""
    row = points(name, value)
    if len(row) != 3:
        raise ThrongError(f"{name} must be one point")
    return [float(part) for part in row]


def point_list(name: str, values: ArrayLike) -> list[list[float]]:
    """Such rows, as lists."""
    return [[float(part) for part in row] for row in points(name, values).reshape(-1, 3)]


def ids(values: ArrayLike) -> NDArray[np.uint64]:
    """One id or a list of them, as the engine takes them."""
    array = np.asarray(values)
    # NumPy makes floats of a list that has both its own ids and Python's integers.
    if isinstance(values, list | tuple) and array.dtype.kind == "f" and all(isinstance(v, Integral) for v in values):
        array = np.array([operator.index(value) for value in values])
    # A mask would be taken for the ids 0 and 1, and a float cannot hold every id.
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"ids must be integers, not {array.dtype}; for a mask, pass crowd.ids[mask]")
    if array.ndim > 1:
        raise ThrongError(f"ids must be a flat list, but have the shape {array.shape}")
    if array.dtype.kind == "i" and (array < 0).any():
        raise ThrongError("ids are never negative")
    return np.ascontiguousarray(array, np.uint64)


def whole(name: str, value: int) -> int:
    """A count or a seed."""
    if not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not 0 <= int(value) < 2**64:
        raise ThrongError(f"{name} cannot be {value}")
    return int(value)


def span(name: str, value: float | tuple[float, float]) -> tuple[float, float]:
    """A number, or the least and the most."""
    least, most = spread(name, numbers(name, value), (2,))
    return float(least), float(most)


def direction(degrees: float | None) -> tuple[float, float] | None:
    """Rounded as a scenario file's is, so that right angles are exact and maths libraries agree."""
    if degrees is None:
        return None
    angle = math.radians(float(numbers("a direction in degrees", degrees)))
    return round(math.cos(angle), 9), round(math.sin(angle), 9)


def pairs(starts: ArrayLike, ends: ArrayLike) -> tuple[Floats, Floats]:
    """As many starts as ends."""
    a, b = (points(name, at).reshape(-1, 3) for name, at in (("starts", starts), ("ends", ends)))
    shape = (len(b) if len(a) == 1 else len(a), 3)
    if len(b) not in (1, shape[0]):
        raise ThrongError(f"there are {len(a)} starts, but {len(b)} ends")
    return spread("starts", a, shape), spread("ends", b, shape)


def radius(radius: float) -> float:
    """That of a query."""
    if not 0 <= radius <= 100:
        raise ThrongError(f"a radius must be from 0 to 100, but is {radius}")
    return radius
