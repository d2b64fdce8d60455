//! The velocity that an agent would take if it were alone. Whatever its source, it is slowed for the stop and the bends
//! ahead, and turned along a wall that is close.

use glam::Vec2;
use throng_nav::Terrain;

use super::field_guide::{FieldGuide, Lead, Way};
use super::walker::Walker;
use crate::agent::packed::Packed;
use crate::agent::walking::Clearance;
use crate::motion::steering::{BRAKING, WALL_RANGE};
use crate::think::walker::Surroundings;
use crate::{AgentState, Body};

/// One that roams has no field to turn it round, and a flock behind it, so it starts sooner.
const ROAMING_WALL_RANGE: f32 = 16.0;
/// How far the nearest wall is sought, in radii, but no further than a cell.
const ROOM_SEARCH: f32 = 3.6;
/// A way is head on to a wall if more than this share of it goes into the wall.
const HEAD_ON: f32 = 0.95;
/// How far, in radii, a body may swing wide in a bend.
const SWING: f32 = 1.0;
/// The places along its way at which a heavy body checks for bends.
const BEND_CHECKS: u8 = 8;

/// Where an agent wants to go.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Desire {
    /// As a share of its speed.
    pub(crate) velocity: Vec2,
    /// The metres beyond which nothing in its way matters.
    pub(crate) distance: f32,
    /// The side to which a crowd's way bends next, as [`bends::side`](super::bends::side) gives it.
    pub(crate) bend: f32,
    /// It follows a field, far from the goal, and will want much the same at its next thought.
    pub(crate) is_lasting: bool,
}

impl Desire {
    #[inline]
    pub(crate) fn new(velocity: Vec2, distance: f32) -> Self {
        Self { velocity, distance, bend: 0.0, is_lasting: false }
    }

    /// Sets the metres beyond which nothing in its way matters.
    #[inline]
    pub(crate) fn reaching(self, distance: f32) -> Self {
        Self { distance, ..self }
    }

    /// To walk `distance` metres along `direction`, and stand there.
    #[inline]
    pub(crate) fn to_stop(body: Body, direction: Vec2, distance: f32) -> Self {
        Self::new(direction * pace_to_stop(body, distance), distance)
    }
}

/// The share of its speed from which a body can stop in `distance`.
#[inline]
pub(crate) fn pace_to_stop(body: Body, distance: f32) -> f32 {
    let squared = 2.0 * BRAKING * body.acceleration() * distance;
    // Velocity lags behind its target by about the time that a radius takes.
    let easing = (distance / (3.0 * body.radius())).clamp(0.15, 1.0);
    if squared < body.speed() * body.speed() { easing.min(squared.sqrt() / body.speed()) } else { easing }
}

/// The share of its speed at which a heavy body takes the bends that its way makes ahead, and does not orbit its goal.
pub(crate) fn pace_for_bends(
    agent: &Walker<'_>,
    way_at: impl Fn(Vec2) -> Option<Vec2>,
    direction: Vec2,
    remaining: f32,
) -> f32 {
    let (body, swing) = (agent.body, SWING * agent.body.radius());
    let (acceleration, turn_rate) = (BRAKING * body.acceleration(), body.radians_a_second());
    let ahead = body.speed() * body.speed() / (2.0 * acceleration) + body.speed() / turn_rate + body.radius();
    let stride = ahead.min(remaining) / f32::from(BEND_CHECKS);

    let off_course = direction.perp_dot(agent.heading.0).abs();
    let mut speed = body.speed().min(turn_rate * remaining.max(swing) / (2.5 * off_course).max(1e-3));
    // A bend lasts until the body has come round, and not only until its way has.
    let (mut place, mut way, travel) = (agent.position, direction, agent.velocity.normalize_or(direction));
    for check in 0..BEND_CHECKS {
        place += way * stride;
        let Some(next) = way_at(place) else { break };
        if next == Vec2::ZERO || (f32::from(check) + 2.0) * stride > remaining {
            break;
        }
        way = next;
        // Turning through an angle on a circle takes a body this share of the circle's radius wide.
        let wide = (1.0 - way.dot(direction).min(way.dot(travel))).max(1e-3);
        let in_bend = (acceleration * swing / wide).sqrt().min(turn_rate * swing / wide);
        speed = speed.min((in_bend * in_bend + 2.0 * acceleration * stride * f32::from(check)).sqrt());
    }
    speed / body.speed()
}

