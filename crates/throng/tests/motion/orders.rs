//! The outcome that each file in `scenarios/orders` states at its top.

use throng::prelude::*;
use throng_testbed::{Recording, Track, least, mean, most};

use crate::{Figure, all_left_by, at_least, at_most, check, count, left_by};

fn place_at(track: &Track, seconds: f32) -> Vec2 {
    track.positions[(seconds / track.interval).round() as usize]
}

fn nobody_arrives(run: &Recording) -> Figure {
    let has_arrived = |track: &Track| track.left_at.is_some() || track.states.contains(&AgentState::Arrived);
    at_most("arrived or left", count(run.tracks.iter().map(has_arrived)), 0.0)
}

fn all_wait(run: &Recording) -> Figure {
    at_most(
        "not waiting",
        count(run.tracks.iter().map(|track| track.states.last() != Some(&AgentState::Unreachable))),
        0.0,
    )
}

#[test]
fn chase_never_in_range() {
    check("orders/chase_never_in_range", 30.0, |run| {
        let [quarry, chaser] = ["quarry", "chaser"].map(|group| run.of(group).next().unwrap());
        let samples = (15.0 / chaser.interval) as usize..chaser.positions.len();
        let is_in_range = |at: usize| quarry.positions[at].distance(chaser.positions[at]) <= 0.5 + 0.5;
        let arrivals = chaser.states.windows(2).map(|pair| pair[0] != pair[1] && pair[1] == AgentState::Arrived);
        let speeds = || chaser.velocities[samples.clone()].iter().map(|velocity| velocity.length());
        vec![
            at_least("in range", count(samples.clone().map(is_in_range)) / samples.len() as f32, 0.8),
            ("arrivals", count(arrivals), 1.0..=1.0),
            at_most("the swing of its speed", most(speeds()) - least(speeds()), 0.3),
        ]
    });
}

#[test]
fn fallback_ignores_links() {
    check("orders/fallback_ignores_links", 90.0, |run| {
        let is_elsewhere = |track: &Track| track.end().x >= 30.0 || track.end().y <= 14.0;
        vec![at_most("elsewhere", count(run.tracks.iter().map(is_elsewhere)), 0.0), nobody_arrives(run), all_wait(run)]
    });
}

#[test]
fn flee_in_walled_yard() {
    check("orders/flee_in_walled_yard", 20.0, |run| {
        vec![at_least(
            "from the threat",
            least(run.of("runner").map(|track| track.end().distance(Vec2::new(3.0, 6.0)))),
            10.5,
        )]
    });
}

#[test]
fn flyer_trapped_by_anchored() {
    check("orders/flyer_trapped_by_anchored", 31.0, |run| vec![left_by(run, "flyer", 30.0)]);
}

#[test]
fn formation_vehicles_weave() {
    check("orders/formation_vehicles_weave", 60.0, |run| {
        let on_stretch = |track: &Track| {
            let samples = track.positions.iter().zip(&track.velocities).filter(|(at, _)| (40.0..=90.0).contains(&at.x));
            Vec::from_iter(samples.map(|(at, velocity)| (at.y, velocity.to_angle().to_degrees().abs())))
        };
        let stretches = Vec::from_iter(run.tracks.iter().map(on_stretch));
        let sideways =
            |samples: &Vec<(f32, f32)>| most(samples.iter().map(|one| one.0)) - least(samples.iter().map(|one| one.0));
        vec![
            at_most("degrees off the line", most(stretches.iter().flatten().map(|one| one.1)), 15.0),
            at_most("sideways", most(stretches.iter().map(sideways)), 2.5),
            at_least("the last's x", least(run.tracks.iter().map(|track| track.end().x)), 92.0),
        ]
    });
}

#[test]
fn guard_on_ladder() {
    check("orders/guard_on_ladder", 61.0, |run| vec![left_by(run, "people", 60.0)]);
}

/// How often it turns and goes 4 m or more back along y.
fn turns_back(track: &Track) -> u32 {
    let (mut turns, mut sign, mut farthest) = (0, 0.0, track.start().y);
    for &Vec2 { y, .. } in &track.positions {
        if (y - farthest) * sign > 0.0 {
            farthest = y;
        } else if (y - farthest).abs() >= 4.0 {
            (turns, sign, farthest) = (turns + u32::from(sign != 0.0), (y - farthest).signum(), y);
        }
    }
    turns
}

