//! The plan layer: of sixteen velocities near the desired one, the one that is most free for the next seconds.
//!
//! A plan takes in the [`view`] ahead, which also tells how dense the crowd is and whether streams oppose each other.
//! It keeps a stream wide round [`bends`]. If anybody would be run into, it weighs the [`candidates`].
//!
//! Each lane is one agent, and all is in that agent's frame: x along its way, y to its right.

pub(crate) mod bends;
pub(crate) mod candidates;
pub(crate) mod choice;
pub(crate) mod intent;
pub(crate) mod obstacles;
pub(crate) mod planners;
pub(crate) mod searched;
pub(crate) mod stored;
pub(crate) mod view;

use throng_nav::lanes::TerrainLanes;
use throng_simd::{F32, F32x2, I32, Lanes, Mask};
use throng_spatial::BroadPhase;

use self::choice::Choice;
use self::obstacles::Obstacles;
use self::planners::Planners;
use self::view::{Gaze, View};
use super::frame::to_world;
use super::neighbours::Others;
use super::steering::{Pass, are_equal, normalize_or_zero};
use crate::agent::packed::Packed;
use crate::agent::status::StatusLanes;
use crate::agent::walking::Notes;
use crate::base::clock::THOUGHTS_A_SECOND;
use crate::base::tuning::{
    BEND_COVER, COVER, CROWD, GRAZING, HORIZON, IN_A_QUEUE, IN_SIGHT, LOTS, MOST_PATIENCE, NEARBY, PACKED_PACE,
    PATIENCE, SIGHT,
};
use crate::{AgentStatus, CrowdSettings};

/// The conflict level of one who sees a stream coming. Each close opponent adds one; lower levels are warnings.
pub(crate) const ONCOMING: i32 = 3;

/// Sets the planned velocity of the active lanes. Only those that are still active afterwards are to be stored.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn plan<L: Lanes>(
    agents: &mut Planners<L>,
    (terrain, obstacles): (impl TerrainLanes<L>, &mut impl Obstacles<L>),
    pass: Pass<'_, impl Others<L>>,
    broad_phase: &mut BroadPhase<L>,
) {
    let settings = pass.settings;
    let (body, desired, last_way) = (agents.body, Packed::unpack_lanes(agents.intent.desired), agents.notes.way());
    agents.active &= !agents.intent.desired.equals(0) & body.speed.gt(0.0);
    let by_field = normalize_or_zero(desired);
    let is_swinging = (by_field.perp_dot(last_way) * agents.bend).lt(0.0);
    let way = is_swinging.select_x2(normalize_or_zero(last_way), by_field);
    let gaze = Gaze::new(agents, way, settings);
    let view = View::take(agents, &gaze, pass, broad_phase, obstacles);
    agents.active &= !view.is_piled;

    let horizon = (agents.diameter() * NEARBY / body.speed).min(HORIZON).max(body.seconds_to_stop() * 1.5);
    adjust_sight(agents, view.count, horizon);
    let in_conflict = take_notes(agents, &view, settings);
    let next_way = bends::kept_wide(by_field, to_world(view.inside, way), agents.bend, view.cover);
    agents.notes.set_way(next_way);

    let pace = desired.length().min(pace_in_crowd(view.cover / open_share(agents, terrain, way, view.cover), settings));
    let speed = pace * body.speed;
    let choice = Choice { way, speed, horizon: horizon.min((agents.distance + body.radius) / speed), in_conflict };
    let (share, threat) = choice.make(agents, (&gaze, obstacles), settings);

    let keeps_to_field = are_equal(next_way, by_field);
    let goes_straight = are_equal(share, F32x2::new(1.0, 0.0)) & keeps_to_field;
    let is_calm =
        goes_straight & view.fellows.equals(view.count) & view.count.gt(CROWD - 1) & agents.bend.abs().le(0.0);
    let is_hindered =
        agents.status.stall().gt(0) | agents.notes.has(Notes::HELD_UP) | agents.status.has(AgentStatus::CROWDED);
    // In a thin crowd, a stream that is seen seconds ahead is passed like anybody else.
    let has_time =
        view.close_opponents.equals(0) & view.cover.lt(COVER.0) & horizon.ge(PATIENCE as f32 / THOUGHTS_A_SECOND);
    let is_free = body.is_holonomic() & (!in_conflict | has_time) & threat.lt(GRAZING) & keeps_to_field & !is_hindered;
    agents.status.set(AgentStatus::CALM, is_free | body.is_holonomic() & !in_conflict & is_calm);
    agents.status.steady(is_free & agents.is_lasting);
    let is_as_desired = goes_straight & pace.ge(desired.length());
    agents.intent.planned =
        is_as_desired.select_i32(agents.intent.desired, Packed::pack_lanes(to_world(share, next_way) * pace));
}

