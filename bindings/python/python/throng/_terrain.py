"""The ground of a simulation, and what lies on it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _shapes
from ._arrays import Floats
from ._errors import needing
from ._shapes import Shape

if TYPE_CHECKING:
    import shapely

WALL = 255
"""The cost of a wall. Other ground costs from 1 to 254."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The ground from above. Where floors overlap, a cell has the least of their costs.

    Attributes:
        costs: The cells, row by row.
        transform: The 2 x 3 matrix that takes (column, row, 1) to the (x, y) of that cell's first corner.
        is_y_up: Whether y points up in a picture.
    """

    costs: NDArray[np.uint8]
    transform: Floats
    is_y_up: bool

    def to_shapely(self) -> shapely.Geometry:
        """The cells that are no walls, as a polygon or several."""
        with needing("analysis"):
            import shapely.affinity
        edges = np.diff(self.costs != WALL, axis=1, prepend=False, append=False)
        rows, columns = np.nonzero(edges)
        runs = shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1)
        (a, b, x), (d, e, y) = self.transform
        return shapely.affinity.affine_transform(shapely.union_all(runs).simplify(0), [a, b, d, e, x, y])


class Route(NamedTuple):
    """A way over the ground: rows of (x, y, height), and the metres as seen from above."""

    points: Floats
    length: float


class Terrain:
    """The ground of a simulation, from `Simulation.terrain`. Agents notice an edit in the next tick."""

    def __init__(self, world: _native.World) -> None:
        self._ground = _native.Ground(world)

    @property
    def plan(self) -> Plan | None:
        """A copy of the ground as it is now; `None` if it is unbounded."""
        if (plan := self._ground.plan()) is None:
            return None
        costs, columns, transform, is_y_up = plan
        return Plan(costs.reshape(-1, columns), np.transpose(transform), is_y_up)

    @property
    def revision(self) -> int:
        """A number that changes with each edit."""
        return self._ground.revision()

    def fits(self, points: ArrayLike, radius: float = 0.25) -> NDArray[np.bool_]:
        """Whether a body of this radius is clear of walls at each point."""
        return self._ground.fits(_arrays.points("points", points), _arrays.radius(radius))

    def sees(self, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.bool_]:
        """Whether no wall, floor or ceiling lies between each pair of points. Either may be one point for all."""
        return self._ground.sees(*_arrays.pairs(starts, ends))

    def route(self, start: ArrayLike, end: ArrayLike, radius: float = 0.25) -> Route | None:
        """The best way for a body of this radius; `None` if there is none."""
        found = self._ground.route(_arrays.point("start", start), _arrays.point("end", end), radius)
        return found and Route(np.reshape(found[0], (-1, 3)), found[1])

    def paint(self, shape: Shape, cost: int = WALL) -> None:
        """Gives the cells of a shape this cost, for good."""
        self._ground.paint(_shapes.spec(shape), cost)

    def add_obstacle(self, shape: Shape, cost: int = WALL) -> int:
        """Lays a shape over the ground, which can be moved or removed by the id that this returns."""
        return self._ground.add_obstacle(_shapes.spec(shape), cost)

    def move_obstacle(self, obstacle: int, shape: Shape) -> None:
        """Gives an obstacle another shape."""
        self._ground.move_obstacle(obstacle, _shapes.spec(shape))

    def remove_obstacle(self, obstacle: int) -> None:
        """Uncovers the ground under an obstacle."""
        self._ground.remove_obstacle(obstacle)

    def add_movement(
        self, costs: Mapping[int, int] | None = None, *, others: int | None = None, altitude: float = 0.0
    ) -> int:
        """Adds a way of getting about for `Crowd.set_movement`, and returns its id. The id 0 is the ground as painted.

        Args:
            costs: What each painted cost costs these, as `{WALL: 1}` for those who fly.
            others: What all the rest cost; by default as painted.
            altitude: Their height above the ground.
        """
        return self._ground.add_movement(list((costs or {}).items()), others, altitude)

    def add_link(
        self,
        start: ArrayLike,
        end: ArrayLike,
        *,
        seconds: float = 0.0,
        per_second: float | None = None,
        capacity: int | None = None,
        cost: float | None = None,
        one_way: bool = False,
        queue: ArrayLike = (),
        queue_back: ArrayLike = (),
        movements: Sequence[int] | None = None,
    ) -> int:
        """Adds a ladder, a lift, a turnstile or a teleporter, and returns its id.

        Args:
            start: A point, or a line of two.
            end: The same at the far end.
            seconds: How long crossing takes.
            per_second: How many may enter, at both ends together.
            capacity: The most who are inside at once.
            cost: For routes, in metres of open ground; by default 1.4 times `seconds`.
            one_way: Only from `start` to `end`.
            queue: The line in which people wait at `start`, from its head.
            queue_back: The same at `end`.
            movements: Those that may use it; by default all.
        """
        ends = [_arrays.points("a link's ends", at, (2,)).reshape(2, 3).tolist() for at in (start, end)]
        queues = [_arrays.point_list("a queue", line) for line in (queue, queue_back)]
        terms = {"seconds": seconds, "per_second": per_second, "capacity": capacity, "cost": cost, "one_way": one_way}
        return self._ground.add_link({"ends": ends, "queues": queues, "movements": movements} | terms)

    @property
    def links(self) -> dict[int, str | None]:
        """The id of each link, with the name that its scenario gave it."""
        return dict(self._ground.links())

    def set_link_open(self, link: int, is_open: bool) -> None:
        """Opens or shuts a link. People wait at a shut one if they have no other way."""
        self._ground.set_link_open(link, is_open)

    def remove_link(self, link: int) -> None:
        """Removes a link."""
        self._ground.remove_link(link)
