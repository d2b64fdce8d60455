"""Gymnasium environments of a robot in a crowd. Importing this registers `throng/Robot-v0`.

The robot must cross a circle, while people keep crossing it to and fro.

- The action is the robot's velocity, as a share of its top speed. A longer one than 1 is shortened.
- The observation is the way to its goal and its velocity; then, for its nearest people in turn, the way to each and
  that one's velocity. All are pairs along x and y, in metres and seconds.
- The reward for a step is `progress_reward` for each metre nearer to the goal, less `discomfort_penalty` for each
  metre and second within `comfort` of a person. An episode ends with 1 at the goal, or with -1 on touching a person.
- `info` has `is_success`, `collision`, and the `gap` in metres to the nearest person.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._bodies import Body
from ._errors import ThrongError, needing
from ._maps import Map
from ._simulation import Simulation
from ._worlds import Worlds

with needing("gym"):
    import gymnasium
    from gymnasium.spaces import Box
    from gymnasium.vector import AutoresetMode, VectorEnv
    from gymnasium.vector.utils import batch_space

__all__ = ["RobotEnv", "RobotTask", "RobotVectorEnv"]

_Vectors = NDArray[np.float32]
_Flags = NDArray[np.bool_]
_Image = NDArray[np.uint8]

_TICK_RATE = 30
_PERSON = 0.25
_PERSON_SPEED = 1.2
# A person turns back so many metres from its goal.
_NEAR = 0.75
# The ground beyond the circle, in metres, at whose edge walls stop the robot.
_MARGIN = 3
_PIXELS = 320


@dataclass(frozen=True)
class RobotTask:
    """The task's settings, which both environments take as keywords.

    Attributes:
        people: How many cross the circle.
        observed: How many of the nearest the robot sees; all, if there are fewer.
        circle: Its radius in metres.
        robot_radius: In metres. It is at its goal when that lies under it.
        robot_speed: Its top speed in metres a second.
        visible: Whether people avoid the robot. If not, it has to do all the avoiding.
        ticks: The thirtieths of a second that a step takes.
        max_steps: An episode is truncated after so many.
        comfort: The gap in metres that people like.
        progress_reward: For each metre nearer to the goal.
        discomfort_penalty: For each metre too near and each second.
    """

    people: int = 20
    observed: int = 6
    circle: float = 6.0
    robot_radius: float = 0.3
    robot_speed: float = 1.0
    visible: bool = False
    ticks: int = 3
    max_steps: int = 400
    comfort: float = 0.2
    progress_reward: float = 0.05
    discomfort_penalty: float = 0.5

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            may_be_zero = name in ("visible", "comfort", "progress_reward", "discomfort_penalty")
            if not (0 <= value < np.inf and (value or may_be_zero)):
                raise ThrongError(f"{name} cannot be {value}")
        if self._slack <= 0:
            raise ThrongError(f"{self.people} people and the robot do not fit round a circle of {self.circle} m")

    @property
    def _slack(self) -> float:
        """The angle by which a start may lie off its even place, and still be clear of the next."""
        apart = _PERSON + max(_PERSON, self.robot_radius) + self.comfort
        return float(np.pi / (self.people + 1) - np.arcsin(min(1, apart / 2 / self.circle)))


class RobotVectorEnv(VectorEnv[_Vectors, _Vectors, NDArray[Any]]):
    """`num_envs` robots, each in a crowd of its own. All step in one call across all cores.

    Args:
        num_envs: How many.
        render_mode: `"rgb_array"`, or none.
        autoreset_mode: When an episode that has ended starts anew; by default in the next step.
        **task: The fields of `RobotTask`.

    Attributes:
        task: The settings.
        worlds: The crowds. The robot is agent 0 of each.
    """

    metadata: dict[str, Any] = {"render_modes": ["rgb_array"], "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **task: Any,
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise ThrongError(f"the only render mode is 'rgb_array', not {render_mode!r}")
        if "max_episode_steps" in task:
            task["max_steps"] = task.pop("max_episode_steps")
        self.task = RobotTask(**task)
        self.num_envs, self.render_mode = num_envs, render_mode
        frames = _TICK_RATE / self.task.ticks
        self.metadata = self.metadata | {"render_fps": frames, "autoreset_mode": AutoresetMode(autoreset_mode)}
        self._reach = int(np.ceil(self.task.circle + self.task.robot_radius)) + _MARGIN
        self._observed = min(self.task.observed, self.task.people)
        self.worlds = Worlds(self._start(), num_envs)

        way, speed = 2.0 * self._reach, self.task.robot_speed
        # A person who is pushed can pass its free speed.
        person = [way, way, 3 * _PERSON_SPEED, 3 * _PERSON_SPEED]
        self._most = np.array([way, way, speed, speed, *person * self._observed], np.float32)
        self.single_observation_space = Box(-self._most, self._most)
        self.single_action_space = Box(-1.0, 1.0, (2,))
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

        self._goals = np.zeros((num_envs, 2), np.float32)
        self._their_goals = np.zeros((num_envs, self.task.people, 2))
        self._steps = np.zeros(num_envs, np.int64)
        self._has_ended = np.zeros(num_envs, bool)
        self._ways: _Vectors | None = None

    def _start(self) -> Simulation:
        task, reach = self.task, self._reach
        simulation = Simulation(Map.open_ground(2 * reach, 2 * reach, origin=(-reach, -reach)), tick_rate=_TICK_RATE)
        crowd = simulation.crowd
        robot, people = crowd.add_squad(), crowd.add_squad()
        crowd.set_layer(robot, 0 if task.visible else 1)
        crowd.spawn(robot, (0, 0), Body(task.robot_radius, task.robot_speed, kinematic=True))
        crowd.spawn(people, np.zeros((task.people, 2)), Body(_PERSON, _PERSON_SPEED))
        return simulation

    def reset(
        self, *, seed: int | list[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_Vectors, dict[str, Any]]:
        """Starts new episodes: everywhere, or where `options["reset_mask"]` says.

        All draw from one generator, which a list of seeds sets together.
        """
        if isinstance(seed, list):
            seed = int(np.random.SeedSequence(seed).generate_state(1)[0])
        options = dict(options or {})
        chosen = np.asarray(options.pop("reset_mask", np.ones(self.num_envs, bool)))
        if options or chosen.dtype != bool or chosen.shape != (self.num_envs,):
            raise ThrongError(f"the only option is 'reset_mask', an array of {self.num_envs} booleans")
        if self._ways is None and not chosen.all():
            raise gymnasium.error.ResetNeeded("the first reset must be of all environments")
        super().reset(seed=seed)
        self._begin(chosen)
        return self._observe(), {}

    def step(self, actions: ArrayLike) -> tuple[_Vectors, NDArray[np.float64], _Flags, _Flags, dict[str, Any]]:
        """Moves every robot at its velocity for one step."""
        task, mode = self.task, self.metadata["autoreset_mode"]
        if self._ways is None or (mode == AutoresetMode.DISABLED and self._has_ended.any()):
            raise gymnasium.error.ResetNeeded("reset before the first step, and where an episode has ended")
        shares = _arrays.numbers("actions", actions)
        if shares.shape != (self.num_envs, 2):
            raise ThrongError(f"actions must have the shape {(self.num_envs, 2)}, but have {shares.shape}")
        before, ways_before, is_live = self._distances, self._ways, ~self._has_ended
        self.worlds.set_velocities(task.robot_speed * shares / np.maximum(_length(shares), 1)[:, None], agents=0)
        self.worlds.step(task.ticks)
        self._steps += 1
        self._begin(~is_live)
        observations = self._observe()

        # The nearest that they came during the step, so that no long step passes through a person.
        moved = np.where(is_live[:, None, None], ways_before - self._ways, 0)
        share = (-_dot(self._ways, moved) / np.maximum(_dot(moved, moved), 1e-12)).clip(0, 1)
        gaps = _length(self._ways + share[..., None] * moved).min(axis=1) - task.robot_radius - _PERSON
        collided = is_live & (gaps < 0)
        arrived = is_live & ~collided & (self._distances < task.robot_radius)
        discomfort = np.maximum(task.comfort - gaps, 0) * task.ticks / _TICK_RATE
        shaping = task.progress_reward * (before - self._distances) - task.discomfort_penalty * discomfort
        rewards = np.select([collided, arrived, is_live], [-1.0, 1.0, shaping.astype(np.float64)], 0.0)
        terminated = collided | arrived
        truncated = ~terminated & (self._steps >= task.max_steps)
        self._has_ended = terminated | truncated
        self._turn_people_back()

        info: dict[str, Any] = {"is_success": arrived, "collision": collided, "gap": gaps}
        info |= {f"_{key}": is_live.copy() for key in info}
        if mode == AutoresetMode.SAME_STEP and self._has_ended.any():
            ended, last = self._has_ended.copy(), np.full(self.num_envs, None, object)
            for world in np.flatnonzero(ended):
                last[world] = observations[world]
            final = {key: value & ended if key.startswith("_") else value.copy() for key, value in info.items()}
            info |= {"final_obs": last, "_final_obs": ended, "final_info": final, "_final_info": ended.copy()}
            self._begin(ended)
            observations = self._observe()
        return observations, rewards, terminated, truncated, info

    def render(self) -> Any:
        """A picture of each world from above: the goal is green, the robot red and people are blue."""
        if self.render_mode is None:
            return None
        return tuple(self._picture(*world) for world in zip(self._goals, self.worlds.positions, strict=True))

    def _begin(self, chosen: _Flags) -> None:
        if not chosen.any():
            return
        task, random, count = self.task, self.np_random, int(chosen.sum())
        even = np.linspace(0, 2 * np.pi, task.people + 1, endpoint=False) + random.uniform(0, 2 * np.pi, (count, 1))
        angles = even + random.uniform(-task._slack, task._slack, even.shape)
        starts = task.circle * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
        self.worlds.reset(chosen)
        self.worlds.teleport(starts, worlds=chosen)
        self.worlds.face(-starts, worlds=chosen)
        self._their_goals[chosen] = -starts[:, 1:]
        self._send_people(chosen)
        self._goals[chosen], self._steps[chosen], self._has_ended[chosen] = -starts[:, 0], 0, False

    def _turn_people_back(self) -> None:
        """Otherwise a robot could simply wait until all have come to rest."""
        is_there = _length(self._their_goals - self._people) < _NEAR
        self._their_goals[is_there] *= -1
        if is_there.any():
            self._send_people(is_there.any(axis=1))

    def _send_people(self, chosen: Any) -> None:
        self.worlds.send(self._their_goals[chosen], worlds=chosen, agents=slice(1, None))

    def _observe(self) -> _Vectors:
        positions, velocities = self.worlds.positions.astype(np.float32, copy=False), self.worlds.velocities
        self._people = positions[:, 1:]
        self._ways = ways = self._people - positions[:, :1]
        to_goal = self._goals - positions[:, 0]
        self._distances = _length(to_goal)
        nearest = np.argsort(_dot(ways, ways), axis=1, kind="stable")[:, : self._observed]
        rows = np.arange(self.num_envs)[:, None]
        people = np.concatenate([ways[rows, nearest], velocities[rows, nearest + 1]], axis=2)
        observations = np.concatenate([to_goal, velocities[:, 0], people.reshape(self.num_envs, -1)], axis=1)
        return np.asarray(observations.clip(-self._most, self._most))

    def _picture(self, goal: _Vectors, positions: NDArray[Any]) -> _Image:
        image = np.full((_PIXELS, _PIXELS, 3), 255, np.uint8)
        along, radius = ((np.arange(_PIXELS) + 0.5) / _PIXELS * 2 - 1) * self._reach, self.task.robot_radius
        people = [(at, _PERSON, (31, 119, 180)) for at in positions[1:]]
        for (x, y), size, colour in [(goal, radius, (44, 160, 44)), *people, (positions[0], radius, (214, 39, 40))]:
            image[(along[None] - x) ** 2 + (along[:, None] - y) ** 2 <= size**2] = colour
        return image


class RobotEnv(gymnasium.Env[_Vectors, _Vectors]):
    """One robot in a crowd, for tools that take no vector environment. Its keywords are the fields of `RobotTask`."""

    metadata: dict[str, Any] = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(self, render_mode: str | None = None, **task: Any) -> None:
        self._all = RobotVectorEnv(1, render_mode, AutoresetMode.DISABLED, **task)
        self.render_mode = render_mode
        self.metadata = self.metadata | {"render_fps": self._all.metadata["render_fps"]}
        self.observation_space, self.action_space = self._all.single_observation_space, self._all.single_action_space

    @property
    def simulation(self) -> Simulation:
        """Its world, in which the robot is agent 0."""
        return self._all.worlds[0]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_Vectors, dict[str, Any]]:
        """Starts a new episode."""
        super().reset(seed=seed)
        self._all.np_random = self.np_random
        return self._all.reset(options=options)[0][0], {}

    def step(self, action: _Vectors) -> tuple[_Vectors, float, bool, bool, dict[str, Any]]:
        """Moves the robot at this velocity for one step."""
        observations, rewards, terminated, truncated, info = self._all.step(np.asarray(action)[None])
        own = {key: values[0].item() for key, values in info.items() if not key.startswith("_")}
        return observations[0], float(rewards[0]), bool(terminated[0]), bool(truncated[0]), own

    def render(self) -> Any:
        """A picture from above."""
        return self.render_mode and self._all.render()[0]


def _dot(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1])


def _length(vectors: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.sqrt(_dot(vectors, vectors)))


gymnasium.register("throng/Robot-v0", "throng.gym:RobotEnv", vector_entry_point="throng.gym:RobotVectorEnv")
