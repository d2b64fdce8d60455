//! Streams that meet each other and narrow places, all on the default settings.

use throng::prelude::*;

use crate::support::*;

/// One of the eight ways to turn and mirror a square map.
#[derive(Clone, Copy, Debug)]
struct Orientation(u8);

const SIDE: f32 = 30.0;

impl Orientation {
    fn all() -> impl Iterator<Item = Self> {
        (0..8).map(Self)
    }

    fn point(self, x: f32, y: f32) -> Vec2 {
        let (x, y) = (if self.0 & 1 == 0 { x } else { SIDE - x }, if self.0 & 2 == 0 { y } else { SIDE - y });
        if self.0 & 4 == 0 { at(x, y) } else { at(y, x) }
    }

    fn rect(self, [x0, y0, x1, y1]: [f32; 4]) -> [f32; 4] {
        let (a, b) = (self.point(x0, y0), self.point(x1, y1));
        [a.x, a.y, b.x, b.y]
    }

    fn world(self, cell_size: f32, walls: &[[f32; 4]]) -> Crowd {
        world(Vec2::splat(SIDE), cell_size, &walls.iter().map(|&wall| self.rect(wall)).collect::<Vec<_>>())
    }

    fn stream(self, crowd: &mut Crowd, count: usize, from: [f32; 4], to: [f32; 4]) {
        let seed = u64::from(self.0) * 100 + crowd.len() as u64;
        add_group(crowd, leave_at(rect(self.rect(to))), count, self.rect(from), seed);
    }

    fn door(self, width: f32, cell_size: f32) -> Crowd {
        self.world(cell_size, &[[15.0, 0.0, 16.0, 14.0], [15.0, 14.0 + width, 16.0, SIDE]])
    }
}

const WEST: [f32; 4] = [0.0, 0.0, 3.0, SIDE];
const EAST: [f32; 4] = [27.0, 0.0, SIDE, SIDE];
const BEFORE_DOOR: [f32; 4] = [6.0, 9.0, 14.0, 21.0];

/// Runs the scene in every orientation. None may take much longer than another.
#[track_caller]
fn in_every_orientation(limit: f64, scene: impl Fn(Orientation) -> Crowd) {
    let times: Vec<f64> = Orientation::all().map(|orientation| finish(&mut scene(orientation), limit)).collect();
    let (least, most) = (times.iter().copied().fold(f64::MAX, f64::min), times.iter().copied().fold(0.0, f64::max));
    assert!(most < 1.5 * least, "{times:?}");
}

#[test]
fn round_a_corner() {
    in_every_orientation(75.0, |turn| {
        let mut crowd = turn.world(1.0, &[[0.0, 3.0, 27.0, SIDE]]);
        turn.stream(&mut crowd, 60, [8.0, 0.0, 24.0, 3.0], [27.0, 28.0, SIDE, SIDE]);
        crowd
    });
}

#[test]
fn both_ways_round_a_corner() {
    in_every_orientation(100.0, |turn| {
        let mut crowd = turn.world(1.0, &[[0.0, 3.0, 27.0, SIDE]]);
        turn.stream(&mut crowd, 40, [10.0, 0.0, 24.0, 3.0], [27.0, 28.0, SIDE, SIDE]);
        turn.stream(&mut crowd, 40, [27.0, 6.0, SIDE, 20.0], [0.0, 0.0, 2.0, 3.0]);
        crowd
    });
}

#[test]
fn a_crossing() {
    in_every_orientation(80.0, |turn| {
        let blocks =
            [[0.0, 0.0, 13.0, 13.0], [17.0, 0.0, SIDE, 13.0], [0.0, 17.0, 13.0, SIDE], [17.0, 17.0, SIDE, SIDE]];
        let mut crowd = turn.world(1.0, &blocks);
        turn.stream(&mut crowd, 60, [0.0, 13.0, 12.0, 17.0], [28.0, 13.0, SIDE, 17.0]);
        turn.stream(&mut crowd, 60, [13.0, 0.0, 17.0, 12.0], [13.0, 28.0, 17.0, SIDE]);
        crowd
    });
}

