//! Ground that overlaps, judged from places in the world.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;

use throng::bake::{BakeSettings, Baker, Mesh, bake};
use throng::io::{Scenario, Simulation};
use throng::jobs::Workers;
use throng::nav::Plane;
use throng::prelude::*;
use throng_testbed::floors::{WorldWatch, add_strip, bridge, spiral};

use crate::MOST_OVERLAP;

fn crowd_on(mesh: &Mesh) -> Crowd {
    let mut crowd = Crowd::new(bake(mesh, BakeSettings::default()).unwrap());
    crowd.set_workers(Workers::single());
    crowd
}

fn ground(crowd: &Crowd, [x, y, height]: [f32; 3]) -> Vec2 {
    crowd.terrain().ground_at(Vec2::new(x, y), Some(height)).unwrap()
}

fn rect([x0, y0, x1, y1]: [f32; 4]) -> Shape {
    Shape::rect(Vec2::new(x0, y0), Vec2::new(x1, y1))
}

fn add_group(crowd: &mut Crowd, orders: Orders, count: usize, area: Shape) -> Vec<Entity> {
    let squad = crowd.add_squad(orders).unwrap();
    crowd.scatter(squad, &Scatter::new(count).with_area(area)).unwrap()
}

fn add_one(crowd: &mut Crowd, orders: Orders, place: [f32; 3]) -> Entity {
    let squad = crowd.add_squad(orders).unwrap();
    crowd.spawn(squad, Body::default(), ground(crowd, place)).unwrap()
}

fn place_of(crowd: &Crowd, agent: Entity) -> Vec3 {
    crowd.agent(agent).unwrap().position_3d
}

fn all_done(crowd: &Crowd) -> bool {
    crowd.counts().arrived == crowd.len()
}

/// Runs until `done`, with no jump and no more overlap than anywhere else.
#[track_caller]
fn finish(crowd: &mut Crowd, limit: f64, done: impl FnMut(&Crowd) -> bool) -> f64 {
    let mut watch = WorldWatch::default();
    let time =
        watch.run(crowd, limit, done).unwrap_or_else(|| panic!("not done after {limit} s: {:?}", crowd.counts()));
    assert!(watch.longest_move <= 0.5 && watch.overlap <= MOST_OVERLAP, "{:?}", [watch.longest_move, watch.overlap]);
    time
}

/// The stored scenario, with its mesh and its rectangles turned.
fn overpass(degrees: f32) -> Scenario {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    if degrees == 0.0 {
        return Scenario::load(fixtures.join("overpass.toml")).unwrap();
    }
    let turn = |x: f32, y: f32| Vec2::from_angle(degrees.to_radians()).rotate(Vec2::new(x, y));
    let numbers = |text: &str| Vec::from_iter(text.split([' ', ',']).filter_map(|part| part.parse::<f32>().ok()));
    let [mut mesh, mut toml] = [String::new(), String::new()];
    for line in std::fs::read_to_string(fixtures.join("overpass.obj")).unwrap().lines() {
        match numbers(line)[..] {
            [x, y, z] if line.starts_with("v ") => writeln!(mesh, "v {} {y} {}", turn(x, z).x, turn(x, z).y).unwrap(),
            _ => writeln!(mesh, "{line}").unwrap(),
        }
    }
    for line in std::fs::read_to_string(fixtures.join("overpass.toml")).unwrap().lines() {
        let polygon = |[x0, y0, x1, y1]: [f32; 4]| {
            [turn(x0, y0), turn(x1, y0), turn(x1, y1), turn(x0, y1)].map(|at| at.to_array())
        };
        match (line.split_once(" = "), numbers(&line.replace(['[', ']'], " ")).try_into()) {
            (Some(("spawn", _)), Ok(rect)) => writeln!(toml, "spawn = {{ polygon = {:?} }}", polygon(rect)).unwrap(),
            (Some(("goals", _)), Ok(rect)) => writeln!(toml, "goals = [{{ polygon = {:?} }}]", polygon(rect)).unwrap(),
            _ => writeln!(toml, "{line}").unwrap(),
        }
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("overpass {degrees}"));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("overpass.obj"), mesh).unwrap();
    std::fs::write(folder.join("overpass.toml"), toml).unwrap();
    Scenario::load(folder.join("overpass.toml")).unwrap()
}