/// Moves the sight toward where it holds [`IN_SIGHT`] others. It always covers the way that the body needs to stop from
/// a speed that it may soon have.
#[inline(always)]
fn adjust_sight<L: Lanes>(agents: &mut Planners<L>, count: I32<L>, horizon: F32<L>) {
    let (speed, acceleration) = (agents.body.speed, agents.body.acceleration());
    let soon = speed.min(agents.velocity.length() + acceleration * HORIZON);
    let least = (soon * 0.75 * soon / (acceleration * agents.diameter())).max(SIGHT.0);
    let wanted = agents.notes.sight() * (F32::splat(IN_SIGHT) / (count.to_f32() + 0.5)).sqrt().sqrt().min(2.0);
    agents.notes.set_sight(wanted.min((speed / agents.diameter() * horizon).max(SIGHT.1)).max(least));
}

/// Notes what the other layers and the neighbours need to know of the view, and returns who is in conflict.
///
/// Anybody in conflict keeps to one side. The warning runs back through those who are held up, and a little beyond, so
/// a lane opens before a stream has packed tight.
#[inline(always)]
fn take_notes<L: Lanes>(agents: &mut Planners<L>, view: &View<L>, settings: &CrowdSettings) -> Mask<L> {
    let Planners { notes, status, .. } = agents;
    let warned =
        notes.has(Notes::HELD_UP).select_i32(view.warning.min(ONCOMING - 1), (view.warning.min(ONCOMING) - 1).max(0));
    let level = view.oncoming.gt(1).select_i32(ONCOMING, warned);
    let level = view.close_opponents.gt(0).select_i32(view.close_opponents + ONCOMING, level);
    let concedes = !status.stall().lt(MOST_PATIENCE as i32) & notes.lot().lt(LOTS.1);
    notes.set_conflict(concedes.select_i32(0, level));
    notes.set(Notes::IN_CROWD, !view.fellows.lt((view.count >> 1).max(CROWD)) & view.cover.gt(BEND_COVER.0));
    notes.set(Notes::QUEUED, view.is_queued);
    note_stuck_leader(status, view.is_behind_stuck & !view.is_queued, settings);
    level.gt(0) & !concedes
}

/// People walk more slowly in a crowd than the gaps alone would make them. The free ground beyond a door is no crowd,
/// which is why a door passes more people a metre than a corridor does.
#[inline(always)]
fn pace_in_crowd<L: Lanes>(cover: F32<L>, settings: &CrowdSettings) -> F32<L> {
    let spacing = (1.0 + settings.headway) / (1.0 + CrowdSettings::default().headway);
    let packed = (cover * spacing * spacing - COVER.0) / (COVER.1 - COVER.0);
    F32::splat(1.0) - packed.clamp(0.0, 1.0) * (1.0 - PACKED_PACE)
}

/// About how much of the ground in sight is left by walls to the sides. The posts of a door are too short to count.
#[inline(always)]
fn open_share<L: Lanes>(agents: &Planners<L>, terrain: impl TerrainLanes<L>, way: F32x2<L>, cover: F32<L>) -> F32<L> {
    let (sight, mut walled) = (agents.sight(), F32::splat(0.0));
    let matters = agents.active & agents.room.le(sight) & cover.ge(COVER.0 / 2.0);
    for () in matters.if_any() {
        for aside in [-0.6, -0.25, 0.25, 0.6] {
            let mut lanes = matters;
            for ahead in [-0.7, 1.0] {
                lanes &= !terrain.is_free(agents.position + way.rotate(F32x2::new(ahead, aside)) * sight, lanes);
            }
            walled += lanes.select(1.0, 0.0);
        }
    }
    F32::splat(1.0) - walled * 0.2
}

/// Being stuck starts at the head of a queue, and runs back through those who have waited long.
#[inline(always)]
fn note_stuck_leader<L: Lanes>(status: &mut StatusLanes<L>, lanes: Mask<L>, settings: &CrowdSettings) {
    let (stall, limit) = (status.stall(), settings.stuck_after * THOUGHTS_A_SECOND);
    let has_waited = lanes & stall.to_f32().ge(limit * IN_A_QUEUE / 2.0);
    status.set_stall(has_waited.select_i32(stall.max(limit as i32), stall));
}