#[test]
fn both_ways_through_a_door() {
    let scene = |turn: Orientation, width, count| {
        let mut crowd = turn.door(width, 1.0);
        turn.stream(&mut crowd, count, BEFORE_DOOR, EAST);
        turn.stream(&mut crowd, count, [17.0, 9.0, 25.0, 21.0], WEST);
        crowd
    };
    in_every_orientation(110.0, |turn| scene(turn, 2.0, 60));
    // Here the sides take turns, and how long a turn lasts is chance.
    Orientation::all().for_each(|turn| _ = finish(&mut scene(turn, 1.0, 25), 110.0));
}

#[test]
fn a_door_one_body_wide_never_clogs_for_good() {
    for turn in Orientation::all() {
        let mut crowd = turn.door(0.75, 0.25);
        turn.stream(&mut crowd, 50, BEFORE_DOOR, EAST);
        finish(&mut crowd, 90.0);

        let mut crowd = turn.door(0.6, 0.2);
        let squad = crowd.add_squad(leave_at(rect(turn.rect(EAST)))).unwrap();
        for y in [12.3, 16.3] {
            crowd.spawn(squad, Body::default(), turn.point(13.0, y)).unwrap();
        }
        finish(&mut crowd, 30.0);
    }
}

#[test]
fn a_corridor_two_bodies_wide_passes_both_ways() {
    for turn in Orientation::all() {
        let mut crowd = turn.world(1.0, &[[0.0, 1.0, SIDE, SIDE]]);
        turn.stream(&mut crowd, 10, [3.0, 0.0, 13.0, 1.0], [29.0, 0.0, SIDE, 1.0]);
        turn.stream(&mut crowd, 10, [17.0, 0.0, 27.0, 1.0], [0.0, 0.0, 1.0, 1.0]);
        finish(&mut crowd, 90.0);
    }
}

#[test]
fn sixteen_swap_across_a_circle() {
    for start in [0.0, 0.1] {
        let mut crowd = world(Vec2::splat(SIDE), 1.0, &[]);
        let mut goals = Vec::new();
        for place in 0..16 {
            let spoke = Vec2::from_angle(start + place as f32 * std::f32::consts::TAU / 16.0) * 10.0;
            let (from, to) = (Vec2::splat(15.0) + spoke, Vec2::splat(15.0) - spoke);
            goals.push((add_one(&mut crowd, Orders::to(to), Body::default(), from), to));
        }
        finish(&mut crowd, 30.0);
        assert!(goals.iter().all(|&(agent, goal)| crowd.agent(agent).unwrap().position.distance(goal) < 0.6));
    }
}

/// Two opposing streams, each made of these bodies.
fn mixed_counterflow(kinds: &[(Body, usize)]) -> Crowd {
    let mut crowd = world(at(50.0, 10.0), 1.0, &[]);
    for (from, to) in
        [([4.0, 0.0, 22.0, 10.0], [47.0, 0.0, 50.0, 10.0]), ([28.0, 0.0, 46.0, 10.0], [0.0, 0.0, 3.0, 10.0])]
    {
        for &(body, count) in kinds {
            let (squad, seed) = (crowd.add_squad(leave_at(rect(to))).unwrap(), crowd.len() as u64);
            crowd.scatter(squad, &Scatter::new(count).with_body(body).with_area(rect(from)).with_seed(seed)).unwrap();
        }
    }
    crowd
}

#[test]
fn mixed_sizes_speeds_priorities_and_accelerations() {
    let body = |radius, speed| Body::new(radius, speed).unwrap();
    let sizes = [(body(1.4, 1.4), 2), (body(0.5, 0.6), 12), (body(0.25, 1.4), 50), (body(0.15, 4.0), 25)];
    let ranks = [(body(0.8, 3.0).with_priority(9).unwrap(), 3), (body(0.25, 0.7), 80)];
    finish(&mut mixed_counterflow(&sizes), 130.0);
    finish(&mut mixed_counterflow(&ranks), 130.0);
    finish(&mut mixed_counterflow(&[(body(0.25, 2.5).with_acceleration(0.7).unwrap(), 80)]), 60.0);
}