#[test]
fn two_streams_pass_on_a_bridge_and_a_third_below() {
    for degrees in [0.0, 30.0] {
        let play = |scenario: &Scenario| {
            let mut simulation = Simulation::with_workers(scenario, Workers::single()).unwrap();
            let (road, mut on_road_until) = (simulation.squad("road").unwrap(), 0.0);
            let time = finish(simulation.crowd_mut(), 80.0, |crowd| {
                for agent in crowd.agents() {
                    let along = agent.position_3d.truncate().dot(Vec2::from_angle(f32::to_radians(degrees)));
                    let height = if agent.squad == road { 0.0 } else { 3.0 };
                    assert!(!(26.0..34.0).contains(&along) || (agent.position_3d.z - height).abs() < 0.05, "{agent:?}");
                    on_road_until = if agent.squad == road { crowd.clock().seconds() } else { on_road_until };
                }
                crowd.is_empty()
            });
            (time, on_road_until)
        };
        let (mut scenario, mut alone) = (overpass(degrees), overpass(degrees));
        alone.groups.iter_mut().take(2).for_each(|group| group.placement = throng::io::Placement::At(Vec::new()));
        for seed in 1..=2 {
            (scenario.seed, alone.seed) = (seed, seed);
            let [(time, together), (_, apart)] = [&scenario, &alone].map(play);
            println!(
                "{degrees}°: all have left after {time:.1} s, and the road after {together:.1} s ({apart:.1} s alone)"
            );
            assert!((together - apart).abs() <= 2.0);
        }
    }
}

#[test]
fn a_ramp_passes_as_many_as_a_level_passage() {
    for width in [2.0, 4.0] {
        let [level, ramp] = [0.0, 3.0].map(|height| {
            let (mut mesh, across) = (Mesh::new(), [10.0 - width / 2.0, 10.0 + width / 2.0]);
            // With a ramp, the hall goes on below it.
            add_strip(&mut mesh, [0.0, 20.0], &[[0.0, 0.0], [if height > 0.0 { 50.0 } else { 20.0 }, 0.0]]);
            add_strip(&mut mesh, across, &[[20.0, 0.0], [32.0, height], [40.0, height]]);
            add_strip(&mut mesh, [0.0, 20.0], &[[40.0, height], [50.0, height]]);
            for [y0, y1] in [[0.0, across[0]], [across[1], 20.0]] {
                mesh.add_box(Vec3::new(20.0, y0, 0.0), Vec3::new(21.0, y1, 2.5), Plane::XY, Cost::OPEN).unwrap();
            }
            let mut crowd = crowd_on(&mesh);
            let exit = Shape::circle(ground(&crowd, [48.0, 10.0, height]), 2.0);
            add_group(
                &mut crowd,
                Orders::to(exit).with_on_arrival(OnArrival::Leave),
                300,
                rect([2.0, 1.0, 19.0, 19.0]),
            );
            let [first, last] = [30, 270].map(|left| finish(&mut crowd, 300.0, |crowd| crowd.counts().left >= left));
            240.0 / (last - first)
        });
        println!("{width} m: {ramp:.2} a second on the ramp, and {level:.2} on the level");
        assert!((ramp / level - 1.0).abs() <= 0.1);
    }
}

#[test]
fn two_streams_take_turns_on_a_long_ramp_that_is_one_body_wide() {
    let mut mesh = Mesh::new();
    add_strip(&mut mesh, [0.0, 12.0], &[[0.0, 0.0], [50.0, 0.0]]);
    add_strip(&mut mesh, [5.0, 5.75], &[[12.0, 0.0], [20.0, 3.0], [32.0, 3.0]]);
    add_strip(&mut mesh, [0.0, 12.0], &[[32.0, 3.0], [50.0, 3.0]]);
    let mut crowd = crowd_on(&mesh);
    let [low, high] = [([1.0, 1.0, 8.0, 11.0], 0.0), ([37.0, 1.0, 45.0, 11.0], 3.0)]
        .map(|(corners, height)| crowd.terrain().shape_at(&rect(corners), Some(height)));
    for (from, to) in [(&low, &high), (&high, &low)] {
        add_group(&mut crowd, Orders::to(to.clone()).with_on_arrival(OnArrival::Leave), 25, from.clone());
    }
    println!("{} s", finish(&mut crowd, 240.0, Crowd::is_empty));
}

