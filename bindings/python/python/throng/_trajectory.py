"""A run, frame by frame."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _ticking
from ._arrays import Ids, Positions
from ._crowd import State
from ._errors import ThrongError, needing
from ._terrain import Plan

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

    from ._simulation import Simulation


class Frame(NamedTuple):
    """The arrays of a `Crowd` after so many ticks."""

    tick: int
    ids: Ids
    positions: Positions
    heights: NDArray[np.float32]
    velocities: NDArray[np.float32]
    states: NDArray[np.uint8]
    squads: NDArray[np.int64]
    parties: NDArray[np.int64]
    radii: NDArray[np.float32]


class Trajectory:
    """A run, from `Simulation.record`. In a loop of your own, make one and `add` a frame each `every` ticks.

    Attributes:
        frames: For each, the `tick` and the crowd's arrays, under the same names. The first is taken at once.
        every: The ticks between two frames.
        frame_rate: Frames a second.
        plan: The ground at the first frame; `None` if it is unbounded.
        names: The name of each squad that is a scenario's group.
    """

    def __init__(self, simulation: Simulation, every: int | None = None) -> None:
        self._tick_rate = simulation.tick_rate
        self.every = max(1, round(self._tick_rate / 10)) if every is None else _ticking.count(every)
        if not self.every:
            raise ThrongError("frames must be at least one tick apart")
        self.frame_rate = self._tick_rate / self.every
        self.frames: list[Frame] = []
        self.plan = self._last_plan = simulation.terrain.plan
        self.names = {squad: name for name, squad in simulation.groups.items()}
        self._revision = simulation.terrain.revision
        # By frame: the cells that have changed, and their new costs.
        self._edits: dict[int, tuple[NDArray[np.intp], NDArray[np.uint8]]] = {}
        self.add(simulation)

    def __len__(self) -> int:
        return len(self.frames)

    def __repr__(self) -> str:
        return f"<Trajectory of {len(self)} frames at {self.frame_rate:g} a second>"

    def add(self, simulation: Simulation) -> None:
        """Takes the next frame, which must be `every` ticks after the last."""
        tick, crowd, terrain = simulation.ticks, simulation.crowd, simulation.terrain
        if self.frames and tick != (due := self.frames[-1].tick + self.every):
            raise ThrongError(f"the next frame is due at tick {due}, but this is tick {tick}")
        if terrain.revision != self._revision and self._last_plan and (plan := terrain.plan):
            cells = np.flatnonzero(plan.costs != self._last_plan.costs)
            self._edits[len(self.frames)] = cells, plan.costs.ravel()[cells]
            self._revision, self._last_plan = terrain.revision, plan
        self.frames.append(Frame(tick, *(getattr(crowd, name) for name in Frame._fields[1:])))

    def plans(self) -> Iterator[Plan | None]:
        """The ground at each frame. It is the same object for as long as nothing is edited."""
        plan = self.plan
        for number in range(len(self.frames)):
            if plan and number in self._edits:
                plan = replace(plan, costs=plan.costs.copy())
                plan.costs.put(*self._edits[number])
            yield plan

    def column(self, name: str) -> NDArray[Any]:
        """A field of all `frames` end to end, with a row for each agent and frame."""
        if name == "tick":
            return np.repeat([frame.tick for frame in self.frames], [len(frame.ids) for frame in self.frames])
        return np.concatenate([getattr(frame, name) for frame in self.frames])

    def to_pandas(self) -> pd.DataFrame:
        """A row for each agent and frame: `id frame tick time group x y z vx vy state party`."""
        with needing("analysis"):
            import pandas as pd
        ticks, positions, velocities, parties = map(self.column, ("tick", "positions", "velocities", "parties"))
        groups = pd.Categorical(self.column("squads"))
        states = [state.name.lower() for state in State]
        return pd.DataFrame(
            {
                "id": self.column("ids"),
                "frame": ticks // self.every,
                "tick": ticks,
                "time": ticks / self._tick_rate,
                "group": groups.map(self.name_of, na_action=None),
                "x": positions[:, 0],
                "y": positions[:, 1],
                "z": self.column("heights"),
                "vx": velocities[:, 0],
                "vy": velocities[:, 1],
                "state": pd.Categorical.from_codes(self.column("states"), pd.Index(states)),
                "party": pd.arrays.IntegerArray(parties, parties < 0),
            }
        )

    def to_pedpy(self) -> Any:
        """The run as PedPy's `TrajectoryData`."""
        with needing("analysis"):
            import pedpy
        data = self.to_pandas()[["id", "frame", "x", "y"]].astype({"x": float, "y": float})
        return pedpy.TrajectoryData(data=data, frame_rate=self.frame_rate)

    def walkable_area(self) -> Any:
        """PedPy's `WalkableArea` of the ground that was ever open, but for parts on which nobody was."""
        with needing("analysis"):
            import pedpy
            import shapely
        if self.plan is None:
            raise ThrongError("unbounded ground has no walkable area")
        costs = self.plan.costs.copy()
        for cells, new in self._edits.values():
            costs.put(cells, np.minimum(costs.take(cells), new))
        parts, places = shapely.get_parts(replace(self.plan, costs=costs).to_shapely()), self.column("positions")
        used = [part for part in parts if len(parts) == 1 or shapely.contains_xy(part, *places.T).any()]
        if len(used) != 1:
            raise ThrongError(f"PedPy takes one connected area, but people were on {len(used)}")
        return pedpy.WalkableArea(used[0])

    def name_of(self, squad: int) -> str:
        """What tables and pictures call a squad."""
        return self.names.get(squad, f"squad {squad}")

    def plot(self, path: str | os.PathLike[str] | None = None, *, ax: Axes | None = None) -> Axes:
        """Draws each agent's trail from a dot at its start, in its squad's colour. A `path` saves the picture."""
        with needing("analysis"):
            from . import _pictures
        return _pictures.plot(self, path, ax)

    def animate(
        self, path: str | os.PathLike[str] | None = None, *, speed: float = 1.0, ax: Axes | None = None
    ) -> FuncAnimation:
        """Plays the run at `speed` times its own. With a `path` it saves a GIF, an HTML page or, by ffmpeg, a film."""
        if not 0 < speed < np.inf:
            raise ThrongError(f"an animation cannot have the speed {speed}")
        with needing("analysis"):
            from . import _pictures
        return _pictures.animate(self, path, speed, ax)
