//! Finding a free place on the ring round a target.
//!
//! Nobody holds a place. Each agent probes the ring from its own bearing both ways and goes to the nearest gap, outside
//! those who stand there already. So a gap is filled however it came about.

use glam::Vec2;

use crate::base::tuning::{PASSING, SLACK, SPACING, STEP_ROOM};
use crate::think::aim::Aim;
use crate::think::desire::Desire;
use crate::think::walker::{Surroundings, Walker};

/// One who presses slides along a pack at 75° to its aim.
const SLANT: Vec2 = Vec2::new(0.258_819, 0.965_926);
/// A line is packed if at most one probe in this many finds room, of at most so many.
const PACKED: (u32, u32) = (4, 8);

pub(crate) enum Gap {
    /// At its own bearing.
    Here(Desire),
    Along(Desire),
}

/// The way to the nearest free place past at most so many `bodies` either way.
pub(crate) fn find(agent: &Walker<'_>, aim: &Aim<'_>, bodies: u32, around: &Surroundings<'_>) -> Option<Gap> {
    let (terrain, from, radius, diameter) = (around.terrain, agent.position, agent.body.radius(), agent.diameter());
    let offset = aim.contact + aim.reach - aim.depth(diameter);
    let onto = |place: Vec2, offset: f32| {
        let nearest = aim.nearest_to(place, terrain);
        let normal = (place - nearest).try_normalize()?;
        Some((nearest + normal * offset, normal))
    };
    let is_ground = |&(place, _): &(Vec2, Vec2)| terrain.fits(place, 0.9 * radius);
    let start = onto(from, offset).filter(is_ground).filter(|start| terrain.is_walkable(from, start.0, radius))?;
    // It keeps going round the way that it does.
    let first_side = if start.1.perp().dot(agent.intent.desired.get()) < 0.0 { -1.0 } else { 1.0 };
    let to = |place: Vec2| Desire::to_stop(agent.body, (place - from).normalize_or_zero(), from.distance(place));

    // Probes go from body to body, so they find the same gaps wherever they start.
    let mut probes = [first_side, -first_side].map(|side| Some((0.0, side, start)));
    for _ in 0..2 * bodies {
        let arc_of = |probe: &Option<(f32, _, _)>| probe.map_or(f32::MAX, |(arc, ..)| arc);
        let probe = &mut probes[usize::from(arc_of(&probes[1]) < arc_of(&probes[0]))];
        let (arc, side, (place, normal)) = (*probe)?;
        let unseen = || (!aim.is_seen_from(place, terrain)).then_some(diameter);
        let Some(stride) = way_past(agent, aim, place, normal.perp() * side, around).or_else(unseen) else {
            let ahead = from + start.1.perp() * (side * PASSING * diameter);
            return Some(match onto(ahead, offset + PASSING * diameter).filter(|_| arc > PASSING * diameter) {
                Some((round, _)) => {
                    // One who is wedged between two backs out first.
                    let is_wedged = !has_room(agent, round - from, around) && has_room(agent, start.1, around);
                    let direction = if is_wedged { start.1 } else { (round - from).normalize_or_zero() };
                    Gap::Along(Desire::to_stop(agent.body, direction, arc))
                }
                None if arc > 0.0 => Gap::Along(to(place)),
                None => Gap::Here(to(place)),
            });
        };
        let (stride, has_met) = (stride + SLACK * diameter, aim.shape.is_none() && arc > 3.3 * offset);
        let next = onto(place + normal.perp() * (side * stride), offset).filter(|next| !has_met && is_ground(next));
        *probe = next.map(|next| (arc + stride, side, next));
    }
    None
}

/// How far a place has to move `along` to be clear of those who rest near it or walk on it, if there are any. The
/// target itself is no matter.
fn way_past(agent: &Walker<'_>, aim: &Aim<'_>, place: Vec2, along: Vec2, around: &Surroundings<'_>) -> Option<f32> {
    let (range, mut way) = (|other: f32| SPACING * (agent.body.radius() + other), None::<f32>);
    around.neighbours.for_each_near(place, &range, &mut |other| {
        let (offset, range) = (other.position() - place, range(other.radius()));
        let is_first = || offset.length() < (0.75 * range).min(agent.position.distance(place));
        if other.position() != agent.position && other.position() != aim.point && (!other.is_walking() || is_first()) {
            let aside = along.perp_dot(offset);
            let past = along.dot(offset) + (range * range - aside * aside).abs().sqrt();
            way = way.filter(|&way| way >= past).or(Some(past));
        }
    });
    way
}

/// Whether bodies fill the way from the agent to its range. `onward` gives its direction at a place, from that before.
pub(crate) fn is_packed(
    agent: &Walker<'_>,
    (shortfall, mut direction): (f32, Vec2),
    onward: impl Fn(Vec2, Vec2) -> Vec2,
    around: &Surroundings<'_>,
) -> bool {
    let (probes, mut place) = (((shortfall / agent.diameter()) as u32).min(PACKED.1), agent.position);
    let has_room = |_: &u32| {
        place += direction * (shortfall / probes as f32);
        direction = onward(place, direction);
        around.neighbours.is_vacant(place, agent.body.radius() / 2.0, 1.0, Some(agent.position))
    };
    (0..probes).filter(has_room).nth((probes / PACKED.0) as usize).is_none()
}

/// Whether there is room for a step this way.
pub(crate) fn has_room(agent: &Walker<'_>, direction: Vec2, around: &Surroundings<'_>) -> bool {
    let place = agent.position + direction.normalize_or_zero() * agent.body.radius();
    around.neighbours.is_vacant(place, agent.body.radius(), STEP_ROOM, Some(agent.position))
}

/// Whether it has no room for a step back or to either side.
pub(crate) fn has_no_way_round(agent: &Walker<'_>, aim: &Aim<'_>, around: &Surroundings<'_>) -> bool {
    ![-aim.direction, aim.direction.perp(), -aim.direction.perp()].into_iter().any(|way| has_room(agent, way, around))
}

/// The direction nearest to its aim in which there is room for a step that brings it closer; with none, straight on.
pub(crate) fn way_in(agent: &Walker<'_>, aim: &Aim<'_>, around: &Surroundings<'_>) -> Vec2 {
    let side = if aim.direction.perp_dot(agent.intent.desired.get()) < 0.0 { -1.0 } else { 1.0 };
    let turns = [Vec2::X, SLANT * Vec2::new(1.0, side), SLANT * Vec2::new(1.0, -side)];
    let mut ways = turns.into_iter().map(|turn| aim.direction.rotate(turn)).take_while(|_| aim.gap > agent.diameter());
    ways.find(|&way| has_room(agent, way, around)).unwrap_or(aim.direction)
}