#[test]
fn a_spiral_of_four_storeys_is_walked_up_and_down_by_every_kind_of_routing() {
    for (radii, kind) in [
        ([3.0, 7.0], Some(FieldKind::Dense)),
        ([3.0, 7.0], Some(FieldKind::Tiled)),
        ([3.0, 7.0], None),
        ([1.0, 3.5], Some(FieldKind::Dense)),
    ] {
        let mut crowd = crowd_on(&spiral(radii));
        let top = ground(&crowd, [12.0, 12.0 + radii[0].midpoint(radii[1]), 12.0]);
        let agents = add_group(&mut crowd, Orders::default(), 20, rect([17.0, 1.0, 23.0, 5.0]));
        let squad = crowd.agent(agents[0]).unwrap().squad;
        for (goal, height) in [(top, 12.0), (Vec2::splat(2.5), 0.0)] {
            match kind {
                Some(kind) => crowd.set_orders(squad, Orders::to(goal).with_field(kind)).unwrap(),
                None => (0..).zip(&agents).for_each(|(number, &agent)| {
                    let offset = Vec2::new((number % 5) as f32 - 2.0, (number / 5) as f32 - 1.5) * 0.8;
                    crowd.order(agent, Orders::to(goal + offset)).unwrap();
                }),
            }
            let start = crowd.clock().seconds();
            let time = finish(&mut crowd, start + 150.0, all_done) - start;
            println!("{radii:?}, {kind:?}: {time:.1} s");
            assert!(crowd.agents().all(|agent| (agent.position_3d.z - height).abs() < 0.5), "{kind:?}");
        }
    }
}

/// Where the bridge's middle line passes from one sheet to the next, going east.
fn first_seam(crowd: &Crowd) -> [f32; 3] {
    let places = (60..180).map(|x| x as f32 / 10.0).map(|x| [x, 15.0, (x - 6.0) / 4.0]);
    places.into_iter().find(|&place| crowd.terrain().sheet_at(ground(crowd, place)) > 0).unwrap()
}

#[test]
fn one_who_walks_alone_keeps_its_speed_and_its_line_over_seams() {
    for is_own in [false, true] {
        let mut crowd = crowd_on(&bridge(4.0));
        let orders = Orders::to(ground(&crowd, [40.0, 16.0, 3.0])).with_field(FieldKind::Dense);
        let agent = add_one(&mut crowd, if is_own { Orders::default() } else { orders }, [2.0, 14.0, 0.0]);
        if is_own {
            crowd.order(agent, Orders::to(ground(&crowd, [40.0, 16.0, 3.0]))).unwrap();
        }
        let mut last = place_of(&crowd, agent);
        finish(&mut crowd, 40.0, |crowd| {
            let here = place_of(crowd, agent);
            let speed = (here - std::mem::replace(&mut last, here)).truncate().length() * 10.0;
            assert!(!(5.0..38.0).contains(&here.x) || speed > 0.95 * Body::default().speed(), "{speed} at {here}");
            // A path leads by portals, on any ground.
            assert!(is_own || (here.y - (14.0 + (here.x - 2.0) / 19.0)).abs() < 0.1, "{here}");
            all_done(crowd)
        });
    }
}

#[test]
fn a_group_settles_round_a_goal_on_a_seam() {
    for along in [-1.0, 0.1] {
        let mut crowd = crowd_on(&bridge(6.0));
        let [x, y, height] = first_seam(&crowd);
        let goal = ground(&crowd, [x + along, y, height]);
        add_group(&mut crowd, Orders::to(goal), 60, rect([0.0, 8.0, 5.0, 22.0]));
        finish(&mut crowd, 40.0, all_done);
        let rested = HashMap::<_, _>::from_iter(crowd.agents().map(|agent| (agent.entity, agent.position_3d)));
        assert!(rested.values().all(|place| (place.x - x - along).abs() < 4.0));
        assert!(rested.values().any(|place| place.x < x - 0.5) && rested.values().any(|place| place.x > x + 0.5));
        let until = crowd.clock().seconds() + 20.0;
        finish(&mut crowd, until + 1.0, |crowd| crowd.clock().seconds() >= until);
        assert!(
            all_done(&crowd) && crowd.agents().all(|agent| agent.position_3d.distance(rested[&agent.entity]) < 1.5)
        );
    }
}

