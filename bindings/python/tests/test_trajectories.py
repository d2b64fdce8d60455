"""Runs as tables and pictures."""

import pickle

import numpy as np
import pandas as pd
import pedpy
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import throng


@pytest.mark.parametrize(
    "scene", ["places/families.toml", "places/lift.toml", "units/two_floors.toml", "counterflow.toml"]
)
def test_the_table_is_the_programs(scene, program, root, tmp_path):
    file = root / "scenarios" / scene
    program(file, "--ticks", 1800, "--every", 60, "--trajectory", tmp_path / "run.csv")
    theirs = pd.read_csv(tmp_path / "run.csv")
    simulation = throng.Simulation.load(file)
    run = simulation.record(1800 / simulation.tick_rate, every=60)
    ours = run.to_pandas().sort_values(["tick", "id"], ignore_index=True)[theirs.columns]
    pd.testing.assert_frame_equal(ours, theirs.astype(ours.dtypes), check_exact=True)


def test_pedpy_gets_what_it_would_read_from_a_file(door, program, root, tmp_path):
    file = tmp_path / "run.txt"
    program(
        root / "bindings/door.toml", "--ticks", 120, "--every", 6, "--trajectory", file, "--trajectory-format=pedpy"
    )
    theirs, run = pedpy.load_trajectory(trajectory_file=file), door.record(2)
    ours, columns = run.to_pedpy(), ["frame", "id", "x", "y"]
    assert ours.frame_rate == theirs.frame_rate == 10
    assert_allclose(*(each.data.sort_values(columns)[columns] for each in (ours, theirs)), rtol=1e-6)
    assert run.walkable_area().area == 30 * 20 - 18
    assert pedpy.is_trajectory_valid(traj_data=ours, walkable_area=run.walkable_area())


def test_recording_takes_exactly_its_time(door):
    run = pickle.loads(pickle.dumps(door.record(1, every=25)))
    assert ([frame.tick for frame in run.frames], door.ticks) == ([0, 25, 50], 60)
    with pytest.raises(throng.ThrongError, match="due at tick 75"):
        run.add(door)


def test_pictures_show_bodies_and_walls_where_they_are(yard, tmp_path):
    crowd = yard.crowd
    crowd.spawn(crowd.add_squad(throng.Orders((35, 4))), (5, 4), throng.Body(1.5, 6))
    wall = yard.terrain.add_obstacle(throng.Rect(10, 12, 20, 18))
    run = throng.Trajectory(yard, every=60)
    yard.terrain.remove_obstacle(wall)
    for _ in range(2):
        yard.step(60)
        run.add(yard)

    def shade(image, ax, point):
        x, y = ax.figure.transFigure.inverted().transform(ax.transData.transform(point))
        red, _, blue = image.convert("RGB").getpixel((int(x * image.width), int((1 - y) * image.height)))
        return "open" if red > 240 else "body" if blue > red + 80 else "wall"

    ax = run.plot(tmp_path / "run.png")
    with Image.open(tmp_path / "run.png") as still:
        assert [shade(still, ax, at) for at in [(5, 4), (15, 15), (15, 8)]] == ["body", "wall", "open"]
    assert ax.yaxis_inverted()
    assert_array_equal(ax.collections[0].get_segments()[0], run.column("positions"))

    ax.clear()
    run.animate(tmp_path / "run.gif", ax=ax)
    with Image.open(tmp_path / "run.gif") as film:
        assert (film.n_frames, film.info["duration"], shade(film, ax, (15, 15))) == (3, 1000, "wall")
        film.seek(2)
        assert [shade(film, ax, at) for at in [(5, 4), (15, 15), crowd.positions[0]]] == ["open", "open", "body"]


def test_a_run_of_nobody_on_endless_ground_still_converts(tmp_path):
    run = throng.Simulation(throng.Map.unbounded()).record(1)
    assert run.to_pandas().shape == (0, 12)
    assert np.ptp(run.plot(tmp_path / "run.png").get_xlim()) > 0
    run.animate(tmp_path / "run.html")
    assert "<img" in (tmp_path / "run.html").read_text()
