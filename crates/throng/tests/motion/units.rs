//! The outcome that each file in `scenarios/units` states at its top.

use throng::prelude::*;
use throng_testbed::{Track, least, most};

use crate::{at_least, at_most, check_every_way};

#[test]
fn hold_line() {
    check_every_way("units/hold_line", 45.0, |run| {
        let left = at_most("the last left", most(run.of("walkers").map(Track::leaving_time)), 40.0);
        vec![left, at_most("the line's way", most(run.of("line").map(Track::length)), 0.0)]
    });
}

#[test]
fn surround() {
    check_every_way("units/surround", 45.0, |run| {
        let offsets = || run.tracks.iter().map(|track| track.end() - Vec2::new(40.0, 20.0));
        let farthest = most(offsets().map(|offset| (offset.abs() - 4.0).max(Vec2::ZERO).length()));
        let on_side = |side: Vec2| offsets().filter(|at| at.dot(side) > 4.0 && at.perp_dot(side).abs() <= 4.0).count();
        let fewest = least([Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y].map(|side| on_side(side) as f32));
        let at_rest = at_most("all at rest", most(run.tracks.iter().map(Track::resting_time)), 40.0);
        vec![at_rest, at_most("from the wall", farthest, 1.0), at_least("on a side", fewest, 3.0)]
    });
}

#[test]
fn chase() {
    check_every_way("units/chase", 150.0, |run| {
        let runner = run.of("runners").next().unwrap();
        let samples = (30.0 / runner.interval) as usize..runner.positions.len();
        let is_close =
            |&at: &usize| run.of("hunters").any(|one| one.positions[at].distance(runner.positions[at]) <= 3.0);
        let close = samples.clone().filter(is_close).count() as f32 / samples.len() as f32;
        // It starts on a corner, which counts only when it comes round.
        let later = &runner.positions[samples.start..];
        let corners = [(48.0, 12.0), (48.0, 48.0), (12.0, 48.0), (12.0, 12.0)].map(Vec2::from);
        let miss = most(corners.map(|corner| least(later.iter().map(|at| at.distance(corner)))));
        vec![at_least("close", close, 0.9), at_most("from a corner", miss, 2.0)]
    });
}

#[test]
fn flee() {
    check_every_way("units/flee", 90.0, |run| {
        let nearest = least(run.of("people").map(|track| track.end().distance(Vec2::new(52.0, 35.0))));
        let at_rest = at_most("all at rest", most(run.of("people").map(Track::resting_time)), 85.0);
        vec![at_least("from the threat", nearest, 25.0), at_rest]
    });
}

#[test]
fn air_and_water() {
    check_every_way("units/air_and_water", 120.0, |run| {
        let bird = run.of("bird").next().unwrap();
        let is_water = |at: &&Vec2| (30.0..38.0).contains(&at.x) && at.y < 36.0;
        let in_water = |group| run.of(group).flat_map(|track| &track.positions).filter(is_water).count() as f32;
        let boat = run.of("boat").next().unwrap();
        vec![
            at_most("the bird's swerve", most(bird.positions.iter().map(|at| (at.y - 15.0).abs())), 0.1),
            at_most("the bird left", bird.leaving_time(), 9.5),
            at_most("the crowd's way", most(run.of("crowd").map(Track::length)), 0.0),
            at_most("the boat on land", boat.positions.len() as f32 - in_water("boat"), 0.0),
            at_most("the walker in water", in_water("walker"), 0.0),
            at_most("both left", most(run.of("boat").chain(run.of("walker")).map(Track::leaving_time)), 60.0),
        ]
    });
}

#[test]
fn two_floors() {
    check_every_way("units/two_floors", 95.0, |run| {
        let in_wall =
            run.tracks.iter().flat_map(|track| &track.positions).filter(|at| (20.0..22.0).contains(&at.x)).count();
        let on_ladder = |track: &Track| {
            track.states.iter().filter(|&&state| state == AgentState::Linking).count() as f32 * track.interval
        };
        let stuck = run.tracks.iter().filter(|track| track.states.contains(&AgentState::Stuck)).count();
        vec![
            ("the last left", most(run.tracks.iter().map(Track::leaving_time)), 50.0..=90.0),
            at_most("in the wall", in_wall as f32, 0.0),
            at_most("stuck", stuck as f32, 0.0),
            at_least("the quickest climb", least(run.tracks.iter().map(on_ladder)), 1.99),
            at_most("the slowest climb", most(run.tracks.iter().map(on_ladder)), 2.05),
        ]
    });
}