#[test]
fn a_formation_keeps_its_shape_over_a_seam() {
    let mut crowd = crowd_on(&bridge(8.0));
    let orders = Orders::to(ground(&crowd, [36.0, 15.0, 3.0])).with_formation(FormationShape::Line.into());
    add_group(&mut crowd, orders, 6, rect([0.5, 12.0, 3.0, 18.0]));
    finish(&mut crowd, 60.0, |crowd| {
        let along = Vec::from_iter(crowd.agents().map(|agent| agent.position_3d.x));
        assert!(along[0] < 8.0 || along.iter().all(|x| (x - along[0]).abs() < 0.5), "{along:?}");
        all_done(crowd)
    });
}

/// A hall, and a ramp 3 m wide to a gallery. With a `height` of zero it is a level passage, and otherwise the hall goes on
/// below. `more` says `H` for that height.
fn on_gallery(height: f32, more: &str) -> Simulation {
    let map = "map.surfaces = [
      { corners = [[-20, 0, 0], [END, 0, 0], [END, 20, 0], [-20, 20, 0]] },
      { corners = [[14, 8, 0], [30, 8, H], [30, 11, H], [14, 11, 0]] },
      { corners = [[30, 0, H], [50, 0, H], [50, 20, H], [30, 20, H]] },
    ]\n";
    let text =
        [map, more].concat().replace('H', &height.to_string()).replace("END", if height > 0.0 { "50" } else { "14" });
    Simulation::with_workers(&Scenario::from_toml(&text).unwrap(), Workers::single()).unwrap()
}

#[test]
fn parties_stay_together_over_a_seam() {
    let mut simulation = on_gallery(
        3.0,
        "[[group]]\ncount = 18\nparty = [3, 3]\nspawn = [1, 1, 10, 19]\ngoals = [{ circle = [45, 10, 4], height = 3 }]",
    );
    let mut widest = 0.0f32;
    finish(simulation.crowd_mut(), 70.0, |crowd| {
        for (one, other) in crowd.agents().flat_map(|one| crowd.agents().map(move |other| (one, other))) {
            if crowd.party_of(one.entity) == crowd.party_of(other.entity) {
                widest = widest.max(one.position_3d.distance(other.position_3d));
            }
        }
        all_done(crowd)
    });
    assert!(widest < 4.0, "{widest}");
}

#[test]
fn a_queue_stands_down_a_ramp_as_it_does_on_the_level() {
    let line = "queue = [[33, 9.5, H], [31, 9.5, H]]";
    let till = format!("[[place]]\nname = 'till'\nat = [[34, 9.5, H]]\nseconds = 2\n{line}");
    let wall = "map.paint = [{ rect = [40, 0, 41, 20], height = H, cost = 255 }]";
    let lift = format!("{wall}\n[[link]]\nfrom = [34, 9.5, H]\nto = [47, 17, H]\nper_second = 0.3\n{line}");
    for (venue, orders) in
        [(till, "visits = ['till']\ngoals = [{ at = [38, 17, H] }]"), (lift, "goals = [{ at = [47, 3, H] }]")]
    {
        let group = "[[group]]\ncount = 50\nper_second = 0.7\nspawn = [-19, 5, -15, 15]\non_arrival = 'leave'";
        let [level, ramp] = [0.0, 3.0].map(|height| {
            let mut simulation = on_gallery(height, &[&venue, group, orders].join("\n"));
            let (crowd, mut joined, mut served) = (simulation.crowd_mut(), HashMap::new(), Vec::new());
            let (mut tail, mut aside) = (f32::MAX, Vec::new());
            while crowd.counts().left < 50 {
                crowd.step(0.1).unwrap();
                for event in crowd.events() {
                    joined
                        .extend((event.kind == EventKind::JoinedQueue).then_some((event.agent, crowd.clock().ticks())));
                    served.extend(
                        matches!(event.kind, EventKind::StartedUsing | EventKind::EnteredLink).then_some(event.agent),
                    );
                }
                for place in
                    crowd.agents().filter(|agent| agent.state == AgentState::Queueing).map(|agent| agent.position_3d)
                {
                    tail = tail.min(place.x);
                    aside.push((place.y - 9.5).abs());
                }
                assert!(crowd.clock().seconds() < 300.0, "{:?}", crowd.counts());
            }
            assert!(served.len() == 50 && served.is_sorted_by_key(|agent| joined[agent]), "at {height} m");
            aside.sort_by(f32::total_cmp);
            (tail, aside[aside.len() * 95 / 100], crowd.clock().seconds())
        });
        assert!(ramp.0 < 14.0 && ramp.1 < level.1 + 0.25 && ramp.2 < 1.05 * level.2, "{ramp:?} for {level:?}");
    }
}

