//! The velocity that an agent would take if it were alone. Whatever its source, it is slowed for the stop and the bends
//! ahead, and turned along a wall that is close.

use glam::Vec2;
use throng_nav::Terrain;
use throng_nav::lanes::{TerrainLanes, Terrains, nearest_wall};
use throng_simd::{F32, F32x2, I32, Lanes, Mask, Scalar};

use super::field_guide::{FieldGuide, Lead, Way};
use super::walker::{Walker, WalkerLanes};
use crate::agent::body::BodyLanes;
use crate::agent::packed::Packed;
use crate::agent::walking::Clearance;
use crate::base::tuning::{FACING, NEARBY, REACH, SPARE_ACCELERATION, WALL_RANGE};
use crate::think::walker::Surroundings;
use crate::{AgentState, Body, CrowdSettings};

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

/// One [`Desire`] a lane.
#[derive(Clone, Copy)]
pub(crate) struct DesireLanes<L: Lanes> {
    pub(crate) velocity: F32x2<L>,
    pub(crate) distance: F32<L>,
    pub(crate) bend: F32<L>,
    pub(crate) is_lasting: Mask<L>,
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
    pace_to_stop_lanes(BodyLanes::<Scalar>::splat(body), distance.into()).get()
}

#[inline(always)]
pub(crate) fn pace_to_stop_lanes<L: Lanes>(body: BodyLanes<L>, distance: F32<L>) -> F32<L> {
    let squared = body.acceleration() * (2.0 * SPARE_ACCELERATION) * distance;
    // Velocity lags behind its target by about the time that a radius takes.
    let easing = (distance / (body.radius * 3.0)).clamp(0.15, 1.0);
    let brakes = squared.lt(body.speed * body.speed);
    if brakes.any() { brakes.select((squared.sqrt() / body.speed).min(easing), easing) } else { easing }
}

/// Whether one who follows a guide is far from the goal, and wanted much the same at its last thought.
#[inline(always)]
pub(crate) fn is_lasting<L: Lanes>(agent: &WalkerLanes<L>, direction: F32x2<L>, remaining: F32<L>) -> Mask<L> {
    remaining.gt(agent.body.speed * 2.0 + agent.diameter() * NEARBY)
        & agent.desired.dot(direction).gt(agent.desired.length() * 0.99)
}

/// One that sets off or turns round does not wait for its turn to step.
#[inline(always)]
pub(crate) fn is_reversal<L: Lanes>(desired: F32x2<L>, before: F32x2<L>) -> Mask<L> {
    desired.dot(before).le(0.0)
}

