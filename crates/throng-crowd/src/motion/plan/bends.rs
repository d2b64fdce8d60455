//! Keeping a stream's width round a bend.
//!
//! A field leads everybody to the very corner, where a crowd would jam. So a walker in a crowd finds out to which side
//! its way bends next, and then goes parallel to those beside it on the inside rather than close in on them. The
//! innermost follows the field, and each further lane the one before, so the stream is only as wide as it needs to be.

use glam::Vec2;
use throng_nav::Terrain;
use throng_simd::{F32, F32x2, Lanes};

use crate::think::field_guide::FieldGuide;
use crate::think::walker::Walker;
use crate::world::walls;

// Lengths are in the body's diameters.

/// How far ahead a bend is looked for, and in how many halvings.
const RANGE: f32 = 100.0;
const HALVINGS: u32 = 5;
const ATTEMPTS: u32 = 3;
/// A way whose direction has a dot product below this with the first has bent.
pub(crate) const BENT: f32 = 0.9;
/// One who has been stalled for this many looks is in a queue, and keeps its place.
const LOOKS_TO_QUEUE: u32 = 3;
/// The sine of the least angle to the field at which a walker is on its way round.
const SWUNG: f32 = 0.25;
/// A bend into a passage narrower than this is a door, for which a stream has to close up.
const WIDE: f32 = 6.0;
/// The shares of the ground that walkers cover when they start to keep parallel, and when they do so most.
pub(crate) const COVER: (f32, f32) = (0.03, 0.09);
const MOST_PARALLEL: f32 = 0.99;

/// The side to which the way bends next: one for the right, minus one for the left, and zero if not in range or wide.
pub(crate) fn side(agent: &Walker<'_>, course: &FieldGuide<'_>, terrain: &Terrain, way: Vec2, remaining: f32) -> f32 {
    if agent.status.stall() >= LOOKS_TO_QUEUE {
        return 0.0;
    }
    // One who is on its way round goes on, also where the field already points the way beyond the bend.
    let last = agent.intent.desired.get().normalize_or_zero();
    let swing = agent.notes.way().perp_dot(last);
    if swing.abs() > SWUNG && last.dot(way) >= BENT {
        return swing.signum();
    }
    let (from, diameter) = (agent.position, agent.diameter());
    let (mut from, mut along, mut range) = (from, way, (RANGE * diameter).min(remaining - 2.0 * diameter));
    // A line that is a little off meets the wall before the corner. From there the field points at it again.
    for _ in 0..ATTEMPTS {
        let direction_at = |distance: f32| {
            course
                .rough_direction_at(from + along * distance)
                .map(|found| if found == Vec2::ZERO { way } else { found })
        };
        let is_straight = |found: Option<Vec2>| found.filter(|direction| direction.dot(way) >= BENT);
        let (mut straight, mut bent) = ((0.0, along), (range, direction_at(range)));
        if range <= 0.0 || is_straight(bent.1).is_some() {
            break;
        }
        for _ in 0..HALVINGS {
            let middle = (straight.0 + bent.0) / 2.0;
            let found = direction_at(middle);
            match is_straight(found) {
                Some(direction) => straight = (middle, direction),
                None => bent = (middle, found),
            }
        }
        if let (distance, Some(after)) = bent {
            let side = way.perp_dot(after).signum();
            let is_wide = |place: Vec2, way: Vec2| {
                walls::is_in_sight(terrain, place, place - way.perp() * (side * WIDE * diameter))
            };
            // Before the corner, at it, and where the way has finished turning.
            let (corner, beyond) = (from + along * distance, from + along * distance + after * (2.0 * diameter));
            let Some(onward) = course.rough_direction_at(beyond) else { break };
            let places = [(from + along * straight.0, way), (corner, after), (beyond, onward)];
            return if places.into_iter().all(|(place, way)| is_wide(place, way)) { side } else { 0.0 };
        }
        (from, along, range) = (from + along * straight.0, straight.1, range - straight.0);
    }
    0.0
}

/// The way to go, given the field's, the sum of the ways of those on the inside, and how much of the ground is covered.
#[inline(always)]
pub(crate) fn kept_wide<L: Lanes>(by_field: F32x2<L>, inside: F32x2<L>, side: F32<L>, cover: F32<L>) -> F32x2<L> {
    let closes_in = (by_field.perp_dot(inside) * side).lt(0.0);
    if !closes_in.any() {
        return by_field;
    }
    let inside = inside.normalize_or(by_field);
    let inside = inside.dot(by_field).lt(0.0).select_x2(by_field.perp() * -side, inside);
    let share = ((cover - COVER.0) / (COVER.1 - COVER.0)).clamp(0.0, 1.0) * MOST_PARALLEL;
    closes_in.select_x2((by_field + (inside - by_field) * share).normalize_or(by_field), by_field)
}
