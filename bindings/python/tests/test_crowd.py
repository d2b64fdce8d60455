"""Spawning, ordering and reading agents."""

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

from throng import (
    WALL,
    Body,
    Circle,
    Enemies,
    Event,
    Formation,
    Goal,
    Map,
    Normal,
    Orders,
    Rect,
    Simulation,
    StaleIdError,
    State,
    Team,
    ThrongError,
    Uniform,
    Visit,
)

ROW = np.array([[2.0, 2.0], [2.0, 8.0], [2.0, 14.0]])


def kinds(crowd):
    return [Event(kind) for kind in crowd.events["kind"]]


def test_arrays_follow_ids_through_despawns_and_are_copies():
    simulation = Simulation(Map.open_ground(300, 300))
    crowd, random = simulation.crowd, np.random.default_rng(1)
    squad, spots = crowd.add_squad(), random.permutation(np.mgrid[1:299, 1:299].reshape(2, -1).T)
    where = dict(zip(crowd.spawn(squad, spots[:30_000]).tolist(), spots.tolist(), strict=False))
    first = crowd.positions
    for start in (30_000, 31_000):
        simulation.step()
        gone = random.choice(crowd.ids, 2000, replace=False)
        crowd.despawn(gone)
        new = crowd.spawn(squad, spots[start : start + 1000]).tolist()
        assert not where.keys() & new
        where |= zip(new, spots[start:].tolist(), strict=False)
        assert_array_equal(crowd.positions, [where[agent] for agent in crowd.ids.tolist()])
        assert_array_equal(crowd.ids[crowd.rows(new)], new)
        with pytest.raises(StaleIdError, match=f"no agent {gone[0]}$"):
            crowd.rows(gone)
    assert_array_equal(first, spots[:30_000])
    assert len(crowd) == 28_000


def test_each_goes_to_its_own_goal(yard):
    crowd = yard.crowd
    ids = crowd.spawn(crowd.add_squad(), np.asfortranarray(ROW, np.float32))
    goals = ROW[::-1] + np.array([20, 0])
    crowd.send(ids, goals)
    yard.run(25)
    assert_allclose(crowd.positions, goals, atol=0.5)
    assert_array_equal(crowd.states, State.ARRIVED)
    assert crowd.events["at_goal"].all()
    crowd.order(ids[::2], None)
    yard.step()
    assert_array_equal(crowd.states, [State.IDLE, State.ARRIVED, State.IDLE])


def test_velocities_blows_and_turns(yard):
    crowd = yard.crowd
    walker, cart, post = crowd.spawn(crowd.add_squad(), ROW, [Body(), Body(kinematic=True), Body()])
    yard.run(1)
    crowd.steer(walker, (1, 0))
    crowd.set_velocities(cart, (3, 0))
    crowd.knock_back(post, (800, 0))
    yard.run(5)
    assert_allclose(crowd.positions[:, 0], [7, 17, 4], atol=0.3)
    assert_allclose(crowd.velocities, [(1, 0), (3, 0), (0, 0)], atol=0.02)
    crowd.face(post, (0, -5))
    crowd.teleport([walker, int(cart)], [(30, 3), (31, 9)])
    assert_array_equal(crowd.headings[2], (0, -1))
    assert_array_equal(crowd.positions[:2], [(30, 3), (31, 9)])


@pytest.mark.parametrize(
    ("goals", "end"),
    [
        ((30, 10), (30, 10)),
        (np.array([[30, 10], [2, 18]]), (2, 18)),
        ([Goal((2, 18), offset=50), shapely.Point(30, 10)], (30, 10)),
        (Circle(30, 10, 0.6), (30, 10)),
        ("POLYGON ((29 9, 31 9, 31 11, 29 11, 29 9))", (30, 10)),
        (shapely.box(29, 9, 31, 11) | shapely.box(38, 18, 40, 20), (30, 10)),
    ],
)
def test_goals_come_in_many_forms(yard, goals, end):
    yard.crowd.spawn(yard.crowd.add_squad(Orders(goals)), (4, 10))
    yard.run(25)
    assert_allclose(yard.crowd.positions[0], end, atol=1)


def test_targets_and_teams(yard):
    crowd = yard.crowd
    prey = crowd.add_squad()
    crowd.set_team(prey, 2)
    (hare,) = crowd.spawn(prey, (30, 8))
    hounds = crowd.spawn(crowd.add_squad(), ROW)
    crowd.follow(hounds[0], hare, Orders(range=5))
    crowd.order(hounds[1], Orders(chase=Team(2), range=10))
    pack = crowd.select(hounds[2:], Orders(chase=prey, range=15))
    yard.run(25)
    assert_allclose(np.linalg.norm(crowd.positions[1:] - (30, 8), axis=1), [5.5, 10.5, 15.5], atol=0.6)
    assert_array_equal(crowd.teams, [2, 0, 0, 0])
    assert_array_equal(crowd.members(pack), crowd.ids[crowd.squads == pack])
    crowd.set_orders(prey, Orders(flee=Enemies(2), range=8))
    yard.run(3)
    assert crowd.positions[0, 0] > 31
    crowd.remove_squad(prey)
    yard.step(30)
    assert Event.TARGET_LOST in kinds(crowd)