/// The share of its speed at which a heavy body takes the bends that its way makes ahead, and does not orbit its goal.
pub(crate) fn pace_for_bends(
    agent: &Walker<'_>,
    way_at: impl Fn(Vec2) -> Option<Vec2>,
    direction: Vec2,
    remaining: f32,
) -> f32 {
    let (body, swing) = (agent.body, agent.body.radius());
    let (acceleration, turn_rate) = (SPARE_ACCELERATION * body.acceleration(), body.radians_a_second());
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

/// What a thought learns of the walls.
pub(crate) struct WallSense<L: Lanes> {
    /// As in [`Clearance`].
    pub(crate) room: F32<L>,
    pub(crate) normal: F32x2<L>,
    /// Those who are to turn along a wall, and the metres from their centres at which they start to and would touch it.
    pub(crate) are_close: Mask<L>,
    range: [F32<L>; 2],
}

impl<L: Lanes> WallSense<L> {
    /// It takes the [cost and room](TerrainLanes::cost_and_room) at the agent's position.
    #[inline(always)]
    pub(crate) fn new(
        terrain: impl TerrainLanes<L>,
        (agent, [x, y, last_room, _]): (&WalkerLanes<L>, [F32<L>; 4]),
        (cost, room_here): (I32<L>, F32<L>),
        roams: bool,
        lanes: Mask<L>,
    ) -> Self {
        let (radius, cell, zero) = (agent.body.radius, terrain.layout().cell_size(), F32x2::both(0.0));
        // Far from walls, what is left of the last room will do.
        let left = last_room - (agent.position - F32x2 { x, y }).length();
        let room = left.lt(agent.diameter() * NEARBY + cell).select(room_here, left);
        // One that roams has no field to turn it round, and a flock behind it, so it starts sooner.
        let range = radius * if roams { 2.0 * NEARBY } else { WALL_RANGE };
        // A wider search gives a larger room, in which moves need no test.
        let reach = range.max((agent.diameter() * REACH).min(cell));
        let looks = lanes & room.lt(range.max(reach * 0.6)) & cost.lt(255);
        let mut sense = Self { room, normal: zero, are_close: Mask::splat(false), range: [range, radius] };
        if looks.any() {
            let wall = nearest_wall(terrain, agent.position, reach, looks);
            (sense.room, sense.are_close) =
                (looks.select(wall.lanes.select(wall.distance, reach), room), wall.lanes & wall.distance.lt(range));
            if sense.are_close.any() {
                sense.normal = sense.are_close.select_x2(wall.normal(), zero);
            }
        }
        sense
    }

    /// Turns a velocity along the wall, which the field, made for a point, would graze.
    #[inline(always)]
    pub(crate) fn along(&self, desired: F32x2<L>, roams: bool) -> F32x2<L> {
        let (into, zero) = ((-desired.dot(self.normal)).max(0.0), F32x2::both(0.0));
        let away = if roams { into * 2.0 + 1.0 } else { into * 0.9 };
        let closeness = (self.range[0] - self.room) / (self.range[0] - self.range[1]);
        let turned = (desired + self.normal * (away * closeness.min(1.0))).direction_or(zero) * desired.length();
        (self.are_close & !desired.equals(zero)).select_x2(turned, desired)
    }
}

#[inline(always)]
pub(crate) fn is_head_on<L: Lanes>(way: F32x2<L>, normal: F32x2<L>) -> Mask<L> {
    way.dot(normal).lt(way.length() * -FACING)
}

/// What ground of this cost leaves of a velocity.
#[inline(always)]
pub(crate) fn slowed<L: Lanes>(velocity: F32x2<L>, cost: I32<L>, settings: &CrowdSettings) -> F32x2<L> {
    if !cost.equals(1).all() { velocity / ((cost.to_f32() - 1.0) * settings.terrain_slowdown + 1.0) } else { velocity }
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
    let (lanes, terrains, one) = (agent.lanes(), Terrains(&[terrain]), Mask::splat(true));
    let (ground, clearance) =
        (terrains.cost_and_room(lanes.position, one), bytemuck::cast::<_, [f32; 4]>(*agent.clearance));
    let walls = WallSense::new(terrains, (&lanes, clearance.map(F32::splat)), ground, roams, one);
    if walls.are_close.any() {
        let turned = course.and_then(|course| round_wall(course, terrain, agent.position, desired, walls.normal.get()));
        desired = walls.along(F32x2::splat(turned.unwrap_or(desired)), roams).get();
    }
    *agent.clearance =
        Clearance { anchor: agent.position, room: walls.room.get(), wall: Packed::new(walls.normal.get()) };
    if agent.status.state() != AgentState::Arrived {
        desired = slowed(F32x2::splat(desired), ground.0, settings).get();
    }
    nav.terrain().directed_velocity(agent.kind.movement, agent.position, desired)
}

/// A way may lead straight at a wall and turn only in the last cell before it, which the centre of a body that is
/// wider than a cell never gets to. This gives the velocity that it would want there.
fn round_wall(course: &FieldGuide<'_>, terrain: &Terrain, position: Vec2, desired: Vec2, normal: Vec2) -> Option<Vec2> {
    let is_head_on = |way: Vec2| is_head_on::<Scalar>(F32x2::splat(way), F32x2::splat(normal)).any();
    let ahead = |cells: u8| position - normal * (f32::from(cells) * terrain.cell_size());
    let turned = |lead| match lead {
        Lead::Toward(Way { direction, .. }) if direction != Vec2::ZERO && !is_head_on(direction) => Some(direction),
        _ => None,
    };
    let places = (1..=2).map(ahead).take_while(|&place| is_head_on(desired) && terrain.is_free(place));
    Some(places.map(|place| course.read(place).0).find_map(turned)? * desired.length())
}
