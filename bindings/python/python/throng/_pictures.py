"""Plots and animations of a run, by matplotlib."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from ._terrain import WALL

if TYPE_CHECKING:
    from ._trajectory import Trajectory

# Faster animations skip frames: viewers slow a GIF down whose frames are much shorter.
_MOST_FRAMES_A_SECOND = 25
_SQUAD_COLOURS = mpl.colormaps["tab10"](np.arange(10))
_GROUND_COLOURS = mpl.colormaps["YlOrBr"](np.log(np.arange(WALL + 1).clip(1)) / 10, bytes=True)
_GROUND_COLOURS[[1, WALL]] = (255, 255, 255, 255), (70, 74, 82, 255)


class _Animation(FuncAnimation):
    def _repr_html_(self) -> str:
        return self.to_jshtml()


def plot(run: Trajectory, path: str | os.PathLike[str] | None, ax: Axes | None) -> Axes:
    """Draws the trails."""
    ax, figure, _, squads = _stage(run, ax, is_saved=path is not None)
    order = np.argsort(run.column("ids"), kind="stable")
    ids, ticks, at, squad = (run.column(name)[order] for name in ("ids", "tick", "positions", "squads"))
    # A trail ends where its agent jumps, as when it is teleported or recycled.
    speeds = np.linalg.norm(run.column("velocities")[order], axis=1)
    reach = (2 * np.maximum(speeds[1:], speeds[:-1]) + 2) / run.frame_rate
    jumps = (np.diff(ticks) != run.every) | (np.linalg.norm(np.diff(at, axis=0), axis=1) > reach)
    ends = np.flatnonzero(jumps | (ids[1:] != ids[:-1]) | (squad[1:] != squad[:-1])) + 1
    if len(ids):
        colours = _colours(squads, squad[np.append(0, ends)])
        ax.add_collection(LineCollection(np.split(at, ends), colors=colours, linewidths=0.6, alpha=0.5), autolim=False)
    _show_bodies(run, 0, _bodies(ax), squads)
    if path is not None:
        figure.savefig(path, dpi=150)
    return ax


def animate(run: Trajectory, path: str | os.PathLike[str] | None, speed: float, ax: Axes | None) -> FuncAnimation:
    """Plays the frames."""
    ax, figure, image, squads = _stage(run, ax, is_saved=path is not None)
    stride = math.ceil(run.frame_rate * speed / _MOST_FRAMES_A_SECOND)
    bodies, plans = _bodies(ax), list(run.plans())

    def show(number: int) -> list[Artist]:
        if image and (plan := plans[number]):
            image.set_data(_GROUND_COLOURS[plan.costs])
        _show_bodies(run, number, bodies, squads)
        ax.set_title(f"{run.frames[number].tick / run.every / run.frame_rate:.1f} s")
        return [bodies]

    show(0)
    # Laying the figure out anew would take half of each frame's time.
    if figure.get_layout_engine():
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
    animation = _Animation(figure, show, range(0, len(run), stride), interval=1000 * stride / (run.frame_rate * speed))
    if path is not None and Path(path).suffix.lower() == ".html":
        Path(path).write_text(animation.to_jshtml(), encoding="utf-8")
    elif path is not None:
        animation.save(Path(path), writer="pillow" if Path(path).suffix.lower() == ".gif" else None)
    return animation


def _stage(
    run: Trajectory, ax: Axes | None, *, is_saved: bool
) -> tuple[Axes, Figure, AxesImage | None, NDArray[np.int64]]:
    """Axes with the ground and a legend; and the squads, in the order of their colours."""
    plan, squads, image = run.plan, np.unique(run.column("squads")), None
    if plan:
        rows, columns = plan.costs.shape
        shown = (plan.transform @ [[0, columns, 0, columns], [0, 0, rows, rows], [1, 1, 1, 1]]).T
    else:
        places = run.column("positions") if len(squads) else np.zeros((1, 2))
        shown = np.array([places.min(axis=0) - 2, places.max(axis=0) + 2])
    (x0, y0), (x1, y1) = shown.min(axis=0), shown.max(axis=0)
    if ax is None:
        size = (8, float(np.clip(7 * (y1 - y0) / (x1 - x0) + 1, 2.5, 9)))
        ax = _figure(size, is_saved=is_saved).add_subplot()
    if plan:
        image = ax.imshow(_GROUND_COLOURS[plan.costs], origin="lower", extent=(0, columns, 0, rows))
        image.set_transform(Affine2D(np.vstack([plan.transform, [0, 0, 1]])) + ax.transData)
    ax.set(xlim=(x0, x1), ylim=(y0, y1) if plan and plan.is_y_up else (y1, y0), xlabel="x (m)", ylabel="y (m)")
    ax.set_aspect("equal")
    if 1 < len(squads) <= len(_SQUAD_COLOURS):
        keys = [Patch(color=_SQUAD_COLOURS[rank], label=run.name_of(squad)) for rank, squad in enumerate(squads)]
        ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure: Any = ax.figure
    return ax, figure.figure, image, squads


def _figure(size: tuple[float, float], *, is_saved: bool) -> Figure:
    # pyplot keeps its figures for showing, which would pile up in a sweep that only saves them.
    if is_saved:
        return Figure(size, layout="constrained")
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained")


def _colours(squads: NDArray[np.int64], own: NDArray[np.int64]) -> Any:
    return _SQUAD_COLOURS[np.searchsorted(squads, own) % len(_SQUAD_COLOURS)]


def _bodies(ax: Axes) -> EllipseCollection:
    # The outline keeps a body in sight on a large map.
    bodies = EllipseCollection([], [], [0], units="xy", offset_transform=ax.transData, linewidths=0.4, zorder=3)
    ax.add_collection(bodies, autolim=False)
    return bodies


def _show_bodies(run: Trajectory, number: int, bodies: EllipseCollection, squads: NDArray[np.int64]) -> None:
    frame = run.frames[number]
    colours, diameters = _colours(squads, frame.squads), 2 * frame.radii
    bodies.set(offsets=frame.positions, widths=diameters, heights=diameters, color=colours, visible=len(frame.ids) > 0)
