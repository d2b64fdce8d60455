//! Keeping a stream's width round a bend.
//!
//! A field leads everybody to the very corner, where a crowd would jam. So a walker in a crowd finds out to which side
//! its way bends next, and then goes parallel to those beside it on the inside rather than close in on them. The
//! innermost follows the field, and each further lane the one before, so the stream is only as wide as it needs to be.

use glam::Vec2;
use throng_nav::lanes::{TerrainLanes, first_wall};
use throng_simd::{F32, F32x2, I32, Lanes, Mask, Rounds, Scalar};

use super::walker::WalkerLanes;
use crate::agent::walking::Notes;
use crate::base::clock::THINK_PERIOD;
use crate::base::tuning::{BEND_RANGE, BENT, PATIENCE, SLIGHTLY, WIDE};

/// In how many halvings a bend is looked for, and along how many lines.
const HALVINGS: i32 = 5;
const ATTEMPTS: i32 = 3;
/// In beats. It is two regular thoughts long, so that nobody misses one.
const SPELL: u64 = 2 * THINK_PERIOD as u64;

/// The way of each lane at places ahead of it.
pub(crate) trait WaysAhead<L: Lanes> {
    /// Those of `lanes` that have one there, and its direction.
    fn at(&mut self, place: F32x2<L>, lanes: Mask<L>) -> (Mask<L>, F32x2<L>);
}

impl<F: Fn(Vec2) -> Option<Vec2>> WaysAhead<Scalar> for F {
    #[inline(always)]
    fn at(&mut self, place: F32x2<Scalar>, lanes: Mask<Scalar>) -> (Mask<Scalar>, F32x2<Scalar>) {
        let found = if lanes.any() { self(place.get()) } else { None };
        (found.is_some().into(), F32x2::splat(found.unwrap_or(Vec2::ZERO)))
    }
}

/// Those who look for a bend, if they plan. On a straight way, they do so only in every third spell.
#[inline(always)]
pub(crate) fn are_due<L: Lanes>(agent: &WalkerLanes<L>, beat: u64) -> Mask<L> {
    let is_off_way = agent.notes.way().perp_dot(agent.desired).abs().gt(0.04);
    agent.notes.has(Notes::IN_CROWD) & (is_off_way | (beat / SPELL).is_multiple_of(3))
}

/// The side to which the way bends next: one for the right, minus one for the left, and zero if not in range or wide.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn side<L: Lanes>(
    agent: &WalkerLanes<L>,
    (ways, terrain): (&mut impl WaysAhead<L>, impl TerrainLanes<L>),
    (way, remaining): (F32x2<L>, F32<L>),
    lanes: Mask<L>,
) -> F32<L> {
    // One who is in a queue keeps its place.
    let (lanes, zero, one) = (lanes & agent.status.stall().lt(PATIENCE as i32 / 2), F32x2::both(0.0), F32::splat(1.0));
    // One who is on its way round goes on, also where the field already points the way beyond the bend.
    let last = agent.desired.direction_or(zero);
    let swing = agent.notes.way().perp_dot(last);
    let is_swung = lanes & swing.abs().gt(SLIGHTLY) & last.dot(way).ge(BENT);

    // The last place on the straight, the first in the bend, and the way there.
    let (mut before, mut corner, mut after, mut bends) = (zero, zero, zero, Mask::splat(false));
    let diameter = agent.diameter();
    let (mut from, mut along, mut range) =
        (agent.position, way, (diameter * BEND_RANGE).min(remaining - diameter * 2.0));
    let (mut going, mut attempt, mut attempts) = (lanes & !is_swung, I32::splat(0), Rounds::default());
    // A line that is a little off meets the wall before the corner. From there the field points at it again.
    while let Some(mut lanes) = attempts.next(going & range.gt(0.0) & attempt.lt(ATTEMPTS)) {
        let (mut straight, mut bent) = ((F32::splat(0.0), along), (range, Mask::splat(false), zero));
        let (mut distance, mut halving, mut halvings) = (range, I32::splat(0), Rounds::default());
        while halvings.next(lanes & halving.lt(HALVINGS + 1)).is_some() {
            let (has_way, found) = ways.at(from + along * distance, lanes);
            let found = found.equals(zero).select_x2(way, found);
            let is_straight = has_way & found.dot(way).ge(BENT);
            lanes &= !is_straight | halving.gt(0);
            straight = (is_straight.select(distance, straight.0), is_straight.select_x2(found, straight.1));
            bent = (
                is_straight.select(bent.0, distance),
                is_straight & bent.1 | !is_straight & has_way,
                is_straight.select_x2(bent.2, found),
            );
            (distance, halving) = ((straight.0 + bent.0) * 0.5, halving + 1);
        }
        let is_found = lanes & bent.1;
        (before, corner) =
            (is_found.select_x2(from + along * straight.0, before), is_found.select_x2(from + along * bent.0, corner));
        (after, bends) = (is_found.select_x2(bent.2, after), bends | is_found);
        (from, along, range) = (from + along * straight.0, straight.1, range - straight.0);
        (going, attempt) = (lanes & !is_found, attempt + 1);
    }

    let side = one.copysign(way.perp_dot(after));
    if bends.any() {
        let beyond = corner + after * (diameter * 2.0);
        let (has_way, onward) = ways.at(beyond, bends);
        bends &= has_way;
        // It has to be wide before the corner, at it, and where the way has finished turning.
        let (mut number, mut places) = (I32::<L>::splat(0), Rounds::default());
        while let Some(lanes) = places.next(bends & number.lt(3)) {
            let (is_first, is_last) = (number.equals(0), number.equals(2));
            let place = is_first.select_x2(before, is_last.select_x2(beyond, corner));
            let way = is_first.select_x2(way, is_last.select_x2(onward, after));
            let aside = place - way.perp() * (side * WIDE * diameter);
            (bends, number) = (bends & !first_wall(terrain, place, aside, F32::splat(0.0), lanes).lanes, number + 1);
        }
    }
    is_swung.select(one.copysign(swing), bends.select(side, 0.0))
}