def test_a_formation_faces_its_way_after_waypoints_and_a_delay(yard):
    crowd = yard.crowd
    line = crowd.add_squad(Orders((30, 10), waypoints=[(15, 5)], formation=Formation("line", facing=90)))
    late = crowd.add_squad(Orders((5, 2), delay=50))
    crowd.assign(crowd.scatter(late, 5, Rect(2, 6, 8, 14), facing=180), line)
    crowd.spawn(late, (1, 19))
    assert_array_equal(crowd.headings[0], (-1, 0))
    yard.run(45)
    assert_allclose(crowd.positions[:5, 1], 10, atol=0.4)
    assert_allclose(np.diff(np.sort(crowd.positions[:5, 0])), 2.5 * 0.5, atol=0.4)
    assert_array_equal(crowd.positions[5], (1, 19))


def test_bodies_are_drawn_from_ranges(yard):
    crowd, body = yard.crowd, Body(Uniform(0.15, 0.25), Normal(1.3, 0.2))
    squad = crowd.add_squad()
    scattered = crowd.scatter(squad, 600, body=body, seed=3)
    spawned = crowd.spawn(squad, np.tile((5, 5), (600, 1)), body, seed=3)
    for rows in map(crowd.rows, (scattered, spawned)):
        radii, speeds = crowd.radii[rows], crowd.free_speeds[rows]
        assert_allclose([radii.min(), radii.max(), speeds.mean(), speeds.std()], [0.15, 0.25, 1.3, 0.2], atol=0.025)
    crowd.set_body(spawned, Body(0.5, 2))
    assert_array_equal(crowd.radii[600:], 0.5)


def test_the_simulations_seed_draws_anew_for_each_call():
    def speeds(seed):
        crowd = Simulation(Map.open_ground(20, 20), seed=seed).crowd
        squad = crowd.add_squad()
        for _ in range(2):
            crowd.scatter(squad, 10, body=Body(speed=Uniform(1, 2)))
        return set(crowd.free_speeds)

    assert speeds(1) == speeds(1)
    assert len(speeds(1) | speeds(2**64 - 1)) == 40


def test_sources_parties_and_respawns(yard):
    crowd = yard.crowd
    squad = crowd.add_squad(Orders(Rect(8, 0, 10, 20), on_arrival="respawn"))
    source = crowd.add_source(squad, 100, Rect(1, 1, 4, 19), per_second=2, party=2)
    yard.run(10)
    assert {Event.APPEARED, Event.RESPAWNED} <= set(kinds(crowd))
    assert crowd.counts.to_come == crowd.remove_source(source) == pytest.approx(80, abs=2)
    assert crowd.parties.min() >= 0
    alone = crowd.spawn(crowd.add_squad(), ROW)
    party = crowd.add_party(alone[:2])
    assert_array_equal(crowd.parties[crowd.rows(alone)], [party, party, -1])


def test_people_queue_at_a_place(yard):
    crowd = yard.crowd
    till = crowd.add_place("till", (12, 8), None, facing=0, queue=[(11, 8), (5, 8)])
    crowd.spawn(crowd.add_squad(Orders((30, 8), visits=[Visit("till", patience=20)])), ROW)
    yard.run(15)
    assert (crowd.places, crowd.queue(till)[:2]) == ({till: "till"}, (2, 1))
    assert sorted(crowd.states) == [State.QUEUEING, State.QUEUEING, State.USING]
    assert {Event.JOINED_QUEUE, Event.STARTED_USING} == set(kinds(crowd))
    with pytest.raises(ThrongError, match="uses no place"):
        crowd.release(crowd.ids)
    crowd.set_place_open(till, False)
    crowd.release(crowd.ids[crowd.states == State.USING])
    yard.run(20)
    assert sorted(kinds(crowd))[-3:] == [Event.FINISHED_USING, Event.GAVE_UP, Event.GAVE_UP]
    assert set(crowd.events["place"]) <= {till, -1}
    crowd.remove_place(till)
    assert crowd.places == {}


