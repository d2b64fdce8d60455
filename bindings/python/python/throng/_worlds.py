"""Many small simulations that step together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _orders, _ticking
from ._arrays import Positions
from ._crowd import change_rows
from ._errors import ThrongError
from ._orders import Orders
from ._simulation import Simulation


class Worlds:
    """Copies of a simulation, which step in one call across all cores. Each runs exactly as it would alone.

    Arrays have a row for each world, and a column for each agent: its id's low 32 bits, so the id itself for those of
    the start. Where there is no agent, floats are NaN and other values are -1; changes to those are passed over.

    `worlds` and `agents` choose rows and columns as in NumPy: by a number, a slice, a list or a mask. Values are
    broadcast to what is chosen. A call that raises has changed no world.

    Args:
        start: The simulation to copy, as it is now; or several, which the worlds take in turn.
        count: How many worlds; by default one for each start.
    """

    def __init__(self, start: Simulation | Sequence[Simulation], count: int | None = None) -> None:
        starts = [start] if isinstance(start, Simulation) else list(start)
        count = len(starts) if count is None else count
        if not 0 < len(starts) <= count:
            raise ThrongError(f"{count} worlds cannot be made of {len(starts)} simulations")
        starts = [each.copy() for each in starts]
        copies = [each._world.copies(len(range(first, count, len(starts)))) for first, each in enumerate(starts)]
        worlds = [copies[number % len(starts)][number // len(starts)] for number in range(count)]
        self.__setstate__((starts, [Simulation._of(world) for world in worlds], 0))
        self._read("ids", np.int64)

    def __getstate__(self) -> tuple[list[Simulation], list[Simulation], int]:
        return self._starts, self._worlds, self._width

    def __setstate__(self, state: tuple[list[Simulation], list[Simulation], int]) -> None:
        self._starts, self._worlds, self._width = state
        starts = [start.checkpoint() for start in self._starts]
        self._batch = _native.Batch([world._world for world in self._worlds], starts)

    def __len__(self) -> int:
        return len(self._worlds)

    def __getitem__(self, world: int) -> Simulation:
        """One world itself, for all that a `Simulation` can do."""
        return self._worlds[world]

    def __iter__(self) -> Iterator[Simulation]:
        return iter(self._worlds)

    def __repr__(self) -> str:
        return f"<{len(self)} Worlds>"

    @property
    def ids(self) -> NDArray[np.int64]:
        """The id of each agent in its own world."""
        return self._read("ids", np.int64)

    @property
    def positions(self) -> Positions:
        """The (x, y) of each agent."""
        return self._read("positions")

    @property
    def velocities(self) -> NDArray[np.float32]:
        """The velocity of each agent."""
        return self._read("velocities")

    @property
    def headings(self) -> NDArray[np.float32]:
        """The way that each agent faces."""
        return self._read("headings")

    @property
    def radii(self) -> NDArray[np.float32]:
        """The radius of each agent."""
        return self._read("radii")

    @property
    def states(self) -> NDArray[np.int8]:
        """The `State` of each agent."""
        return self._read("states", np.int8)

    def step(self, ticks: int = 1, *, progress: bool = False) -> None:
        """Advances every world by so many ticks, without the GIL. Ctrl-C leaves all at the same tick of the call."""
        ticks = _ticking.count(ticks)
        with _ticking.bar(ticks, progress) as report:
            _ticking.tick(lambda left: self._batch.step(left, left == ticks), ticks, report)

    def reset(self, worlds: Any = None) -> None:
        """Takes worlds back to their start, by default all. No map is read and no field is built."""
        self._batch.reset(_chosen("worlds", worlds, len(self)).ravel())

    def teleport(self, positions: ArrayLike, *, worlds: Any = None, agents: Any = None) -> None:
        """As `Crowd.teleport`."""
        self._change("teleport", positions, worlds, agents)

    def send(self, goals: ArrayLike, orders: Orders | None = None, *, worlds: Any = None, agents: Any = None) -> None:
        """As `Crowd.send`."""
        self._change("send", goals, worlds, agents, _orders.spec(orders))

    def steer(self, velocities: ArrayLike, *, worlds: Any = None, agents: Any = None) -> None:
        """As `Crowd.steer`."""
        self._change("steer", velocities, worlds, agents)

    def set_velocities(self, velocities: ArrayLike, *, worlds: Any = None, agents: Any = None) -> None:
        """As `Crowd.set_velocities`."""
        self._change("set_velocities", velocities, worlds, agents)

    def face(self, directions: ArrayLike, *, worlds: Any = None, agents: Any = None) -> None:
        """As `Crowd.face`."""
        self._change("face", directions, worlds, agents)

    def _change(
        self, change: str, values: ArrayLike, worlds: Any, agents: Any, orders: dict[str, Any] | None = None
    ) -> None:
        rows = _chosen("worlds", worlds, len(self))
        # Agents may have appeared since the last read. One known column, as a robot's is, needs no look.
        if not (isinstance(agents, int) and 0 <= agents < self._width):
            self._width = max(self._width, self._batch.width(rows.ravel()))
        columns = _chosen("agents", agents, self._width)
        given, shape = np.asarray(values), rows.shape + columns.shape
        if given.dtype.kind == "f" and given.shape[:-1] == shape and np.isnan(given).any():
            is_absent = self.ids[rows][..., columns] < 0
            given = np.where(is_absent[..., None], 1.0, given)
        flat = change_rows(change, given, shape)
        self._batch.change(change, rows.ravel(), columns.ravel(), flat, orders)

    def _read(self, name: str, dtype: type[np.generic] | None = None) -> NDArray[Any]:
        values, rows, columns = self._batch.read(name)
        self._width = max(self._width, int(columns.max()) + 1 if len(columns) else 0)
        shape = (len(self), self._width, *values.shape[1:])
        if len(values) == len(self) * self._width:
            return values.reshape(shape).astype(dtype or values.dtype, copy=False)
        table = np.full(shape, -1 if dtype else np.nan, dtype or values.dtype)
        table[rows, columns] = values
        return table


def _chosen(name: str, choice: Any, count: int) -> NDArray[np.uint64]:
    everything = np.arange(count, dtype=np.uint64)
    if choice is None:
        return everything
    if np.ndim(choice) > 1:
        raise ThrongError(f"{name} must be a flat list, the same for all that is chosen")
    chosen = np.array(everything[list(choice) if isinstance(choice, tuple) else choice])
    if chosen.ndim > 1 or len(np.unique(chosen)) != chosen.size:
        raise ThrongError(f"{name} must be a flat list that names none twice")
    return chosen
