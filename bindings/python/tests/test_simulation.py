"""Starting, stepping and saving, against the Rust program."""

import copy
import pickle

import numpy as np
import pytest

import throng


def test_the_shared_scene_has_the_programs_hash(door, program, root):
    door.step(600)
    assert door.hash == program(root / "bindings/door.toml", "--ticks", 600)["hash"]
    assert (door.ticks, door.seconds) == (600, 10)
    ids, positions = door.crowd.ids, door.crowd.positions
    assert (ids.dtype, positions.dtype, positions.shape) == (np.int64, np.float32, (len(ids), 2))


def test_a_built_in_scene_takes_agents_and_a_seed(program):
    simulation = throng.Simulation.load("towers", agents=60, seed=7)
    simulation.step(30)
    assert simulation.hash == program("towers", "--agents", 60, "--seed", 7, "--ticks", 30)["hash"]


def test_keywords_say_what_a_file_does(door):
    paint = [{"shape": throng.Rect(18, 0, 19, 20), "cost": throng.WALL}, {"rect": (18, 9, 19, 11), "cost": np.uint8(1)}]
    group = {"count": 200, "spawn": throng.Rect(1, 1, 17, 19), "goals": [throng.Rect(26, 0, 30, 20)]}
    twin = throng.Simulation(throng.Map.open_ground(30, 20, paint=paint), group=[group | {"on_arrival": "leave"}])
    for simulation in (door, twin):
        simulation.step(60)
    assert twin.hash == door.hash


def test_reading_threads_and_the_length_of_calls_change_nothing(door):
    twin = door.copy()
    try:
        throng.set_threads(3)
        assert throng.threads() == 3
        for _ in range(90):
            door.step()
            door.crowd.nearest(door.crowd.positions)
    finally:
        throng.set_threads(None)
    twin.step(90)
    assert twin.hash == door.hash


@pytest.fixture
def gate():
    """A wall opens after a second, by an event."""
    wall, group = throng.Rect(10, 0, 11, 10), {"count": 20, "spawn": [0, 0, 9, 10], "goals": [{"at": [18, 5]}]}
    ground = throng.Map.open_ground(20, 10, paint=[{"shape": wall, "cost": 255}])
    return throng.Simulation(ground, group=[group], event=[{"time": 1, "paint": [{"shape": wall, "cost": 1}]}])


@pytest.mark.parametrize(
    "clone",
    [
        lambda simulation: pickle.loads(pickle.dumps(simulation)),
        lambda simulation: pickle.loads(pickle.dumps(simulation, protocol=0)),
        lambda simulation: pickle.loads(pickle.dumps(simulation.crowd)).simulation,
        copy.copy,
        copy.deepcopy,
        throng.Simulation.copy,
    ],
)
def test_a_copy_goes_on_with_the_same_hash(gate, clone):
    gate.step(30)
    twin = clone(gate)
    gate.step(600)
    assert twin.ticks == 30
    twin.step(600)
    assert twin.hash == gate.hash
    assert twin.crowd.positions[:, 0].max() > 11


def test_a_rollback_brings_events_back(gate):
    start = gate.checkpoint()
    gate.step(120)
    hashed = gate.hash
    gate.rollback(start)
    assert not gate.terrain.fits((10.5, 5))[0]
    gate.step(120)
    assert gate.hash == hashed


def test_snapshot_files_go_both_ways(door, program, tmp_path):
    door.step(20)
    door.save(tmp_path / "ours.snap")
    program("--resume", tmp_path / "ours.snap", "--ticks", 20, "--save", tmp_path / "theirs.snap")
    theirs = throng.Simulation.resume(tmp_path / "theirs.snap")
    door.step(theirs.ticks - door.ticks)
    assert theirs.hash == door.hash


def test_a_run_ends_when_all_have_left_and_keeps_every_event(door, capsys):
    ids = door.crowd.ids
    door.run(float("inf"))
    events = door.crowd.events
    arrivals = events[events["kind"] == throng.Event.ARRIVED]
    assert sorted(arrivals["id"]) == sorted(ids)
    assert arrivals["tick"].max() == door.ticks
    assert door.crowd.positions.shape == (0, 2)
    door.step(5, progress=True)
    assert len(door.crowd.events) == 0
    assert "5/5" in capsys.readouterr().err


def test_bad_files_are_exceptions(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"none\.toml"):
        throng.Simulation.load(tmp_path / "none.toml")
    (tmp_path / "bad.toml").write_text("map.size = [9, 9]\n[[group]]\ncuont = 1")
    with pytest.raises(throng.ThrongError, match=r"bad\.toml: line 3.*count"):
        throng.Simulation.load(tmp_path / "bad.toml")
    with pytest.raises(throng.ThrongError, match="not a Throng snapshot"):
        throng.Simulation.resume(tmp_path / "bad.toml")
    with pytest.raises(throng.ThrongError, match=r"^(?!.*line).*tick_rate"):
        throng.Simulation(throng.Map.open_ground(9, 9), tickrate=30)


def test_the_device_is_the_cpu_unless_a_gpu_takes_over(door):
    assert door.crowd.device == "cpu"
    with pytest.raises(throng.ThrongError, match="'cpu', 'gpu'"):
        door.crowd.device = "tpu"
    twin, refusal = door.copy(), None
    try:
        door.crowd.device = "gpu"
    except throng.ThrongError as error:
        refusal = str(error)
    assert door.crowd.device == ("cpu" if refusal else "gpu")
    assert refusal is None or "GPU" in refusal
    for simulation in (door, twin):
        simulation.step(30)
    assert door.hash == twin.hash
