"""A crowd on its ground, with a clock."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable
from typing import Any

from . import _maps, _native, _ticking
from ._crowd import Crowd
from ._errors import MapWarning, ThrongError
from ._maps import MapLike
from ._native import Checkpoint
from ._terrain import Terrain
from ._trajectory import Trajectory


class Simulation:
    """A `crowd` on its `terrain`, which advances in ticks.

    The same calls give the same `hash` on every machine. It can be pickled, copied and shared among threads.

    Args:
        map: A `Map`; or what one is made of: a map file's path, WKT, a shapely geometry or an array of costs.
        **scenario: The other top-level keys of a scenario file, such as `seed=7`, `tick_rate=30` or `group=[{...}]`.
    """

    __slots__ = ("__weakref__", "_world")

    def __init__(self, map: MapLike, **scenario: Any) -> None:
        self._world = _heeding(*_native.World.from_toml(*_maps.scenario(map, scenario)))

    @classmethod
    def load(cls, scene: str | os.PathLike[str], *, agents: int | None = None, seed: int | None = None) -> Simulation:
        """Starts a scenario file, a map file or a built-in scene, as `throng run` does.

        Args:
            scene: The path, or the name of the scene.
            agents: Scales its scattered groups to so many in all.
            seed: Places them otherwise.
        """
        return cls._of(_heeding(*_native.World.open(scene, agents, seed)))

    @classmethod
    def resume(cls, path: str | os.PathLike[str]) -> Simulation:
        """Goes on from a snapshot file, which `save` or the `throng` program wrote."""
        return cls._of(_native.World.resume(path))

    @classmethod
    def _of(cls, world: _native.World) -> Simulation:
        simulation = cls.__new__(cls)
        simulation._world = world
        return simulation

    def __getstate__(self) -> tuple[bytes, dict[str, Any]]:
        return self._world.snapshot(), getattr(self, "__dict__", {})

    def __setstate__(self, state: tuple[bytes, dict[str, Any]]) -> None:
        self._world = _native.World.restore(state[0])
        getattr(self, "__dict__", {}).update(state[1])

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.crowd)} agents at {self.seconds:g} s>"

    @property
    def crowd(self) -> Crowd:
        """The agents, their orders and the places that they use."""
        return Crowd(self)

    @property
    def terrain(self) -> Terrain:
        """The ground, with its obstacles and links."""
        return Terrain(self._world)

    @property
    def groups(self) -> dict[str, int]:
        """The name of each of its scenario's groups, with the id of that squad."""
        return dict(self._world.groups())

    @property
    def seed(self) -> int:
        """Its scenario's seed, which also draws for the crowd's methods unless they are given one."""
        return self._world.seed()

    @property
    def tick_rate(self) -> float:
        """Ticks a second."""
        return self._world.tick_rate()

    @property
    def ticks(self) -> int:
        """The ticks done."""
        return self._world.ticks()

    @property
    def seconds(self) -> float:
        """The ticks done, in seconds."""
        return self.ticks / self.tick_rate

    @property
    def hash(self) -> str:
        """All that a later tick depends on, as the sixteen digits that `throng run --json` gives."""
        return self._world.hash()

    def step(self, ticks: int = 1, *, progress: bool = False) -> None:
        """Advances by so many ticks, without the GIL. Ctrl-C stops it between two, from where it can go on."""
        ticks = _ticking.count(ticks)
        self._world.forget_events()
        with _ticking.bar(ticks, progress) as report:
            _ticking.tick(self._advance(until_empty=False), ticks, report)

    def run(self, seconds: float, *, progress: bool = False) -> None:
        """Steps for so long, or until nobody is left or still to come."""
        ticks = self._ticks_in(seconds)
        self._world.forget_events()
        with _ticking.bar(ticks, progress) as report:
            _ticking.tick(self._advance(until_empty=True), ticks, report)

    def record(self, seconds: float, *, every: int | None = None, progress: bool = False) -> Trajectory:
        """As `run`, and returns a frame of now and of each `every` ticks; by default about ten a second."""
        ticks, trajectory = self._ticks_in(seconds), Trajectory(self, every)
        advance, every = self._advance(until_empty=True), trajectory.every
        self._world.forget_events()
        with _ticking.bar(ticks, progress) as report:
            while _ticking.tick(advance, min(every, ticks), report) == every:
                trajectory.add(self)
                ticks -= every
        return trajectory

    def checkpoint(self) -> Checkpoint:
        """Keeps the present state in memory, for `rollback`. The ground is shared until it changes."""
        return self._world.checkpoint()

    def rollback(self, checkpoint: Checkpoint) -> None:
        """Goes back to a checkpoint, which can be used again."""
        self._world.rollback(checkpoint)

    def copy(self) -> Simulation:
        """Another that goes on exactly as this one would."""
        return self._of(self._world.copies(1)[0])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a snapshot file for `resume`, whole or not at all."""
        self._world.save(path)

    def _advance(self, *, until_empty: bool) -> Callable[[int], int]:
        return lambda ticks: self._world.step(ticks, until_empty)

    def _ticks_in(self, seconds: float) -> int:
        if math.isnan(seconds) or seconds < 0:
            raise ThrongError(f"a run cannot last {seconds} seconds")
        return self._world.ticks_in(seconds)


def _heeding(world: _native.World, doubts: list[str]) -> _native.World:
    for doubt in doubts:
        warnings.warn(doubt, MapWarning, stacklevel=3)
    return world
