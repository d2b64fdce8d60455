"""Maps and scenarios, which reach the engine as a scenario file does, through the same checks."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
import tomli_w
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _shapes
from ._bodies import Normal, Uniform, Weights
from ._errors import ThrongError

if TYPE_CHECKING:
    import shapely

_WKT = re.compile(
    r"\s*(SRID=\d+;\s*)?[A-Z]+(\s+(Z|M|ZM))?\s*(\(\s*[-+.\d(A-Z].*\)|EMPTY)\s*", re.IGNORECASE | re.DOTALL
)


@dataclass(frozen=True)
class Map:
    """The ground to start a `Simulation` on. Make one with a method below.

    Their `options` are the keys of a scenario file's `[map]`, such as `cell_size`, `origin`, `paint` or `costs`.
    """

    table: Mapping[str, Any]
    content: bytes | None = field(default=None, repr=False)

    @classmethod
    def open_ground(cls, columns: int, rows: int, **options: Any) -> Map:
        """So many cells with nothing on them, each of 1 m unless `cell_size` says otherwise."""
        return cls._of(options, size=[columns, rows])

    @classmethod
    def unbounded(cls, **options: Any) -> Map:
        """Open ground without end."""
        return cls._of(options, unbounded=True)

    @classmethod
    def load(cls, path: str | os.PathLike[str], **options: Any) -> Map:
        """Any map file that Throng reads: an image, CSV, Tiled, LDtk, ROS, WKT, OBJ, glTF and more."""
        return cls._of(options, file=Path(path).resolve(strict=True))

    @classmethod
    def from_area(cls, area: shapely.Geometry | str | Any, **options: Any) -> Map:
        """A walkable area in metres, whose holes are obstacles: WKT, shapely's or PedPy's. Its y points up."""
        area = getattr(area, "polygon", area)
        if not (isinstance(area, str) or _shapes.is_geometry(area)):
            raise TypeError(f"an area is WKT, a shapely geometry or PedPy's WalkableArea, not {type(area).__name__}")
        text = area if isinstance(area, str) else cast(Any, area).wkt
        return cls._of(options, text.encode(), file="area.wkt")

    @classmethod
    def from_costs(cls, costs: ArrayLike, **options: Any) -> Map:
        """A grid with a row for each y. Costs run from 1 to 254, and 255 is a wall; so is `True` among booleans."""
        is_mask = isinstance(costs, np.ndarray | Sequence) and np.asarray(costs).dtype == bool
        grid = _arrays.numbers("costs", np.where(costs, 255, 1) if is_mask else costs)
        if grid.ndim != 2 or not grid.size:
            raise ThrongError(f"costs must be rows of columns, but have the shape {grid.shape}")
        if grid.min() < 1 or grid.max() > 255 or (grid % 1).any():
            raise ThrongError("costs are whole numbers from 1 to 255; for a grid of 0 and 1, pass booleans")
        # The densest of the formats. With `wall_below = 0`, a cost is 255 less the grey.
        image = b"P5 %d %d 255\n" % grid.shape[::-1] + (255 - grid).astype(np.uint8).tobytes()
        return cls._of(options, image, file="costs.pgm", wall_below=0)

    @classmethod
    def _of(cls, options: dict[str, Any], content: bytes | None = None, **own: Any) -> Map:
        if taken := own.keys() & options.keys():
            raise TypeError(f"this map sets {min(taken)!r} itself")
        return cls(_plain(own | options), content)


MapLike: TypeAlias = "Map | str | os.PathLike[str] | shapely.Geometry | NDArray[Any] | Mapping[str, Any]"


def scenario(ground: MapLike, tables: dict[str, Any]) -> tuple[str, bytes | None]:
    """The text of the scenario file, and the content of its map if that is not on disk."""
    found = _as_map(ground)
    if "cell_size" in tables:
        raise ThrongError("cell_size is an option of the map: pass Map.from_area(area, cell_size=...) or the like")
    if isinstance(seed := tables.get("seed"), int | np.integer) and seed >= 2**63:
        tables = tables | {"seed": str(seed)}
    return tomli_w.dumps(_plain({"format": 2, **tables, "map": found.table})), found.content


def _as_map(ground: Any) -> Map:
    if isinstance(ground, Map):
        return ground
    if isinstance(ground, Mapping):
        return Map(ground)
    if isinstance(ground, os.PathLike) or (isinstance(ground, str) and not _WKT.fullmatch(ground)):
        return Map.load(ground)
    return Map.from_costs(ground) if isinstance(ground, np.ndarray | list) else Map.from_area(ground)


def _plain(value: Any) -> Any:
    """The same in the types that TOML has. A `shape` in a table stands for that shape's own key."""
    if isinstance(value, Mapping):
        table = {str(key): each for key, each in value.items() if each is not None}
        if _is_area(table.get("shape")):
            table |= _shapes.table(table.pop("shape"))
        return {key: _plain(each) for key, each in table.items()}
    if _is_area(value):
        return _shapes.table(value)
    if isinstance(value, Weights):
        return _plain(value._asdict())
    if isinstance(value, Uniform):
        return _plain([value.least, value.most])
    if isinstance(value, Normal):
        return _plain({"mean": value.mean, "deviation": value.deviation, "range": value.within})
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _is_area(value: object) -> bool:
    return _shapes.is_shape(value) and (not isinstance(value, str) or bool(_WKT.fullmatch(value) and "((" in value))