#[test]
fn the_fast_overtake_the_slow() {
    let mut crowd = world(at(60.0, 5.0), 1.0, &[]);
    let exit = || leave_at(rect([58.0, 0.0, 60.0, 5.0]));
    add_one(&mut crowd, exit(), Body::new(0.25, 0.5).unwrap(), at(8.0, 2.5));
    let runner = add_one(&mut crowd, exit(), Body::new(0.25, 2.0).unwrap(), at(2.0, 2.5));
    assert!(Watch::default().run(&mut crowd, 32.0, |crowd| crowd.agent(runner).is_err()).is_some());
}

#[test]
fn the_lower_priority_yields() {
    for priorities in [[0, 5], [5, 0]] {
        let mut crowd = world(at(30.0, 11.0), 1.0, &[]);
        let agents = [(priorities[0], 5.5, 24.5), (priorities[1], 24.5, 5.5)].map(|(priority, from, to)| {
            add_one(
                &mut crowd,
                Orders::to(at(to, 5.5)),
                Body::default().with_priority(priority).unwrap(),
                at(from, 5.5),
            )
        });
        let mut swerves = [0.0f32; 2];
        Watch::default().run(&mut crowd, 30.0, |crowd| {
            for (swerve, agent) in swerves.iter_mut().zip(agents) {
                *swerve = swerve.max((crowd.agent(agent).unwrap().position.y - 5.5).abs());
            }
            all_done(crowd)
        });
        let (low, high) = if priorities[0] == 0 { (swerves[0], swerves[1]) } else { (swerves[1], swerves[0]) };
        assert!(low > 2.0 * high, "{swerves:?} for {priorities:?}");
    }
}

#[test]
fn three_cells_a_tick_never_pass_a_wall() {
    for (cell_size, speed) in [(1.0, 180.0), (0.1, 18.0)] {
        let zigzag = [[8.0, 0.0, 8.0 + cell_size, 16.0], [14.0, 4.0, 14.0 + cell_size, 20.0]];
        let mut crowd = world(at(22.0, 20.0), cell_size, &zigzag);
        let squad = crowd.add_squad(leave_at(at(20.0, 18.0))).unwrap();
        let runners = Scatter::new(20).with_body(Body::new(0.25, speed).unwrap()).with_area(rect([1.0, 1.0, 6.0, 8.0]));
        crowd.scatter(squad, &runners).unwrap();
        crowd.navigator_mut().finish_builds();
        // A tick's chord may clip a corner that the sub-steps went round, so walls are told by their far ends.
        let mut sides: std::collections::HashMap<Entity, Vec2> = Default::default();
        while !crowd.is_empty() {
            assert!(crowd.clock().seconds() < 15.0, "{:?}", crowd.counts());
            crowd.step(TICK).unwrap();
            assert!(worst_overlap(&crowd) <= 0.25);
            for agent in crowd.agents() {
                assert!(!crowd.terrain().cost(crowd.terrain().cell_at(agent.position)).is_blocked());
                let last = sides.insert(agent.entity, agent.position).unwrap_or(agent.position);
                assert!((last.x < 8.0) == (agent.position.x < 8.0) || agent.position.y > 16.0 - speed * TICK);
                assert!((last.x < 14.0) == (agent.position.x < 14.0) || agent.position.y < 4.0 + speed * TICK);
            }
        }
    }
}

