//! The outcome that each file in `scenarios/motion` states at its top, as figures and their limits.

use throng::prelude::*;
use throng_testbed::{Recording, Smoothness, Track, least, mean, most};

use crate::{Figure, all_left_by, at_least, at_most, check, count, left_by};

fn at_rest_by(run: &Recording, group: &str, seconds: f32) -> Figure {
    at_most("all at rest", most(run.of(group).map(Track::resting_time)), seconds)
}

fn farthest(run: &Recording, group: &str, point: Vec2) -> f32 {
    most(run.of(group).map(|track| track.end().distance(point)))
}

fn middle(run: &Recording, group: &str) -> Vec2 {
    run.of(group).map(Track::end).sum::<Vec2>() / run.of(group).count() as f32
}

fn never_touch(run: &Recording) -> Figure {
    at_most("overlap of the pair", run.worst_overlap, 0.0)
}

fn hardest_acceleration(run: &Recording) -> Figure {
    at_most("acceleration", most(run.tracks.iter().flat_map(Track::accelerations)), 2.5)
}

#[test]
fn bystander() {
    check("motion/bystander", 20.0, |run| {
        let pushed =
            most(run.of("standing").flat_map(|track| track.positions.iter().map(|at| at.distance(track.start()))));
        vec![left_by(run, "walker", 14.0), at_most("pushed", pushed, 0.05)]
    });
}

#[test]
fn bystanders() {
    check("motion/bystanders", 60.0, |run| {
        let moved = count(run.of("standing").map(|track| track.end().distance(track.start()) > 0.2));
        vec![
            at_most("mean time", mean(run.of("walkers").map(Track::leaving_time)), 37.0),
            at_most("moved", moved, 20.0),
        ]
    });
}

#[test]
fn click_on_wall() {
    check("motion/click_on_wall", 20.0, |run| {
        let (x, way) = (least(run.of("units").map(|track| track.end().x)), most(run.of("units").map(Track::length)));
        vec![at_rest_by(run, "units", 15.0), ("x", x, 12.0..=14.0), at_most("way", way, 11.5)]
    });
}

#[test]
fn disc() {
    check("motion/disc", 75.0, |run| {
        let goal = Vec2::new(28.0, 15.0);
        let off_center = at_most("off centre", middle(run, "people").distance(goal), 1.0);
        vec![at_rest_by(run, "people", 70.0), off_center, at_most("farthest", farthest(run, "people", goal), 7.0)]
    });
}

#[test]
fn four_exits() {
    check("motion/four_exits", 220.0, |run| {
        let stuck = count(run.tracks.iter().map(|track| track.states.contains(&AgentState::Stuck)));
        let detour = mean(run.tracks.iter().map(|track| track.length() / track.start().distance(track.end())));
        vec![all_left_by(run, 165.0), at_most("stuck", stuck, 0.0), at_most("detour", detour, 1.5)]
    });
}

#[test]
fn guard_carried_off() {
    check("motion/guard_carried_off", 100.0, |run| {
        vec![left_by(run, "army", 90.0), at_most("off its post", farthest(run, "guards", Vec2::new(35.0, 4.0)), 2.0)]
    });
}

#[test]
fn hall_corner() {
    check("motion/hall_corner", 110.0, |run| vec![all_left_by(run, 72.0)]);
}

#[test]
fn heavy_overshoots() {
    check("motion/heavy_overshoots", 45.0, |run| {
        let beyond = most(run.tracks[0].positions.iter().map(|at| at.x)) - 200.0;
        let miss = at_most("miss", farthest(run, "barge", Vec2::new(200.0, 20.0)), 1.25);
        vec![at_rest_by(run, "barge", 40.0), miss, at_most("overshoot", beyond, 1.25)]
    });
}

#[test]
fn lake_with_island() {
    check("motion/lake_with_island", 40.0, |run| {
        vec![at_rest_by(run, "units", 35.0), at_most("farthest", farthest(run, "units", Vec2::new(28.0, 20.0)), 6.0)]
    });
}

#[test]
fn meet() {
    check("motion/meet", 20.0, |run| {
        let slowest = least(run.tracks.iter().flat_map(|track| track.steps().skip(30)).map(Vec2::length));
        vec![all_left_by(run, 12.0), never_touch(run), at_least("slowest", slowest, 1.1)]
    });
}

#[test]
fn overtake() {
    check("motion/overtake", 70.0, |run| vec![left_by(run, "quick", 47.5)]);
}

#[test]
fn plugged_door() {
    check("motion/plugged_door", 120.0, |run| vec![left_by(run, "walkers", 120.0)]);
}

#[test]
fn queue() {
    check("motion/queue", 120.0, |run| {
        let Smoothness { reversals, slide, acceleration } = run.smoothness();
        vec![
            ("the last left", all_left_by(run, 84.0).1, 62.0..=84.0),
            at_most("reversals", reversals, 0.05),
            at_most("slide", slide, 0.1),
            at_most("acceleration", acceleration, Body::default().acceleration()),
        ]
    });
}

#[test]
fn room_stays_empty() {
    check("motion/room_stays_empty", 80.0, |run| {
        vec![at_rest_by(run, "people", 75.0), at_least("x", least(run.tracks.iter().map(|track| track.end().x)), 21.0)]
    });
}

#[test]
fn street() {
    check("motion/street", 120.0, |run| {
        let hugs = |track: &Track| track.positions.iter().find(|at| at.x >= 60.0).is_none_or(|at| at.y < 41.1);
        vec![all_left_by(run, 88.0), at_most("by the wall", count(run.tracks.iter().map(hugs)), 40.0)]
    });
}

#[test]
fn tail_plugs_gate() {
    check("motion/tail_plugs_gate", 60.0, |run| {
        let off_center = at_most("off centre", middle(run, "units").distance(Vec2::new(32.0, 10.0)), 1.5);
        let gate = least(run.tracks.iter().map(|track| track.end().distance(Vec2::new(21.0, 10.0))));
        let x = least(run.tracks.iter().map(|track| track.end().x));
        vec![at_rest_by(run, "units", 55.0), off_center, at_least("x", x, 21.0), at_least("from the gate", gate, 2.0)]
    });
}

#[test]
fn tank_bend() {
    check("motion/tank_bend", 40.0, |run| vec![all_left_by(run, 26.0), hardest_acceleration(run)]);
}

#[test]
fn tanks() {
    check("motion/tanks", 40.0, |run| vec![all_left_by(run, 18.0), never_touch(run), hardest_acceleration(run)]);
}

#[test]
fn two_standing_units() {
    check("motion/two_standing_units", 40.0, |run| {
        vec![at_rest_by(run, "one", 24.0), at_most("miss", farthest(run, "one", Vec2::new(35.0, 10.0)), 0.5)]
    });
}

#[test]
fn wedged_by_building() {
    check("motion/wedged_by_building", 40.0, |run| {
        vec![at_rest_by(run, "truck", 30.0), at_most("miss", farthest(run, "truck", Vec2::new(10.0, 9.0)), 1.05)]
    });
}
