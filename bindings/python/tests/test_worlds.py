"""Many worlds in one call, against each alone."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from throng import Map, Orders, Rect, Simulation, ThrongError, Worlds


@pytest.fixture
def start():
    event = {"time": 1, "paint": [{"shape": Rect(4, 4, 6, 6), "cost": 9}]}
    return Simulation(Map.open_ground(10, 10), group=[{"count": 5}], event=[event])


def hashes(simulations):
    return [simulation.hash for simulation in simulations]


def test_each_world_runs_as_it_would_alone(start):
    worlds, random = Worlds(start, 40), np.random.default_rng(1)
    spots, goals = random.uniform(1, 9, (2, 40, 5, 2))
    worlds.teleport(spots)
    worlds.send(goals[:, 1:], Orders(on_arrival="leave"), agents=slice(1, None))
    worlds.steer((0.5, 0), worlds=np.arange(40) % 2 == 0, agents=0)
    worlds.step(200)
    positions, states = worlds.positions, worlds.states
    assert 0 < np.isnan(positions).mean() < 0.8
    for number, world in enumerate(worlds):
        alone = start.copy()
        crowd = alone.crowd
        crowd.teleport(crowd.ids, spots[number])
        crowd.send(crowd.ids[1:], goals[number, 1:], Orders(on_arrival="leave"))
        if number % 2 == 0:
            crowd.steer(0, (0.5, 0))
        alone.step(200)
        assert world.hash == alone.hash
        assert_array_equal(world.crowd.events, crowd.events)
        assert_array_equal(np.flatnonzero(states[number] >= 0), crowd.ids)
        assert_array_equal(positions[number, crowd.ids], crowd.positions)


def test_a_reset_and_a_pickle_keep_the_start_with_its_events(start):
    worlds, first = Worlds(start, 3), start.hash
    start.step(90)
    worlds.step(90)
    worlds = pickle.loads(pickle.dumps(worlds))
    worlds.reset([0, 2])
    assert hashes(worlds) == [first, start.hash, first]
    worlds.step(90)
    assert worlds[2].hash == start.hash


def test_worlds_may_differ_in_ground_and_in_agents(start):
    far = Simulation(Map.open_ground(10, 10, origin=(1e6, 1e6)), group=[{"positions": [(1e6 + 1.01, 1e6 + 2)]}])
    worlds = Worlds([start, far], 3)
    worlds[2].crowd.spawn(0, (1, 1))
    worlds.face((0, 1), agents=5)
    assert worlds.ids.tolist() == [[0, 1, 2, 3, 4, -1], [0, -1, -1, -1, -1, -1], [0, 1, 2, 3, 4, 5]]
    assert worlds.positions[1, 0] == pytest.approx((1e6 + 1.01, 1e6 + 2), abs=1e-6)
    assert_array_equal(worlds.headings[2, 5], (0, 1))
    worlds.reset()
    assert hashes(worlds) == hashes([start, far, start])


def test_a_mistake_in_one_world_changes_none(start):
    worlds, goals = Worlds(start, 4), np.full((4, 5, 2), 5.0)
    goals[3, 4] = 99
    with pytest.raises(ThrongError, match="off the map"):
        worlds.send(goals)
    with pytest.raises(ThrongError, match="shape"):
        worlds.teleport(goals[:3])
    with pytest.raises(ThrongError, match="twice"):
        worlds.teleport((5, 5), worlds=[1, 1])
    with pytest.raises(IndexError):
        worlds.teleport((5, 5), agents=5)
    assert set(hashes(worlds)) == {start.hash}


def test_what_was_read_can_be_passed_back_where_agents_are_gone():
    worlds = Worlds(Simulation(Map.open_ground(9, 9), group=[{"count": 2}]), 2)
    worlds[0].crowd.despawn(0)
    goals = 9 - worlds.positions
    worlds.send(goals)
    worlds.step(900)
    np.testing.assert_allclose(worlds.positions, goals, atol=0.3)

    goals[1, 0] = np.nan
    with pytest.raises(ThrongError, match="finite"):
        worlds.send(goals)