#[test]
fn congestion_spreads_a_crowd_over_the_outside_of_a_bend() {
    let time_and_width = |congestion: f32| {
        let mut crowd = world(at(44.0, 50.0), 1.0, &[[0.0, 24.0, 30.0, 26.0]]);
        let mut settings = CrowdSettings::default();
        settings.congestion = congestion;
        crowd.set_settings(settings).unwrap();
        add_group(&mut crowd, leave_at(rect([0.0, 26.0, 15.0, 50.0])), 300, [2.0, 8.0, 28.0, 24.0], 1);
        let mut passes = Vec::new();
        let time = Watch::default().run(&mut crowd, 250.0, |crowd| {
            passes.extend(
                crowd
                    .agents()
                    .filter(|agent| (agent.position.y - 25.0).abs() < 0.1)
                    .map(|agent| agent.position.x - 30.0),
            );
            all_done(crowd)
        });
        (
            time.unwrap_or_else(|| panic!("{congestion}: {:?}", crowd.counts())),
            passes.iter().sum::<f32>() / passes.len() as f32,
        )
    };
    let (with, without) = (time_and_width(1.0), time_and_width(0.0));
    assert!(with.0 < without.0 && with.1 > 1.2 * without.1, "{with:?} against {without:?}");
}

#[test]
fn a_swarm_finds_its_way_and_a_flock_aligns() {
    let mut settings = CrowdSettings::default();
    settings.steering = Steering::Swarm;
    for seed in 1..=6 {
        let mut crowd = Orientation(0).door(2.0, 1.0);
        crowd.set_settings(settings).unwrap();
        add_group(&mut crowd, Orders::to(at(24.0, 15.0)), 150, BEFORE_DOOR, seed);
        assert!(Watch::default().run(&mut crowd, 60.0, all_done).is_some(), "{:?}", crowd.counts());
        crowd.step(20.0).unwrap();
        assert!(drift(&mut crowd, 5.0) < 0.01, "seed {seed}");
    }

    settings.swarm_range = 6.0;
    let order = |alignment: f32, cohesion: f32| {
        let mut crowd = world(Vec2::splat(200.0), 1.0, &[]);
        crowd.set_settings(settings).unwrap();
        let mut weights = throng::crowd::Weights::default();
        (weights.alignment, weights.cohesion) = (alignment, cohesion);
        let flock = Scatter::new(200).with_body(Body::default().with_weights(weights).unwrap());
        let squad = crowd.add_squad(Orders::default()).unwrap();
        let mut rng = fastrand::Rng::with_seed(3);
        for bird in crowd.scatter(squad, &flock.with_area(rect([90.0, 90.0, 110.0, 110.0]))).unwrap() {
            crowd.push(bird, Vec2::from_angle(rng.f32() * std::f32::consts::TAU) * 5.0).unwrap();
        }
        crowd.step(25.0).unwrap();
        let agreement = |bird: Agent| {
            let near = crowd.agents_in_circle(bird.position, 4.0);
            let headings: Vec2 = near.iter().map(|&other| crowd.agent(other).unwrap().heading).sum();
            at(headings.length() / near.len() as f32, near.len() as f32)
        };
        crowd.agents().map(agreement).sum::<Vec2>() / 200.0
    };
    let (loose, aligned, tight) = (order(0.0, 0.0), order(1.0, 0.0), order(1.0, 2.0));
    assert!(aligned.x > 0.9 && loose.x < 0.5 && tight.y > 1.3 * aligned.y, "{loose} {aligned} {tight}");
}

#[test]
fn a_body_wider_than_a_cell_gets_round_a_wall_that_it_meets_head_on() {
    for (kind, radius) in [(FieldKind::Lazy, 0.25), (FieldKind::Lazy, 0.35), (FieldKind::Dense, 0.25)] {
        let mut crowd = world(at(24.0, 20.0), 0.25, &[[12.0, 4.0, 14.0, 16.0]]);
        let squad = crowd.add_squad(leave_at(at(6.0, 10.0)).with_field(kind)).unwrap();
        let scatter = Scatter::new(40).with_body(Body::new(radius, 1.4).unwrap());
        crowd.scatter(squad, &scatter.with_area(rect([15.0, 5.0, 23.0, 15.0]))).unwrap();
        finish(&mut crowd, 90.0);
    }
}

