"""The size and the abilities of agents."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

from ._errors import ThrongError


@dataclass(frozen=True)
class Uniform:
    """Each agent draws its own value, evenly from `least` to `most`."""

    least: float
    most: float


@dataclass(frozen=True)
class Normal:
    """Each agent draws its own speed, `within` a range that by default is three deviations either way."""

    mean: float
    deviation: float
    within: tuple[float, float] | None = None


class Weights(NamedTuple):
    """How much each urge counts, from 0 to 6. The last two are for swarms."""

    flow: float = 1.0
    separation: float = 1.0
    alignment: float = 0.0
    cohesion: float = 0.0


@dataclass(frozen=True)
class Body:
    """An agent's size and abilities. The default is a person.

    Attributes:
        radius: 0.01 to 100 metres, and at most 64 cells of the map.
        speed: 0 to 1,000 metres a second.
        acceleration: In m/s²; by default speed² / radius, and at least 1.
        turn_rate: In degrees a second. Such a body moves only along its heading.
        priority: 0 to 15; the lower one yields.
        anchored: Nothing moves it, and others go round.
        kinematic: It ignores orders and other bodies, and keeps what `Crowd.set_velocities` gives it. Walls stop it.
        weights: Its steering weights.
    """

    radius: float | Uniform = 0.25
    speed: float | Uniform | Normal = 1.4
    _: KW_ONLY
    acceleration: float | None = None
    turn_rate: float | None = None
    priority: int = 0
    anchored: bool = False
    kinematic: bool = False
    weights: Weights = field(default_factory=Weights)


def spec(body: Body | None) -> dict[str, Any]:
    """The body as the engine takes it: one in the middle of its ranges, and those ranges."""
    body = Body() if body is None else body
    if not isinstance(body, Body):
        raise TypeError(f"a body must be a Body, not {body!r}")
    fields = vars(body) | {"radius_range": None, "speed_range": None, "normal_speed": None}
    for name in ("radius", "speed"):
        value = fields[name]
        if isinstance(value, Uniform):
            fields[name], fields[f"{name}_range"] = (value.least + value.most) / 2, (value.least, value.most)
    if isinstance(speed := body.speed, Normal):
        fields |= {"speed": speed.mean, "speed_range": speed.within, "normal_speed": (speed.mean, speed.deviation)}
    return fields


def specs(bodies: Body | Sequence[Body] | None, count: int) -> list[dict[str, Any]]:
    """One for all, or one for each of `count` agents."""
    if bodies is None or isinstance(bodies, Body):
        return [spec(bodies)]
    if len(bodies) != count:
        raise ThrongError(f"there are {len(bodies)} bodies for {count} agents")
    return [spec(body) for body in bodies]
