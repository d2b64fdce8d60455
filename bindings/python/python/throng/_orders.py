"""What a squad, or an agent, is told to do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _arrays, _shapes
from ._errors import ThrongError
from ._shapes import Shape


@dataclass(frozen=True)
class Goal:
    """A point or a shape with a price. Each agent takes the goal with the least `offset + scale * path cost`."""

    at: ArrayLike | Shape
    offset: float = 0.0
    scale: float = 1.0


@dataclass(frozen=True)
class Team:
    """All who are on this team, from 0 to 31."""

    number: int


@dataclass(frozen=True)
class Enemies:
    """All who are not on this team."""

    of: int


@dataclass(frozen=True)
class Visit:
    """A stop at a place of this name, which is given up after queueing for `patience` seconds."""

    place: str
    patience: float | None = None


@dataclass(frozen=True)
class Formation:
    """A shape to march in. `spacing` is in diameters, and `facing` in degrees from +x toward +y."""

    shape: Literal["line", "column", "box", "wedge"] = "box"
    spacing: float = 2.5
    ranks: int | None = None
    facing: float | None = None


Goals: TypeAlias = "ArrayLike | Shape | Goal | Sequence[ArrayLike | Shape | Goal]"


@dataclass(frozen=True)
class Orders:
    """Where to go, and how. The default is to stand idle. The names are those of a scenario file's groups.

    Attributes:
        goals: A point, a shape or a `Goal`, or a list of those. Each agent heads for the one that is cheapest for it.
        on_arrival: What an agent does there.
        chase: Instead of goals: a squad, a `Team` or `Enemies`, whose nearest member it goes for.
        flee: The same to keep out of `range` of.
        range: It has arrived at this gap from the goal's shape or the target's body.
        line_of_sight: And only with no wall between.
        waypoints: Points to pass in turn first.
        patrol: Go round the waypoints, or else the visits, for ever.
        visits: The names of places to use before all else.
        delay: Seconds before each sets off, or the least and the most.
        formation: For a squad only.
        field: The kind of flow field.
        metric: The moves that the field makes.
        fallback: When to go to the nearest place instead of the goal.
    """

    goals: Goals = ()
    _: KW_ONLY
    on_arrival: Literal["stop", "leave", "respawn", "recycle", "surround", "press"] = "stop"
    chase: int | Team | Enemies | None = None
    flee: int | Team | Enemies | None = None
    range: float | None = None
    line_of_sight: bool = False
    waypoints: ArrayLike = ()
    patrol: bool = False
    visits: Sequence[str | Visit] = ()
    delay: float | tuple[float, float] = 0.0
    formation: Formation | None = None
    field: Literal["auto", "dense", "tiled", "lazy"] = "auto"
    metric: Literal["any-angle", "octile", "manhattan"] = "any-angle"
    fallback: Literal["never", "if-blocked", "if-unreachable"] = "if-unreachable"


def spec(orders: Orders | None) -> dict[str, Any]:
    """The orders as the engine takes them."""
    orders = Orders() if orders is None else orders
    if not isinstance(orders, Orders):
        raise TypeError(f"orders must be Orders, as in Orders(goal), not {orders!r}")
    if orders.chase is not None and orders.flee is not None:
        raise ThrongError("orders cannot both chase and flee")
    visits = [orders.visits] if isinstance(orders.visits, str | Visit) else orders.visits
    formation = orders.formation
    if formation is not None and not isinstance(formation, Formation):
        raise TypeError(f"a formation must be a Formation, not {formation!r}")
    return vars(orders) | {
        "goals": [_goal(goal) for goal in _each(orders.goals)],
        "chase": members(orders.chase),
        "flee": members(orders.flee),
        "waypoints": _arrays.point_list("waypoints", orders.waypoints),
        "visits": [(visit, None) if isinstance(visit, str) else (visit.place, visit.patience) for visit in visits],
        "delay": _arrays.span("a delay", orders.delay),
        "formation": formation and vars(formation) | {"facing": _arrays.direction(formation.facing)},
    }


def members(who: int | Team | Enemies | None) -> tuple[str, int] | None:
    """Those whom a target or a query means."""
    if isinstance(who, Team):
        return "team", who.number
    if isinstance(who, Enemies):
        return "enemies", who.of
    return None if who is None else ("squad", who)


def _each(goals: Any) -> Any:
    if isinstance(goals, Goal) or _shapes.is_shape(goals) or (len(goals) and isinstance(goals[0], Real)):
        return [goals]
    return goals


def _goal(given: Any) -> dict[str, Any]:
    goal = given if isinstance(given, Goal) else Goal(given)
    at: Any = goal.at
    if _shapes.is_geometry(at) and at.geom_type == "Point":
        at = at.coords[0]
    point, area = ((0, 0, 0), _shapes.spec(at)) if _shapes.is_shape(at) else (_arrays.point("a goal", at), None)
    return {"point": point, "area": area, "offset": goal.offset, "scale": goal.scale}