#[test]
fn ranges_and_sight_reach_over_an_edge_and_not_through_a_floor() {
    // The target's place, the range, whether that takes sight, and whether the archer has to come down.
    for (target, range, sight, comes_down) in [
        ([30.0, 25.0, 0.0], 12.0, true, false),
        ([30.0, 15.0, 0.0], 4.0, false, false),
        ([30.0, 15.0, 0.0], 4.0, true, true),
        ([30.0, 15.0, 0.0], 2.0, false, true),
    ] {
        let mut crowd = crowd_on(&bridge(4.0));
        let target = add_one(&mut crowd, Orders::default(), target);
        let orders = Orders::toward(Target::Agent(target)).with_range(range).with_line_of_sight(sight);
        let archer = add_one(&mut crowd, orders, [30.0, 15.5, 3.0]);
        finish(&mut crowd, 60.0, |crowd| crowd.counts().arrived == 1);
        let [from, to] = [archer, target].map(|agent| place_of(&crowd, agent));
        assert!(from.distance(to) <= range + 0.75 && (from.z == 0.0) == comes_down, "{from} for {range} m to {to}");
    }
}

#[test]
fn a_range_is_measured_in_the_world_on_floors_that_were_laid_by_hand() {
    let mut terrain = Terrain::new(&CostGrid::new(42, 20, Cost::OPEN).unwrap(), Layout::default());
    terrain.paint(&rect([20.0, 0.0, 22.0, 20.0]), Cost::BLOCKED).unwrap();
    let upstairs = throng::nav::Floor::new(Vec2::new(22.0, 0.0), Vec2::new(42.0, 20.0), 3.0).placed_at(Vec2::ZERO);
    terrain.set_floors([upstairs]).unwrap();
    terrain.add_link(Link::new(Vec2::new(16.5, 2.5), Vec2::new(38.5, 2.5)).with_seconds(2.0)).unwrap();
    let air = terrain.add_movement(Movement::uniform(Cost::OPEN).with_altitude(6.0)).unwrap();
    let mut crowd = Crowd::new(terrain);
    let target = add_one(&mut crowd, Orders::default(), [1.0, 10.0, 3.0]);
    let [archer, flyer] = [10.0, 16.0]
        .map(|y| add_one(&mut crowd, Orders::toward(Target::Agent(target)).with_range(5.0), [19.0, y, 0.0]));
    crowd.set_movement(crowd.agent(flyer).unwrap().squad, air).unwrap();
    for _ in 0..40 * 60 {
        let before = place_of(&crowd, flyer);
        crowd.step(1.0 / 60.0).unwrap();
        assert!(place_of(&crowd, flyer).distance(before) < 0.05 && before.z == 6.0);
    }
    assert_eq!(crowd.counts().arrived, 2);
    assert!(place_of(&crowd, archer).distance(place_of(&crowd, target)) < 5.75);
    assert!((place_of(&crowd, flyer) - place_of(&crowd, target)).truncate().length() < 5.75);
}

