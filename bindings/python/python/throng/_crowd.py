"""The agents of a simulation."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _bodies, _native, _orders, _shapes
from ._arrays import Ids, Positions
from ._bodies import Body
from ._errors import ThrongError
from ._orders import Enemies, Orders, Team
from ._shapes import Shape

if TYPE_CHECKING:
    from ._simulation import Simulation


class State(IntEnum):
    """What an agent is doing, as `Crowd.states` holds it."""

    MOVING = 0
    STUCK = 1
    UNREACHABLE = 2
    IDLE = 3
    ARRIVED = 4
    LINKING = 5
    QUEUEING = 6
    USING = 7


class Event(IntEnum):
    """What happened to an agent, as the `kind` of `Crowd.events` holds it."""

    ARRIVED = 0
    STUCK = 1
    UNREACHABLE = 2
    RESPAWNED = 3
    TARGET_LOST = 4
    ENTERED_LINK = 5
    LEFT_LINK = 6
    APPEARED = 7
    JOINED_QUEUE = 8
    STARTED_USING = 9
    FINISHED_USING = 10
    GAVE_UP = 11


class Counts(NamedTuple):
    """How many agents are in each state, are `to_come` from a source, wait for room, and have ever `left`."""

    moving: int
    stuck: int
    unreachable: int
    idle: int
    arrived: int
    linking: int
    queueing: int
    using: int
    to_come: int
    respawning: int
    left: int


class Settings(NamedTuple):
    """What holds for the whole crowd. These are the keys of a scenario file's `[crowd]`."""

    steering: Literal["walk", "swarm"]
    keep_to: Literal["right", "left"]
    headway: float
    repulsion: float
    sidestep: float
    swarm_range: float
    swarm_smoothing: float
    arrival_distance: float
    stuck_after: float
    terrain_slowdown: float
    congestion: float


class Queue(NamedTuple):
    """How many wait, how many are being served, and about how many seconds one who joined now would wait."""

    length: int
    users: int
    wait: float


class Hits(NamedTuple):
    """For each cast: the metres to what it hit, or infinity; and the id of that agent, or -1."""

    distances: NDArray[np.float32]
    ids: NDArray[np.int64]


_EVENT = np.dtype(
    [("tick", "i8"), ("kind", "u1"), ("id", "u8"), ("squad", "i8"), ("link", "i8"), ("place", "i8"), ("at_goal", "?")]
)


