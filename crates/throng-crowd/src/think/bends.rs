//! Keeping a stream's width round a bend.
//!
//! A field leads everybody to the very corner, where a crowd would jam. So a walker in a crowd finds out to which side
//! its way bends next, and then goes parallel to those beside it on the inside rather than close in on them. The
//! innermost follows the field, and each further lane the one before, so the stream is only as wide as it needs to be.

use glam::Vec2;
use throng_nav::Terrain;

use super::walker::Walker;
use crate::motion::plan::bends::BENT;

// Lengths are in the body's diameters.

/// How far ahead a bend is looked for, and in how many halvings.
const RANGE: f32 = 100.0;
const HALVINGS: u32 = 5;
const ATTEMPTS: u32 = 3;
/// One who has been stalled for this many thoughts is in a queue, and keeps its place.
const THOUGHTS_TO_QUEUE: u32 = 3;
/// The sine of the least angle to the field at which a walker is on its way round.
const SWUNG: f32 = 0.25;
/// A bend into a passage narrower than this is a door, for which a stream has to close up.
const WIDE: f32 = 6.0;

/// The side to which the way bends next: one for the right, minus one for the left, and zero if not in range or wide.
pub(crate) fn side(
    agent: &Walker<'_>,
    way_at: impl Fn(Vec2) -> Option<Vec2>,
    terrain: &Terrain,
    way: Vec2,
    remaining: f32,
) -> f32 {
    if agent.status.stall() >= THOUGHTS_TO_QUEUE {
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
        let direction_at =
            |distance: f32| way_at(from + along * distance).map(|found| if found == Vec2::ZERO { way } else { found });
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
            let is_wide = |place: Vec2, way: Vec2| terrain.sees(place, place - way.perp() * (side * WIDE * diameter));
            // Before the corner, at it, and where the way has finished turning.
            let (corner, beyond) = (from + along * distance, from + along * distance + after * (2.0 * diameter));
            let Some(onward) = way_at(beyond) else { break };
            let places = [(from + along * straight.0, way), (corner, after), (beyond, onward)];
            return if places.into_iter().all(|(place, way)| is_wide(place, way)) { side } else { 0.0 };
        }
        (from, along, range) = (from + along * straight.0, straight.1, range - straight.0);
    }
    0.0
}