#[test]
fn queries_agree_with_places_in_the_world() {
    let (mut crowd, mut rng) = (crowd_on(&spiral([3.0, 7.0])), fastrand::Rng::with_seed(1));
    let squad = crowd.add_squad(Orders::default()).unwrap();
    crowd.scatter(squad, &Scatter::new(900)).unwrap();
    let mut watch = WorldWatch::default();
    watch.run(&mut crowd, 0.05, |_| false);
    assert_eq!(watch.overlap, 0.0);
    let (agents, finder) = (Vec::from_iter(crowd.agents()), crowd.finder());
    for _ in 0..200 {
        let (from, radius) = (rng.choice(&agents).unwrap(), rng.f32() * 6.0);
        let away = |other: &&Agent| other.position_3d.distance(from.position_3d);
        let mut within = Vec::from_iter(agents.iter().filter(|other| away(other) <= radius).map(|other| other.entity));
        within.sort();
        assert_eq!(crowd.agents_in_circle(from.position, radius), within);
        let is_chosen = |agent: Entity| agent != from.entity && agent.index().is_multiple_of(40);
        let nearest = agents.iter().filter(|other| is_chosen(other.entity)).min_by(|a, b| away(a).total_cmp(&away(b)));
        let found = finder.nearest(from.position, f32::INFINITY, |found| is_chosen(found.agent));
        assert_eq!(found.map(|found| found.agent), nearest.map(|agent| agent.entity));
    }
}

#[test]
fn a_shot_from_a_bridge_hits_the_road_and_nobody_below_the_deck() {
    let mut crowd = crowd_on(&bridge(4.0));
    let places = [[30.0, 15.0, 3.0], [30.0, 16.0, 0.0], [30.0, 25.0, 0.0], [34.0, 15.0, 0.0], [38.0, 15.0, 3.0]];
    let [archer, below, on_road, ahead_below, ahead] =
        places.map(|place| add_one(&mut crowd, Orders::default(), place));
    let shoot = |target| {
        let [from, to] = [archer, target].map(|agent| crowd.agent(agent).unwrap().position);
        crowd.finder().cast(from, to, 0.0, |found| found.agent != archer).unwrap().body.map(|body| body.agent)
    };
    assert_eq!([below, on_road, ahead_below, ahead].map(shoot), [None, Some(on_road), None, Some(ahead)]);
}

#[test]
fn a_focus_takes_in_the_floor_above_it() {
    let everywhere = throng::crowd::Focus::Rect { min: Vec2::ZERO, max: Vec2::new(60.0, 30.0) };
    let [focused, plain] = [Some(throng::crowd::LevelOfDetail::new([everywhere])), None].map(|detail| {
        let mut crowd = crowd_on(&bridge(4.0));
        crowd.set_level_of_detail(detail).unwrap();
        let [from, to] = [24.0, 36.0].map(|x| ground(&crowd, [x, 15.0, 3.0]));
        let agents = add_group(&mut crowd, Orders::to(to), 20, Shape::circle(from, 2.0));
        crowd.step(5.0).unwrap();
        Vec::from_iter(agents.into_iter().map(|agent| place_of(&crowd, agent)))
    });
    assert_eq!(focused, plain);
}

#[test]
fn flyers_keep_their_altitude_over_floors() {
    let mut crowd = crowd_on(&bridge(4.0));
    let air = crowd.navigator_mut().add_movement(Movement::uniform(Cost::OPEN).with_altitude(8.0)).unwrap();
    let [from, to] = [20.0, 40.0].map(|x| Shape::circle(ground(&crowd, [x, 15.0, 3.0]), 2.0));
    let squad = crowd.add_squad(Orders::to(to)).unwrap();
    crowd.set_movement(squad, air).unwrap();
    let birds = crowd.scatter(squad, &Scatter::new(10).with_area(from)).unwrap();
    for _ in 0..25 * 60 {
        let before = place_of(&crowd, birds[0]);
        crowd.step(1.0 / 60.0).unwrap();
        assert!(place_of(&crowd, birds[0]).distance(before) < 0.05 && before.z == 8.0);
    }
    assert!(all_done(&crowd) && crowd.agents().all(|bird| bird.position_3d.distance(Vec3::new(40.0, 15.0, 8.0)) < 2.6));
}