class Crowd:
    """The agents of a simulation, from `Simulation.crowd`.

    Each array is a fresh copy with a row for each agent, and all are in the order of `ids`. Agents keep their order
    among each other for as long as they live. Methods take one id or an array of them, and one value for all or one
    for each. A call that raises has changed nothing.
    """

    __slots__ = ("_agents", "_simulation")

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._agents = _native.Agents(simulation._world)

    def __reduce__(self) -> tuple[type[Crowd], tuple[Simulation]]:
        return Crowd, (self._simulation,)

    def __len__(self) -> int:
        return self._agents.count()

    def __repr__(self) -> str:
        return f"<Crowd of {len(self)} agents>"

    @property
    def simulation(self) -> Simulation:
        """The simulation that steps it."""
        return self._simulation

    @property
    def ids(self) -> Ids:
        """The agents' ids, which are those of the `throng` program's trajectories. None is used twice."""
        return self._agents.read("ids").view(np.int64)

    @property
    def positions(self) -> Positions:
        """Rows of (x, y): `float32`, but `float64` on a map that lies far out or is turned."""
        return self._agents.read("positions")

    @property
    def heights(self) -> NDArray[np.float32]:
        """The height of each agent's feet."""
        return self._agents.read("heights")

    @property
    def velocities(self) -> NDArray[np.float32]:
        """Rows of metres a second along x and y."""
        return self._agents.read("velocities")

    @property
    def headings(self) -> NDArray[np.float32]:
        """The way that each faces, as rows of length one."""
        return self._agents.read("headings")

    @property
    def states(self) -> NDArray[np.uint8]:
        """What each is doing: compare with `State`."""
        return self._agents.read("states")

    @property
    def radii(self) -> NDArray[np.float32]:
        """The radius of each body."""
        return self._agents.read("radii")

    @property
    def free_speeds(self) -> NDArray[np.float32]:
        """The speed at which each walks when nothing is in its way."""
        return self._agents.read("free_speeds")

    @property
    def squads(self) -> NDArray[np.int64]:
        """The id of each agent's squad."""
        return self._agents.read("squads")

    @property
    def teams(self) -> NDArray[np.uint8]:
        """The number of each agent's team."""
        return self._agents.read("teams")

    @property
    def parties(self) -> NDArray[np.int64]:
        """The id of each agent's party, or -1."""
        return self._agents.read("parties")

    def rows(self, ids: ArrayLike) -> NDArray[np.intp]:
        """Where these agents are in the arrays just now, as in `crowd.positions[crowd.rows(ids)]`."""
        return self._agents.rows(_arrays.ids(ids)).astype(np.intp)

    @property
    def counts(self) -> Counts:
        """How many are in each state."""
        return Counts(**self._agents.counts())

    @property
    def events(self) -> NDArray[np.void]:
        """What happened during the last call of `step`, `run` or `record`, as a structured array.

        Its fields are `tick`, `kind` (an `Event`), `id`, `squad`, `link` and `place` (-1 for none), and `at_goal`:
        whether one who arrived is at the goal itself, and has not settled behind others.
        """
        rows = self._agents.events()
        events = np.empty(len(rows), _EVENT)
        for name, column in zip(_EVENT.names or (), rows.T, strict=True):
            events[name] = column
        return events

    @property
    def settings(self) -> Settings:
        """What holds for the whole crowd. Change it with `configure`."""
        return Settings(**self._agents.settings())

    def configure(self, **changes: float | str) -> None:
        """Changes some of the `settings`, as in `crowd.configure(steering="swarm")`."""
        if unknown := changes.keys() - set(Settings._fields):
            raise TypeError(f"there is no setting {min(unknown)!r} among {', '.join(Settings._fields)}")
        self._agents.set_settings(self._agents.settings() | changes)

    @property
    def device(self) -> Literal["cpu", "gpu"]:
        """What runs a tick. Setting it changes no result, and raises if there is no such device."""
        return self._agents.device()

    @device.setter
    def device(self, device: Literal["cpu", "gpu"]) -> None:
        self._agents.set_device(device)

    def add_squad(self, orders: Orders | None = None) -> int:
        """Makes a squad with no members yet, and returns its id."""
        return self._agents.add_squad(_orders.spec(orders))

    def set_orders(self, squad: int, orders: Orders) -> None:
        """Gives a squad new orders."""
        self._agents.set_orders(squad, _orders.spec(orders))

    def select(self, ids: ArrayLike, orders: Orders) -> int:
        """Makes a squad of these agents, which is removed by itself once it is empty, and returns its id."""
        return self._agents.select(_arrays.ids(ids), _orders.spec(orders))

    def remove_squad(self, squad: int) -> None:
        """Removes a squad with its members."""
        self._agents.remove_squad(squad)

    def members(self, squad: int) -> Ids:
        """The ids of a squad's members."""
        return self._agents.members(squad).view(np.int64)

    def set_team(self, squad: int, team: int) -> None:
        """Puts a squad on a team, from 0 to 31. One at rest makes way only for its own team."""
        self._agents.set_team(squad, team)

    def set_layer(self, squad: int, layer: int, avoids: Sequence[int] | None = None) -> None:
        """Puts a squad on a layer, from 0 to 31. It avoids the bodies on `avoids`, by default those on its own."""
        self._agents.set_layer(squad, layer, [layer] if avoids is None else list(avoids))

    def set_movement(self, squad: int, movement: int) -> None:
        """Sets how a squad gets about: see `Terrain.add_movement`."""
        self._agents.set_movement(squad, movement)

    def spawn(
        self, squad: int, positions: ArrayLike, body: Body | Sequence[Body] | None = None, *, seed: int | None = None
    ) -> Ids:
        """Spawns an agent exactly at each position, and returns their ids. `seed` draws bodies that have ranges."""
        rows = _arrays.points("positions", positions)
        bodies = _bodies.specs(body, len(rows) // 3)
        return self._agents.spawn(squad, rows, bodies, self._seed(seed, squad)).view(np.int64)

    def scatter(
        self,
        squad: int,
        count: int,
        area: Shape | None = None,
        body: Body | None = None,
        *,
        party: int | tuple[int, int] = 1,
        facing: float | None = None,
        connected_to: ArrayLike | None = None,
        seed: int | None = None,
    ) -> Ids:
        """Spawns agents at random places, none in a wall or on another, and returns their ids.

        Args:
            squad: The squad that they join.
            count: How many.
            area: Where; by default on all free ground.
            body: What they are like; by default people.
            party: They walk in parties of this size, or of the least to the most; up to 16.
            facing: In degrees from +x toward +y.
            connected_to: Use only ground from which this point can be reached.
            seed: The same seed gives the same places and bodies. By default it follows from the simulation's.
        """
        spec = _scatter(count, area, body, party, facing, connected_to, self._seed(seed, squad))
        return self._agents.scatter(squad, spec).view(np.int64)

    def add_source(
        self,
        squad: int,
        count: int,
        area: Shape | None = None,
        body: Body | None = None,
        *,
        per_second: float,
        party: int | tuple[int, int] = 1,
        facing: float | None = None,
        connected_to: ArrayLike | None = None,
        seed: int | None = None,
    ) -> int:
        """As `scatter`, but they appear at this rate, as there is room. Returns the id of the source."""
        scatter = _scatter(count, area, body, party, facing, connected_to, self._seed(seed, squad))
        return self._agents.add_source(squad, scatter, per_second)

    def remove_source(self, source: int) -> int:
        """Stops a source, and tells how many were still to come."""
        return self._agents.remove_source(source)

    def despawn(self, ids: ArrayLike) -> None:
        """Removes agents."""
        self._agents.despawn(_arrays.ids(ids))

    def assign(self, ids: ArrayLike, squad: int) -> None:
        """Moves agents to a squad, whose orders they follow in place of any of their own."""
        self._agents.assign(_arrays.ids(ids), squad)

    def set_body(self, ids: ArrayLike, body: Body | Sequence[Body], *, seed: int | None = None) -> None:
        """Changes the bodies of agents."""
        agents = _arrays.ids(ids)
        self._agents.set_bodies(agents, _bodies.specs(body, len(agents)), self._seed(seed, int(agents.sum())))

    def add_party(self, ids: ArrayLike) -> int:
        """Has 2 to 16 agents walk together, by the orders of the first, and returns the id of the party."""
        return self._agents.add_party(_arrays.ids(ids))

    def order(self, ids: ArrayLike, orders: Orders | None) -> None:
        """Gives agents orders of their own, or with `None` sends them back to their squads'."""
        self._agents.order(_arrays.ids(ids), None if orders is None else _orders.spec(orders))

    def send(self, ids: ArrayLike, goals: ArrayLike, orders: Orders | None = None) -> None:
        """Sends each agent to a point of its own. `orders` say all else, such as what to do on arrival."""
        self._change("send", ids, goals, _orders.spec(orders))

    def follow(self, ids: ArrayLike, targets: ArrayLike, orders: Orders | None = None) -> None:
        """Has each agent go for another. `orders` say all else, such as the range to keep."""
        agents, others = _arrays.ids(ids), _arrays.ids(targets)
        if len(others) not in (1, len(agents)):
            raise ThrongError(f"there are {len(others)} targets for {len(agents)} agents")
        self._agents.follow(agents, np.resize(others, len(agents)), _orders.spec(orders))

    def steer(self, ids: ArrayLike, velocities: ArrayLike) -> None:
        """Orders agents to keep these velocities, as far as their speed, other agents and walls allow."""
        self._change("steer", ids, velocities)

    def set_velocities(self, ids: ArrayLike, velocities: ArrayLike) -> None:
        """Sets velocities at once. A kinematic body keeps its own, and any other recovers as from a push."""
        self._change("set_velocities", ids, velocities)

    def knock_back(self, ids: ArrayLike, impulses: ArrayLike) -> None:
        """Throws agents by blows, in kilogram metres a second."""
        self._change("knock_back", ids, impulses)

    def face(self, ids: ArrayLike, directions: ArrayLike) -> None:
        """Turns agents at once to face along vectors. One that walks turns back to its way."""
        self._change("face", ids, directions)

    def teleport(self, ids: ArrayLike, positions: ArrayLike) -> None:
        """Puts agents elsewhere. The next tick moves one that is in a wall to the nearest free ground."""
        self._change("teleport", ids, positions)

    def _seed(self, given: int | None, subject: int) -> int:
        """By default each call draws anew, and yet the same calls give the same crowd."""
        if isinstance(subject, str):
            raise TypeError(f"a squad is a number, such as simulation.groups[{subject!r}]")
        if given is not None:
            return _arrays.whole("a seed", given)
        moment = [self._simulation.seed, self._simulation.ticks, len(self), int(subject) % 2**64]
        return int(np.random.SeedSequence(moment).generate_state(1, np.uint64)[0])

    def _change(self, change: str, ids: ArrayLike, values: ArrayLike, orders: dict[str, Any] | None = None) -> None:
        agents = _arrays.ids(ids)
        self._agents.change(change, agents, change_rows(change, values, agents.shape), orders)

    def add_place(
        self,
        name: str,
        at: ArrayLike,
        seconds: float | tuple[float, float] | None,
        *,
        facing: float | None = None,
        queue: ArrayLike = (),
    ) -> int:
        """Adds somewhere that people use for a while, such as a till or a bench, and returns its id.

        Args:
            name: What `Orders.visits` call it. Of several with one name, a visitor takes that where it is done soonest.
            at: A spot for each who can use it at once.
            seconds: The time of use, or the least and the most. With `None` it lasts until `release`.
            facing: The way that its users face, in degrees from +x toward +y.
            queue: The line that people queue along, from its head. With none they wait loosely.
        """
        spots, line = _arrays.point_list("spots", at), _arrays.point_list("a queue", queue)
        time = None if seconds is None else _arrays.span("seconds", seconds)
        return self._agents.add_place(name, spots, time, _arrays.direction(facing), line)

    @property
    def places(self) -> dict[int, str]:
        """The id of each place, with its name."""
        return dict(self._agents.places())

    def set_place_open(self, place: int, is_open: bool) -> None:
        """Opens or shuts a place. Its users finish all the same."""
        self._agents.set_place_open(place, is_open)

    def remove_place(self, place: int) -> None:
        """Removes a place. Its users finish at once."""
        self._agents.remove_place(place)

    def queue(self, place: int) -> Queue:
        """The queue at a place."""
        return Queue(*self._agents.queue(place))

    def link_queues(self, link: int) -> tuple[Queue, Queue]:
        """The queues at a link's start and at its end."""
        start, end = self._agents.link_queues(link)
        return Queue(*start), Queue(*end)

    def release(self, ids: ArrayLike) -> None:
        """Ends these agents' use of their places in the next tick."""
        self._agents.release(_arrays.ids(ids))

    def touching(self, shape: Shape, of: int | Team | Enemies | None = None) -> Ids:
        """The agents whose bodies touch a shape. `of` keeps to a squad or to teams, as in the two methods below."""
        return self._agents.touching(_shapes.spec(shape), _orders.members(of)).view(np.int64)

    def nearest(self, points: ArrayLike, of: int | Team | Enemies | None = None) -> NDArray[np.int64]:
        """For each point, the id of the agent whose centre is nearest, or -1 if there is nobody."""
        return self._agents.nearest(_arrays.points("points", points), _orders.members(of))

    def cast(
        self,
        starts: ArrayLike,
        ends: ArrayLike,
        radius: float = 0.0,
        *,
        of: int | Team | Enemies | None = None,
        ignore: ArrayLike = (),
    ) -> Hits:
        """The first wall or body that a disc touches on each way, as a lidar's rays would. It passes `ignore`."""
        ways = _arrays.pairs(starts, ends)
        return Hits(*self._agents.cast(*ways, _arrays.radius(radius), _orders.members(of), _arrays.ids(ignore)))


def change_rows(change: str, values: ArrayLike, shape: tuple[int, ...]) -> _arrays.Floats:
    """The values of a change to agents. Only points have heights."""
    name = {"send": "goals", "teleport": "positions", "knock_back": "impulses", "face": "directions"}.get(change)
    return _arrays.points(name or "velocities", values, shape, heights=change in ("send", "teleport"))


def _scatter(
    count: int,
    area: Shape | None,
    body: Body | None,
    party: int | tuple[int, int],
    facing: float | None,
    connected_to: ArrayLike | None,
    seed: int,
) -> dict[str, Any]:
    return {
        "count": _arrays.whole("a count", count),
        "area": None if area is None else _shapes.spec(area),
        "body": _bodies.spec(body),
        "party": tuple(np.broadcast_to(party, 2).tolist()),
        "facing": _arrays.direction(facing),
        "connected_to": None if connected_to is None else _arrays.point("connected_to", connected_to),
        "seed": seed,
    }
