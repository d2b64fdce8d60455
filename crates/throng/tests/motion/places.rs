//! The outcome that each file in `scenarios/places` states at its top.

use std::collections::BTreeMap;

use throng::prelude::*;
use throng_testbed::{Recording, Track, least, most};

use crate::{all_left_by, at_least, at_most, check_every_way, count};

fn seconds(step: f32, end: f32) -> impl Iterator<Item = f32> + Clone {
    (0..(end / step) as u32).map(move |number| number as f32 * step)
}

fn share(cases: impl Iterator<Item = bool> + Clone) -> f32 {
    count(cases.clone()) / cases.count() as f32
}

fn spread(values: impl Iterator<Item = f32> + Clone) -> f32 {
    most(values.clone()) - least(values)
}

/// When and where a track that leaps over a wall first is beyond `x`.
fn passing(track: &Track, x: f32) -> (f32, Vec2) {
    track.timed().find(|(_, at)| at.x > x).unwrap_or((f32::INFINITY, Vec2::ZERO))
}

/// The seconds at which a track is on its way over a link: it lies still, and then is beyond `x`.
fn ride(track: &Track, x: f32, seconds: f32) -> std::ops::Range<f32> {
    let (end, _) = passing(track, x);
    end - seconds..end
}

#[test]
fn families() {
    check_every_way("places/families", 200.0, |run| {
        let mut families = BTreeMap::<_, Vec<&Track>>::new();
        run.tracks.iter().for_each(|track| families.entry(track.party.unwrap()).or_default().push(track));
        let exits = |family: &Vec<&Track>| Vec::from_iter(family.iter().map(|track| passing(track, 50.0)));
        let apart = most(families.values().map(|family| spread(exits(family).iter().map(|exit| exit.1.y))));
        let later = most(families.values().map(|family| spread(exits(family).iter().map(|exit| exit.0))));
        let is_together = |family: &Vec<&Track>, second: f32| {
            let places = family.iter().map(|track| track.at(second)).collect::<Option<Vec<_>>>()?;
            let on_one_side = places.iter().all(|at| (at.x < 50.0) == (places[0].x < 50.0));
            on_one_side.then(|| places.iter().all(|a| places.iter().all(|b| a.distance(*b) <= 4.0)))
        };
        let together =
            families.values().flat_map(|family| seconds(0.5, 200.0).filter_map(|second| is_together(family, second)));
        vec![
            at_most("between their escalators", apart, 4.0),
            at_most("seconds apart", later, 8.0),
            at_least("together", share(together), 0.95),
            all_left_by(run, 200.0),
        ]
    });
}

#[test]
fn formations_narrow_for_a_gate() {
    check_every_way("places/formations_choke_at_a_gate", 80.0, |run| {
        vec![at_least("the last one's x", least(run.tracks.iter().map(|track| track.end().x)), 102.0)]
    });
}

#[test]
fn lift() {
    check_every_way("places/lift", 130.0, |run| {
        let waiting = || run.tracks.iter().map(|track| track.at(29.0).unwrap());
        let inside = |second: f32| count(run.tracks.iter().map(|track| ride(track, 22.0, 9.9).contains(&second)));
        vec![
            at_most("from the door", most(waiting().map(|at| at.distance(Vec2::new(19.5, 8.0)))), 6.0),
            at_most("the first one's x", most(waiting().map(|at| at.x)), 20.0),
            at_most("inside", most(seconds(0.25, 130.0).map(inside)), 8.0),
            all_left_by(run, 130.0),
        ]
    });
}

#[test]
fn line_wider_than_the_map() {
    check_every_way("places/line_wider_than_the_map", 240.0, |run| {
        let ends = || run.tracks.iter().map(Track::end);
        let in_ten_metres = |from: Vec2| count(ends().map(|at| (from.y..from.y + 10.0).contains(&at.y)));
        vec![
            at_least("width", spread(ends().map(|at| at.y)), 40.0),
            at_most("depth", spread(ends().map(|at| at.x)), 8.0),
            at_most("in 10 m", most(ends().map(in_ten_metres)), 50.0),
        ]
    });
}

/// A shopper's till by its y, and the seconds at which it began to queue, came to the till and left it. One who finds
/// the till free never queues.
fn payment(track: &Track) -> (f32, [f32; 3]) {
    let near = |y: f32| track.timed().filter(move |(_, at)| at.distance(Vec2::new(32.0, y)) <= 0.3);
    let till = [7.0, 12.0, 17.0].into_iter().max_by_key(|&y| near(y).count()).unwrap();
    let (first, last) = (near(till).next(), near(till).last());
    let [first, last] = [first, last].map(|sample| sample.map_or(0.0, |(second, _)| second));
    let joined = track.timed().zip(&track.states).find(|(_, state)| **state == AgentState::Queueing);
    (till, [joined.map_or(f32::INFINITY, |((second, _), _)| second), first, last])
}

fn off_line(run: &Recording) -> impl Iterator<Item = f32> + Clone {
    run.of("shoppers").flat_map(|track| {
        let (till, [joined, served, _]) = payment(track);
        let queueing = track.timed().filter(move |(second, _)| (joined..served).contains(second));
        queueing.map(move |(_, at)| (at.y - till).abs())
    })
}

#[test]
fn tills() {
    check_every_way("places/tills", 160.0, |run| {
        let payments = Vec::from_iter(run.of("shoppers").map(payment));
        let served = [7.0, 12.0, 17.0].map(|till| count(payments.iter().map(|payment| payment.0 == till)));
        let overtakes = |(a, [a_joined, a_served, _]): &(f32, [f32; 3]),
                         (b, [b_joined, b_served, _]): &(f32, [f32; 3])| {
            a == b && a_joined.is_finite() && a_joined > b_joined && a_served < b_served
        };
        let overtakings = count(payments.iter().flat_map(|a| payments.iter().map(move |b| overtakes(a, b))));
        vec![
            ("shoppers", payments.len() as f32, 45.0..=45.0),
            at_least("the shortest stay", least(payments.iter().map(|(_, times)| times[2] - times[1])), 5.0),
            at_least("the fewest at a till", least(served), 12.0),
            at_most("the most at a till", most(served), 18.0),
            at_most("overtakings", overtakings, 0.0),
            at_least("in line", share(off_line(run).map(|off| off <= 0.4)), 0.95),
            all_left_by(run, 160.0),
        ]
    });
}