#[test]
fn two_who_meet_at_a_corner_get_past() {
    for step in 0..24 {
        let mut crowd = world(at(40.0, 40.0), 1.0, &[[20.0, 8.0, 22.0, 16.0]]);
        let (large, small) = (Body::new(0.5, 1.4).unwrap(), Body::new(0.25, 0.8).unwrap());
        add_one(
            &mut crowd,
            leave_at(at(34.0, 9.0)).with_field(FieldKind::Tiled),
            large,
            at(19.35, 7.7 + 0.1 * (step / 4) as f32),
        );
        let orders = leave_at(Shape::circle(at(17.0, 31.0), 2.5)).with_field(FieldKind::Lazy);
        add_one(&mut crowd, orders, small, at(20.1 + 0.1 * (step % 4) as f32, 7.6));
        finish(&mut crowd, 120.0);
    }
}

#[test]
fn those_who_roam_keep_apart_over_the_whole_range() {
    let mut crowd = world(at(200.0, 200.0), 1.0, &[]);
    let mut settings = *crowd.settings();
    (settings.steering, settings.swarm_range) = (Steering::Swarm, 6.0);
    crowd.set_settings(settings).unwrap();
    let body = Body::default().with_weights(throng::crowd::Weights::flocking(2.0, 0.0)).unwrap();
    let flock = crowd.add_squad(Orders::default()).unwrap();
    crowd.scatter(flock, &Scatter::new(40).with_body(body).with_area(rect([97.0, 97.0, 103.0, 103.0]))).unwrap();
    crowd.step(30.0).unwrap();
    let crowded = crowd.agents().filter(|agent| crowd.agents_in_circle(agent.position, 1.0).len() > 1);
    assert_eq!(crowded.count(), 0);
}

/// Agents take turns to step by strips of ground. Sliding along a wall that ends a radius short of a strip's edge takes
/// one to and fro over that edge.
#[test]
fn one_who_slides_along_a_wall_still_minds_those_ahead() {
    for case in 0..64 {
        let mut crowd = world(at(24.0, 20.0), 0.25, &[[0.0, 0.0, 24.0, 15.75]]);
        let squad = crowd.add_squad(Orders::default()).unwrap();
        crowd.spawn(squad, Body::new(0.25, 0.0).unwrap(), at(12.0, 16.0)).unwrap();
        let drift = -0.03 * (case / 2) as f32;
        (0..case % 2).for_each(|_| crowd.step(TICK).unwrap());
        add_one(&mut crowd, Orders::toward(Target::Velocity(at(1.3, drift))), Body::default(), at(2.0, 16.0));
        let mut watch = Watch::default();
        watch.run(&mut crowd, 12.0, |_| false);
        watch.assert_walked_well();
    }
}

#[test]
fn people_keep_to_the_side_that_is_set() {
    for (side, sign) in [(Side::Right, 1.0), (Side::Left, -1.0)] {
        for count in [1, 60] {
            let mut crowd = world(at(40.0, 6.0), 1.0, &[]);
            let mut settings = *crowd.settings();
            settings.keep_to = side;
            crowd.set_settings(settings).unwrap();
            let ends = [[0.0, 0.0, 1.0, 6.0], [39.0, 0.0, 40.0, 6.0]];
            let squads = [(1, 8.0), (0, 32.0)].map(|(end, x)| {
                let squad = crowd.add_squad(leave_at(rect(ends[end]))).unwrap();
                crowd.spawn(squad, Body::default(), at(x, 3.0)).unwrap();
                crowd.scatter(squad, &Scatter::new(count - 1).with_area(rect([x - 6.0, 0.0, x + 6.0, 6.0]))).unwrap();
                squad
            });
            crowd = Crowd::restore(&crowd.snapshot()).unwrap();
            crowd.step(if count == 1 { 8.7 } else { 13.0 }).unwrap();
            let [east, west] = squads.map(|squad| {
                throng_testbed::mean(crowd.agents().filter(|agent| agent.squad == squad).map(|agent| agent.position.y))
            });
            assert!((east - west) * sign > 0.45, "{count} a side keep {side:?}: {east} and {west}");
        }
    }
}