#[test]
fn walkers_turn_round_at_an_obstacle_on_a_seam_and_at_a_gap_that_is_baked_in() {
    for is_baked in [false, true] {
        let whole = bridge(4.0);
        let mut crowd = crowd_on(&whole);
        let goal = ground(&crowd, [36.0, 15.0, 3.0]);
        add_group(&mut crowd, Orders::to(goal), 10, rect([0.5, 12.0, 4.0, 18.0]));
        crowd.step(1.0).unwrap();
        if is_baked {
            let mut broken = Mesh::new();
            add_strip(&mut broken, [0.0, 30.0], &[[0.0, 0.0], [60.0, 0.0]]);
            let baker = Baker::around(&whole, BakeSettings::default()).unwrap();
            let part = baker.bake_part(&broken, Vec2::new(24.0, 12.0), Vec2::new(26.0, 18.0)).unwrap();
            crowd.navigator_mut().replace_part(&part).unwrap();
        } else {
            let seam = ground(&crowd, first_seam(&crowd));
            crowd
                .navigator_mut()
                .add_obstacle(Shape::rect(seam - Vec2::new(1.0, 2.1), seam + Vec2::new(-0.5, 2.1)), Cost::BLOCKED)
                .unwrap();
        }
        let mut east = 0.0f32;
        finish(&mut crowd, 90.0, |crowd| {
            east = crowd.agents().map(|agent| agent.position_3d.x).fold(east, f32::max);
            all_done(crowd)
        });
        assert!(east > 52.0 && crowd.agents().all(|agent| agent.position_3d.z == 3.0));
    }
}

#[test]
fn a_step_in_a_wall_does_not_catch_a_stream_that_follows_paths_along_it() {
    for (lean, seed) in [1.0, 2.0].into_iter().flat_map(|lean| (0..4).map(move |seed| (lean, seed))) {
        let mut grid = CostGrid::new(80, 160, Cost::OPEN).unwrap();
        let wall = Shape::Polygon([[0.0, 0.0], [6.0, 0.0], [6.0 + lean, 28.0], [0.0, 28.0]].map(Vec2::from).into());
        grid.paint(&wall, 0.25, Cost::BLOCKED).unwrap();
        let mut crowd = Crowd::new(Terrain::new(&grid, Layout::new(Vec2::ZERO, 0.25).unwrap()));
        crowd.set_workers(Workers::single());
        let (squad, mut rng) = (crowd.add_squad(Orders::default()).unwrap(), fastrand::Rng::with_seed(seed));
        let stream = Scatter::new(120).with_area(rect([6.0, 0.0, 10.0, 16.0])).with_seed(seed);
        for agent in crowd.scatter(squad, &stream).unwrap() {
            let goal = Vec2::new(1.0 + 8.0 * rng.f32(), 30.0 + 9.0 * rng.f32());
            crowd.order(agent, Orders::to(goal).with_on_arrival(OnArrival::Leave)).unwrap();
        }
        (0..90).for_each(|_| crowd.step(1.0).unwrap());
        assert!(crowd.is_empty(), "{lean}, {seed}: {:?}", crowd.counts());
    }
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn two_thousand_with_goals_of_their_own_arrive_on_recasts_level() {
    let path = Path::new(&std::env::var("THRONG_DATA").unwrap()).join("meshes/nav_test.obj");
    let scenario = Scenario::from_toml(&format!("map.file = {path:?}")).unwrap();
    let mut crowd = Crowd::new(scenario.map.terrain().unwrap());
    let terrain = crowd.terrain().clone();
    let regions = terrain.regions(Body::default().radius()).unwrap();
    let inland = terrain.bounds().unwrap().cells().find(|&cell| regions.of(cell) == regions.largest()).unwrap();
    let squad = crowd.add_squad(Orders::default()).unwrap();
    let scatter = |seed| Scatter::new(2000).with_connected_to(terrain.center(inland)).with_seed(seed);
    let marks = crowd.scatter(squad, &scatter(1)).unwrap();
    let mut goals = Vec::from_iter(marks.iter().map(|&mark| crowd.agent(mark).unwrap().position));
    marks.into_iter().for_each(|mark| crowd.despawn(mark).unwrap());
    fastrand::Rng::with_seed(1).shuffle(&mut goals);
    for (agent, goal) in crowd.scatter(squad, &scatter(2)).unwrap().into_iter().zip(goals) {
        crowd.order(agent, Orders::to(goal).with_on_arrival(OnArrival::Leave)).unwrap();
    }
    let mut watch = WorldWatch::default();
    let time = watch.run(&mut crowd, 600.0, Crowd::is_empty);
    println!(
        "{} sheets, {time:?} s, moves of {} m, overlap {}",
        terrain.sheets().len(),
        watch.longest_move,
        watch.overlap
    );
    assert!(time.is_some() && watch.longest_move <= 0.5, "{:?}", Vec::from_iter(crowd.agents().take(8)));
}