def test_links_obstacles_and_movements(yard):
    crowd, terrain = yard.crowd, yard.terrain
    wall = terrain.add_obstacle(Rect(10, 0, 12, 20))
    walkers, birds = (crowd.add_squad(Orders((20, 10), fallback="never")) for _ in range(2))
    crowd.set_movement(birds, terrain.add_movement({WALL: 1}, altitude=3))
    crowd.set_layer(birds, 1)
    crowd.spawn(walkers, (8, 10))
    crowd.spawn(birds, (8, 10))
    yard.run(12)
    assert_array_equal(crowd.states, [State.UNREACHABLE, State.ARRIVED])
    assert_array_equal(crowd.heights, [0, 3])
    assert terrain.route((8, 10), (20, 10)) is None

    tunnel = terrain.add_link((9, 10), (13, 10), seconds=8)
    yard.run(5)
    assert (crowd.states[0], terrain.links, crowd.link_queues(tunnel)[0].users) == (State.LINKING, {tunnel: None}, 1)
    assert 10 < crowd.positions[0, 0] < 12
    assert crowd.events[["kind", "link"]].tolist()[-1] == (Event.ENTERED_LINK, tunnel)
    yard.run(15)
    assert kinds(crowd) == [Event.LEFT_LINK, Event.ARRIVED]

    terrain.remove_link(tunnel)
    terrain.move_obstacle(wall, Rect(10, 0, 12, 13))
    route = terrain.route((7, 9), (15, 9))
    assert route.length == pytest.approx(shapely.LineString(route.points).length)
    assert 5 + 2 + 5 < route.length < 14
    assert_array_equal(terrain.sees((7, 9), [(15, 9), (7, 1)]), [False, True])
    terrain.remove_obstacle(wall)
    assert terrain.fits((11, 5)).all()


def test_queries_agree_with_brute_force(yard):
    crowd, random = yard.crowd, np.random.default_rng(2)
    red, blue = crowd.add_squad(), crowd.add_squad()
    crowd.scatter(red, 100)
    crowd.scatter(blue, 100)
    ids, at, points = crowd.ids, crowd.positions, random.uniform(0, 20, (50, 2))
    apart = np.linalg.norm(points[:, None] - at, axis=2)
    assert_array_equal(crowd.nearest(points), ids[apart.argmin(axis=1)])
    assert_array_equal(crowd.nearest(points, of=blue), ids[100 + apart[:, 100:].argmin(axis=1)])
    assert_array_equal(crowd.touching(Circle(*points[0], 4)), ids[apart[0] <= 4.25])

    angles = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    rays, others = np.stack([np.cos(angles), np.sin(angles)], axis=1), at[1:] - at[0]
    along, aside = rays @ others.T, rays @ (others[:, ::-1] * (1, -1)).T
    bodies = np.where((along > 0) & (abs(aside) < 0.25), along - np.sqrt((0.25**2 - aside**2).clip(0)), np.inf)
    walls = np.where(rays > 0, (40, 20) - at[0], at[0]) / abs(rays).clip(1e-9)
    first = np.minimum(bodies.min(axis=1), walls.min(axis=1))
    hits = crowd.cast(at[0], at[0] + 6 * rays, ignore=ids[0])
    assert_allclose(hits.distances, np.where(first < 6, first, np.inf), atol=0.01)
    assert_array_equal(hits.ids, np.where((first < 6) & (first == bodies.min(axis=1)), bodies.argmin(axis=1) + 1, -1))


def test_settings_keep_to_the_maps_own_axes():
    crowd = Simulation(shapely.box(0, 0, 4, 4), crowd={"headway": 1.5}).crowd
    before = crowd.settings
    crowd.configure(steering="swarm", congestion=0.3)
    assert (before.keep_to, before.headway) == ("right", 1.5)
    assert crowd.settings == before._replace(steering="swarm", congestion=0.3)


