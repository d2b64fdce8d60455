"""Areas on the ground."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._errors import ThrongError, needing

if TYPE_CHECKING:
    import shapely


@dataclass(frozen=True)
class Rect:
    """A rectangle from its least corner to its greatest. Where ground overlaps, `height` says which is meant."""

    x0: float
    y0: float
    x1: float
    y1: float
    height: float | None = None


@dataclass(frozen=True)
class Circle:
    """A disc. Where ground overlaps, `height` says which is meant."""

    x: float
    y: float
    radius: float
    height: float | None = None


@dataclass(frozen=True)
class Polygon:
    """Rows of (x, y), a shapely geometry or WKT. Where ground overlaps, `height` says which is meant."""

    outline: ArrayLike | shapely.Geometry
    height: float | None = None


Shape: TypeAlias = "Rect | Circle | Polygon | shapely.Geometry | str"
ShapeSpec: TypeAlias = tuple[str, list[float], float | None]


def is_geometry(value: object) -> bool:
    """Whether it is shapely's, which need not be installed to tell."""
    return hasattr(value, "geom_type") and hasattr(value, "wkt")


def is_shape(value: object) -> bool:
    """Whether `spec` takes it."""
    return isinstance(value, Rect | Circle | Polygon | str) or is_geometry(value)


def spec(shape: Shape) -> ShapeSpec:
    """Its key in a scenario file, its numbers and its height."""
    if not is_shape(shape):
        raise TypeError(f"a shape is a Rect, a Circle, a Polygon, a shapely geometry or WKT, not {shape!r}")
    if not isinstance(shape, Rect | Circle | Polygon):
        shape = Polygon(shape)
    values: Any
    if isinstance(shape, Rect):
        if shape.x1 < shape.x0 or shape.y1 < shape.y0:
            raise ThrongError("a Rect is x0, y0, x1, y1, with x1 and y1 no less than x0 and y0")
        key, values = "rect", [shape.x0, shape.y0, shape.x1, shape.y1]
    elif isinstance(shape, Circle):
        key, values = "circle", [shape.x, shape.y, shape.radius]
    else:
        key, values = _outline(shape.outline)
    height = None if shape.height is None else float(_arrays.numbers("a height", shape.height))
    return key, _arrays.numbers("a shape's numbers", values).ravel().tolist(), height


def table(shape: Shape) -> dict[str, Any]:
    """The shape as a scenario file has it."""
    key, values, height = spec(shape)
    rows = {"polygon": (-1, 2), "triangles": (-1, 3, 2)}.get(key, (-1,))
    return {key: np.reshape(values, rows).tolist()} | ({} if height is None else {"height": height})


def _outline(outline: Any) -> tuple[str, ArrayLike]:
    if not (isinstance(outline, str) or is_geometry(outline)):
        return "polygon", _arrays.points("corners", outline, heights=False).reshape(-1, 3)[:, :2]
    with needing("analysis"):
        import shapely
    try:
        geometry = shapely.from_wkt(outline) if isinstance(outline, str) else outline
    except shapely.errors.ShapelyError as error:
        raise ThrongError(f"a shape's text is no WKT: {error}") from None
    if not geometry.is_valid:
        raise ThrongError(f"the geometry is not valid: {shapely.is_valid_reason(geometry)}")
    if not geometry.area:
        raise ThrongError(f"this {geometry.geom_type} has no area: give it one with its buffer()")
    if isinstance(geometry, shapely.Polygon) and not geometry.interiors:
        return "polygon", shapely.get_coordinates(geometry)[:-1]
    triangles = shapely.get_coordinates(shapely.constrained_delaunay_triangles(geometry))
    return "triangles", triangles.reshape(-1, 4, 2)[:, :3]