/// Takes note of the walls and the ground, and returns the desired velocity that they leave.
#[inline(always)]
pub(crate) fn heed_ground(
    agent: &mut Walker<'_>,
    mut desired: Vec2,
    course: Option<&FieldGuide<'_>>,
    &Surroundings { terrain, settings, nav, .. }: &Surroundings<'_>,
    roams: bool,
) -> Vec2 {
    let radius = agent.body.radius();
    // Far from walls, what is left of the last room will do, and saves a thought-up.
    let mut room = agent.clearance.room - agent.position.distance(agent.clearance.anchor);
    if room < ROAMING_WALL_RANGE * radius + terrain.cell_size() {
        room = terrain.room_at(agent.position);
    }
    let (range, mut normal) = (radius * if roams { ROAMING_WALL_RANGE } else { WALL_RANGE }, Vec2::ZERO);
    // A wider search gives a larger room, in which moves need no test.
    let reach = range.max((ROOM_SEARCH * radius).min(terrain.cell_size()));
    if room < range.max(0.6 * reach) && terrain.is_free(agent.position) {
        let wall = terrain.nearest_wall(agent.position, reach);
        room = wall.map_or(reach, |wall| wall.distance);
        if let Some(wall) = wall.filter(|wall| wall.distance < range) {
            normal = wall.normal;
            let turned = course.and_then(|course| round_wall(course, terrain, agent.position, desired, normal));
            desired = along_wall(turned.unwrap_or(desired), normal, (range - room) / (range - radius), roams);
        }
    }
    *agent.clearance = Clearance { anchor: agent.position, room, wall: Packed::new(normal) };
    if settings.terrain_slowdown > 0.0 && agent.status.state() != AgentState::Arrived {
        let cost = f32::from(terrain.cost(terrain.cell_at(agent.position)).get());
        desired /= 1.0 + settings.terrain_slowdown * (cost - 1.0);
    }
    nav.terrain().directed_velocity(agent.kind.movement, agent.position, desired)
}

/// Turns a velocity along a wall, which the field, made for a point, would graze.
fn along_wall(desired: Vec2, normal: Vec2, closeness: f32, roams: bool) -> Vec2 {
    if desired == Vec2::ZERO {
        return desired;
    }
    let into = (-desired.dot(normal)).max(0.0);
    let away = if roams { 1.0 + 2.0 * into } else { 0.9 * into };
    (desired + normal * (away * closeness.min(1.0))).normalize_or_zero() * desired.length()
}

/// A way may lead straight at a wall and turn only in the last cell before it, which the centre of a body that is
/// wider than a cell never gets to. This gives the velocity that it would want there.
fn round_wall(course: &FieldGuide<'_>, terrain: &Terrain, position: Vec2, desired: Vec2, normal: Vec2) -> Option<Vec2> {
    let is_head_on = |way: Vec2| way.dot(normal) < -HEAD_ON * way.length();
    let ahead = |cells: u8| position - normal * (f32::from(cells) * terrain.cell_size());
    let turned = |lead| match lead {
        Lead::Toward(Way { direction, .. }) if direction != Vec2::ZERO && !is_head_on(direction) => Some(direction),
        _ => None,
    };
    let places = (1..=2).map(ahead).take_while(|&place| is_head_on(desired) && terrain.is_free(place));
    Some(places.map(|place| course.read(place).0).find_map(turned)? * desired.length())
}