#[test]
fn ladder_queues_swing() {
    check("orders/ladder_queues_swing", 131.0, |run| {
        vec![
            at_most("turned back twice", count(run.tracks.iter().map(|track| turns_back(track) >= 2)), 3.0),
            all_left_by(run, 130.0),
        ]
    });
}

#[test]
fn ladder_to_full_platform() {
    check("orders/ladder_to_full_platform", 90.0, |run| {
        let longest_climb = |track: &Track| {
            let climbs = track.states.split(|&state| state != AgentState::Linking);
            most(climbs.map(|climb| climb.len() as f32 * track.interval))
        };
        let up = count(
            run.tracks.iter().map(|track| track.end().x > 14.0 && track.states.last() != Some(&AgentState::Linking)),
        );
        vec![at_most("on the ladder", most(run.tracks.iter().map(longest_climb)), 20.0), at_least("up", up, 15.0)]
    });
}

#[test]
fn leave_through_a_shut_door() {
    check("orders/leave_through_a_shut_door", 30.0, |run| {
        vec![nobody_arrives(run), all_wait(run), at_most("y", most(run.tracks.iter().map(|track| track.end().y)), 23.0)]
    });
}

#[test]
fn many_fields_miss_a_new_wall() {
    check("orders/many_fields_miss_a_new_wall", 40.5, |run| {
        let held_up = |seconds: f32| {
            count(run.tracks.iter().filter(|track| track.group != "jam").map(|track| {
                let (then, now) = (place_at(track, seconds - 2.0), place_at(track, seconds));
                now.distance(now.clamp(Vec2::new(45.0, 60.0), Vec2::new(46.0, 140.0))) < 3.0 && now.distance(then) < 1.0
            }))
        };
        vec![at_most("held up", most([30.0, 35.0, 40.0].map(held_up)), 5.0)]
    });
}

#[test]
fn own_slots() {
    check("orders/own_slots", 200.0, |run| {
        let groups = &crate::load("orders/own_slots").groups;
        let off = groups
            .iter()
            .zip(&run.tracks)
            .map(|(group, track)| track.end().distance(group.orders.goals[0].center(&Layout::default())));
        vec![at_most("off its place", most(off), 0.5)]
    });
}

#[test]
fn shut_gate() {
    check("orders/shut_gate", 10.0, |run| {
        let northward = |track: &Track| {
            least((4..10).map(|second| place_at(track, second as f32).y - place_at(track, second as f32 + 1.0).y))
        };
        vec![at_least("metres north in a second", least(run.tracks.iter().map(northward)), 0.5)]
    });
}

#[test]
fn shut_train_piles_at_one_corner() {
    check("orders/shut_train_piles_at_one_corner", 60.0, |run| {
        let gap = |at: Vec2| at.distance(at.clamp(Vec2::new(5.0, 21.0), Vec2::new(55.0, 24.0)));
        vec![
            at_most("from the train", most(run.tracks.iter().map(|track| gap(track.end()))), 5.0),
            at_most("along it", mean(run.tracks.iter().map(|track| (track.end().x - track.start().x).abs())), 4.0),
            nobody_arrives(run),
            all_wait(run),
        ]
    });
}

#[test]
fn slow_lift_in_pixels() {
    check("orders/slow_lift_in_pixels", 17.0, |run| vec![all_left_by(run, 16.0)]);
}

#[test]
fn turnstiles() {
    check("orders/turnstiles", 181.0, |run| vec![all_left_by(run, 180.0)]);
}

#[test]
fn waypoint_cut_by_runner() {
    check("orders/waypoint_cut_by_runner", 10.0, |run| {
        let corners = [(520.0, 120.0), (520.0, 520.0), (120.0, 520.0), (120.0, 120.0)].map(Vec2::from);
        let miss = |corner: Vec2| least(run.tracks[0].positions.iter().map(|at| at.distance(corner)));
        vec![at_most("from a corner", most(corners.map(miss)), 32.0)]
    });
}

#[test]
fn waypoint_plugs_door() {
    check("orders/waypoint_plugs_door", 81.0, |run| vec![all_left_by(run, 80.0)]);
}

#[test]
fn waypoint_skipped() {
    check("orders/waypoint_skipped", 61.0, |run| {
        let takes_door =
            |track: &Track| track.positions.iter().any(|at| (12.5..13.0).contains(&at.x) && (2.0..4.0).contains(&at.y));
        vec![at_most("skipped", count(run.tracks.iter().map(|track| !takes_door(track))), 0.0), all_left_by(run, 60.0)]
    });
}