NAN = float("nan")
MISTAKES = [
    (lambda c: c.spawn(0, [(5, 5), (18.5, 3)]), ThrongError, r"\(18.5, 3\) is in a wall"),
    (lambda c: c.spawn(0, [(5, 5), (NAN, 3)]), ThrongError, "finite"),
    (lambda c: c.spawn(0, [(5, 5), (1e300, 3)]), ThrongError, "coordinate"),
    (lambda c: c.spawn(0, [(5, 5), (3,)]), ThrongError, "one length"),
    (lambda c: c.spawn(0, np.ones((2, 5))), ThrongError, r"shape \(2, 5\)"),
    (lambda c: c.spawn(0, [("5", "5")]), TypeError, "real numbers"),
    (lambda c: c.spawn(0, np.ones((2, 2), complex)), TypeError, "real numbers"),
    (lambda c: c.spawn(0, ROW, [Body(), Body(), Body(90)]), ThrongError, "radius"),
    (lambda c: c.spawn(0, ROW, [Body(), Body()]), ThrongError, "2 bodies for 3"),
    (lambda c: c.spawn(0, ROW, Body(priority=-1)), ThrongError, "priority"),
    (lambda c: c.spawn(9, ROW), StaleIdError, "no squad 9"),
    (lambda c: c.spawn(-1, ROW), StaleIdError, "no squad -1"),
    (lambda c: c.scatter(0, 10_000), ThrongError, "do not fit"),
    (lambda c: c.scatter(0, -1), ThrongError, "count"),
    (lambda c: c.scatter(0, 1, (1, 1, 5, 5)), TypeError, "a shape is"),
    (lambda c: c.scatter(0, 1, Rect(5, 5, 2, 2)), ThrongError, "x1"),
    (lambda c: c.scatter(0, 1, shapely.LineString(ROW)), ThrongError, "no area"),
    (lambda c: c.despawn([0, 1, 999]), StaleIdError, "no agent 999"),
    (lambda c: c.despawn([0, 2**32 + 1]), StaleIdError, f"no agent {2**32 + 1}"),
    (lambda c: c.despawn(np.array([0, 2**64 - 1], np.uint64)), StaleIdError, "no agent"),
    (lambda c: c.scatter(0, 5.0), TypeError, "whole number"),
    (lambda c: c.scatter(0, 1, seed=-1), ThrongError, "a seed cannot"),
    (lambda c: c.scatter("guests", 1), TypeError, "simulation.groups"),
    (lambda c: c.despawn(c.states == 0), TypeError, "mask"),
    (lambda c: c.despawn([0.0]), TypeError, "integers"),
    (lambda c: c.despawn([0, -1]), ThrongError, "negative"),
    (lambda c: c.send([0, 1], [(5, 5), (99, 5)]), ThrongError, r"\(99, 5\) lies off the map"),
    (lambda c: c.send([0, 1], ROW), ThrongError, "must fit the shape"),
    (lambda c: c.send([0, 1], (5, 5), Orders((6, 6))), ThrongError, "no goals"),
    (lambda c: c.follow([0, 1], 1), ThrongError, "its own target"),
    (lambda c: c.steer([0, 1], [(1, 0), (1e30, 0)]), ThrongError, "velocity"),
    (lambda c: c.steer(0, (1, 0, 0)), ThrongError, r"rows of \(x, y\),"),
    (lambda c: c.face([0, 1], [(1, 0), (0, 0)]), ThrongError, "direction"),
    (lambda c: c.teleport([0, 999], (5, 5)), StaleIdError, "999"),
    (lambda c: c.assign([0, 999], 0), StaleIdError, "999"),
    (lambda c: c.select([0, 999], Orders()), StaleIdError, "999"),
    (lambda c: c.set_orders(0, (5, 5)), TypeError, "Orders"),
    (lambda c: c.set_orders(0, Orders(on_arrival="exit")), ThrongError, "'leave'"),
    (lambda c: c.set_orders(0, Orders(visits="bar")), ThrongError, '"bar"'),
    (lambda c: c.set_orders(0, Orders(range=NAN)), ThrongError, "range"),
    (lambda c: c.set_team(0, 32), ThrongError, "team"),
    (lambda c: c.set_movement(0, 3), StaleIdError, "movement"),
    (lambda c: c.nearest((1, 1), of=7), StaleIdError, "no squad 7"),
    (lambda c: c.cast(ROW, ROW[:2]), ThrongError, "3 starts"),
    (lambda c: c.configure(steering="swarm", headway=9), ThrongError, "headway"),
    (lambda c: c.configure(hedway=1), TypeError, "headway"),
    (lambda c: c.simulation.step(0.5), TypeError, "whole numbers"),
    (lambda c: c.simulation.step(-1), ThrongError, "ticks"),
    (lambda c: c.simulation.run(NAN), ThrongError, "seconds"),
    (lambda c: c.simulation.record(1, every=0), ThrongError, "apart"),
    (lambda c: c.simulation.terrain.paint(Rect(1, 1, 5, 5), 0), ThrongError, "costs are"),
    (lambda c: c.simulation.terrain.remove_link(0), StaleIdError, "link"),
    (lambda c: c.simulation.terrain.remove_obstacle(0), StaleIdError, "obstacle"),
]


@pytest.mark.parametrize(("mistake", "kind", "message"), MISTAKES)
def test_a_mistake_is_an_exception_and_changes_nothing(door, mistake, kind, message):
    twin = door.copy()
    with pytest.raises(kind, match=message):
        mistake(door.crowd)
    assert door.hash == twin.hash


def test_empty_lists_are_no_mistake(door):
    crowd, before = door.crowd, door.hash
    assert len(crowd.spawn(0, [])) == len(crowd.nearest([])) == len(crowd.cast((1, 1), []).ids) == 0
    crowd.send([], [])
    crowd.teleport(crowd.ids[:0], crowd.positions[:0])
    crowd.despawn([])
    assert door.hash == before
