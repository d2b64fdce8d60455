"""Where ground comes from, and the coordinates that go with it."""

import numpy as np
import pedpy
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

from throng import WALL, Map, MapWarning, Orders, Rect, Simulation, ThrongError

AREA = shapely.box(2, 3, 12, 9) - shapely.box(5, 5, 7, 6)


def test_an_area_is_the_same_in_every_form(tmp_path):
    (tmp_path / "plan (1).wkt").write_text(AREA.wkt)
    path = tmp_path / "plan (1).wkt"
    forms = [AREA, AREA.wkt, pedpy.WalkableArea(AREA), Map.from_area(AREA), path, str(path), {"file": path}]
    assert len({Simulation(form).hash for form in forms}) == 1
    plan = Simulation(AREA).terrain.plan
    assert plan.is_y_up
    assert (plan.to_shapely() ^ AREA).area < 1e-4


def test_paint_leaves_the_holes_of_a_geometry_open(yard):
    yard.terrain.paint(AREA, 7)
    rows, columns = np.mgrid[:20, :40] + 0.5
    assert_array_equal(yard.terrain.plan.costs == 7, shapely.contains_xy(AREA, columns, rows))


def test_an_array_keeps_every_cost():
    costs = np.arange(1, 256).reshape(15, 17)
    simulation = Simulation(Map.from_costs(costs, cell_size=0.5, origin=(3, 4)))
    assert_array_equal(simulation.terrain.plan.costs, costs)
    assert_array_equal(simulation.terrain.plan.transform @ (17, 15, 1), (11.5, 11.5))
    assert_array_equal(Simulation(costs.T > 99).terrain.plan.costs, np.where(costs.T > 99, WALL, 1))
    assert_array_equal(Simulation(np.full((3, 3), 100)).terrain.plan.costs, 100)


def test_a_map_file_is_read_with_its_options(root):
    file = root / "scenarios/maps/warehouse.csv"
    plan = Simulation(Map.load(file, cell_size=0.5)).terrain.plan
    assert_array_equal(plan.costs, np.loadtxt(file, delimiter=","))
    assert plan.transform[0, 0] == 0.5


@pytest.mark.parametrize(
    ("ground", "kind", "message"),
    [
        (np.eye(3), ThrongError, "booleans"),
        (np.full((3, 3), 1.5), ThrongError, "whole numbers"),
        (np.ones(3), ThrongError, "shape"),
        ("POLYGON ((0 0, 1 x))", ThrongError, "x"),
        ("nowhere.png", FileNotFoundError, "nowhere"),
        (Map.open_ground(9, 9, cellsize=1), ThrongError, "cell_size"),
        (7, TypeError, "an area is"),
    ],
)
def test_bad_ground_is_refused(ground, kind, message):
    with pytest.raises(kind, match=message):
        Simulation(ground)


def test_doubtful_ground_is_warned_of():
    with pytest.warns(MapWarning, match="2 separate parts") as warned:
        Simulation(AREA | shapely.box(20, 3, 22, 5))
    assert warned[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "start", "dtype"),
    [
        ({"origin": (500_000, 5_600_000)}, (500_003.125, 5_600_004.0625), np.float64),
        ({"axes": "ros", "origin": (0, 30)}, (3, 4), np.float32),
        ({"axes": "ros", "origin": (0, 30), "yaw": 0.3}, (12, 14), np.float64),
    ],
)
def test_all_is_in_the_maps_own_coordinates(options, start, dtype):
    simulation = Simulation(Map.open_ground(30, 30, **options))
    crowd, (x, y) = simulation.crowd, start
    simulation.terrain.paint(Rect(x + 4, y - 1, x + 6, y + 1))
    crowd.spawn(crowd.add_squad(Orders((x, y + 8))), start)
    assert crowd.positions.dtype == dtype
    assert_allclose(crowd.positions[0], start, atol=1e-5, rtol=0)
    simulation.run(2)
    assert_allclose(crowd.velocities[0], (0, 1.4), atol=0.1)
    assert_allclose(crowd.positions[0] - start, (0, 2.7), atol=0.3)
    ground = simulation.terrain.plan.to_shapely()
    assert_array_equal(shapely.contains_xy(ground, [x, x + 5], y), [True, False])
    with pytest.raises(ThrongError, match=rf"\({x + 5}, {y}\) is in a wall"):
        crowd.spawn(0, (x + 5, y))


def test_heights_choose_among_floors():
    def slab(x0, x1, y0, y1, low, high):
        return {"corners": [(x0, y0, low), (x1, y0, high), (x1, y1, high), (x0, y1, low)]}

    surfaces = [slab(0, 20, 0, 10, 0, 0), slab(2, 10, 0, 3, 0, 3), slab(10, 20, 0, 10, 3, 3)]
    simulation = Simulation({"surfaces": surfaces})
    crowd = simulation.crowd
    below, above = crowd.spawn(crowd.add_squad(), [(15, 7, 0), (15, 7, 3)])
    assert_allclose(np.c_[crowd.positions, crowd.heights], [(15, 7, 0), (15, 7, 3)], atol=0.05)
    assert crowd.cast((12, 7, 3), (90, 7)).ids == [above]
    assert simulation.terrain.route((15, 7), (18, 5, 3)).length > 25
    with pytest.raises(ThrongError, match="off the map"):
        crowd.spawn(0, (35, 7))
    crowd.order(below, Orders(Rect(17, 4, 19, 6, height=3)))
    simulation.run(40)
    assert_allclose([*crowd.positions[0], crowd.heights[0]], (18, 5, 3), atol=1.1)
    assert simulation.terrain.plan.to_shapely().area == pytest.approx(200, rel=0.05)
