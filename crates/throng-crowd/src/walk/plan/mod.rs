//! The plan layer: of sixteen velocities near the desired one, the one that is most free for the next seconds.
//!
//! A plan takes in the [`view`] ahead, which also tells how dense the crowd is and whether streams oppose each other.
//! It keeps a stream wide round [`bends`]. If anybody would be run into, it weighs the [`candidates`].
//!
//! All of it is in the agent's frame: x along its way, y to its right.

pub(super) mod bends;
mod candidates;
mod view;

use glam::Vec2;
use throng_simd::Lanes;

use self::candidates::Choice;
use self::view::{Nearby, View};
pub(crate) use self::view::{Obstacles, SIGHT_LEAD};
use super::intent::Wish;
use super::progress;
use super::walker::{Surroundings, Walker};
use crate::agent::{Notes, Packed};
use crate::{AgentStatus, CrowdSettings, walls};

/// Below this threat, the chosen velocity is as good as free, and will do for one more plan.
const SLIGHT_THREAT: f32 = 0.4;
/// How far a plan looks ahead, in seconds and in diameters, unless the body needs longer to stop.
const HORIZON: (f32, f32) = (3.0, 10.0);
/// The sight shrinks until about this many are in it. More change little, as the nearest hide the rest.
const IN_SIGHT: f32 = 11.0;
/// The sight in diameters: the least, and what even a slow body has with nobody near.
const SIGHT: (f32, f32) = (2.5, 6.0);
/// This many who walk an agent's way make a crowd.
const CROWD: u32 = 3;

/// The shares of the ground that walkers cover when they start to slow each other and when they are slowest, and the
/// share of their speed that is then left. These set how speed falls with density.
const COVER: (f32, f32) = (0.14, 0.46);
const PACKED_PACE: f32 = 0.38;

/// The conflict level of one who sees a stream coming. Each close opponent adds one; lower levels are warnings.
const ONCOMING: u32 = 3;
/// Stalled for this many looks, an agent with one of the lowest so many lots gives up its right of way.
const CONCEDING: (u32, u32) = (24, 3);

/// The start of a plan: where the agent looks, and who may be there.
pub(crate) struct Draft {
    wish: Wish,
    by_field: Vec2,
    way: Vec2,
    nearby: Nearby,
}

impl Draft {
    /// `None` for one that goes nowhere.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(crate) fn new<L: Lanes>(
        agent: &Walker<'_>,
        wish: Wish,
        around: &Surroundings<'_>,
        obstacles: &mut Obstacles,
    ) -> Option<Self> {
        let by_field = agent.intent.desired.get().try_normalize().filter(|_| agent.body.speed() > 0.0)?;
        let is_swinging = by_field.perp_dot(agent.notes.way()) * wish.bend < 0.0;
        let way = if is_swinging { agent.notes.way().normalize() } else { by_field };
        Some(Self { wish, by_field, way, nearby: obstacles.fetch::<L>(agent, way, around) })
    }
}

/// Sets the planned velocity.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn plan<L: Lanes>(
    agent: &mut Walker<'_>,
    draft: Draft,
    around: &Surroundings<'_>,
    obstacles: &mut Obstacles,
) {
    let (Draft { wish, by_field, way, nearby }, body, desired) = (draft, agent.body, agent.intent.desired.get());
    let view = View::take::<L>(agent, (way, wish.bend), nearby, around, obstacles);

    let horizon = HORIZON.0.min(HORIZON.1 * agent.diameter() / body.speed()).max(1.5 * body.seconds_to_stop());
    adjust_sight(agent, view.count, horizon);
    take_notes(agent, &view, around.settings);
    let next_way = bends::kept_wide(by_field, way.rotate(view.inside), wish.bend, view.cover);
    agent.notes.set_way(next_way);

    let pace =
        desired.length().min(pace_in_crowd(view.cover / open_share(agent, way, view.cover, around), around.settings));
    let speed = pace * body.speed();
    let choice = Choice { way, speed, horizon: horizon.min((wish.distance + body.radius()) / speed) };
    let must_choose = agent.notes.conflict() > 0 || !body.is_nimble() || choice.meets_any::<L>(obstacles);
    let (share, threat) = if must_choose { choice.make::<L>(agent, obstacles, around) } else { (Vec2::X, 0.0) };

    let goes_straight = share == Vec2::X && next_way == by_field;
    let is_calm = goes_straight && view.fellows == view.count && view.count >= CROWD && body.is_nimble();
    let is_free = threat < SLIGHT_THREAT
        && body.is_nimble()
        && agent.notes.conflict() == 0
        && agent.status.stall() == 0
        && !agent.notes.has(Notes::HELD_UP)
        && next_way == by_field
        && !agent.status.has(AgentStatus::CROWDED);
    agent.status.set(AgentStatus::CALM, is_free || is_calm && wish.bend == 0.0 && agent.notes.conflict() == 0);
    if is_free && wish.is_lasting {
        agent.status.set(AgentStatus::STEADY, true);
    }
    let is_as_desired = goes_straight && pace == desired.length();
    agent.intent.planned =
        if is_as_desired { agent.intent.desired } else { Packed::new(next_way.rotate(share) * pace) };
}

/// Moves the sight toward where it holds [`IN_SIGHT`] others. It always covers the way that the body needs to stop from
/// a speed that it may soon have.
#[inline(always)]
fn adjust_sight(agent: &mut Walker<'_>, count: u32, horizon: f32) {
    let diameters_a_second = agent.body.speed() / agent.diameter();
    let acceleration = agent.body.acceleration();
    let soon = agent.body.speed().min(agent.velocity.length() + acceleration * HORIZON.0);
    let least = SIGHT.0.max(0.75 * soon * soon / (acceleration * agent.diameter()));
    let wanted = agent.notes.sight() * (IN_SIGHT / (count as f32 + 0.5)).sqrt().sqrt().min(2.0);
    agent.notes.set_sight(wanted.min(SIGHT.1.max(diameters_a_second * horizon)).max(least));
}

/// Notes what the other layers and the neighbours need to know of the view.
///
/// Anybody in conflict keeps to its right. The warning runs back through those who are held up, and a little beyond, so
/// a lane opens before a stream has packed tight.
#[inline(always)]
fn take_notes(agent: &mut Walker<'_>, view: &View, settings: &CrowdSettings) {
    let concedes = agent.status.stall() >= CONCEDING.0 && agent.notes.lot() < CONCEDING.1;
    agent.notes.set_conflict(match view {
        _ if concedes => 0,
        View { close_opponents: count @ 1.., .. } => ONCOMING + count,
        View { oncoming: 2.., .. } => ONCOMING,
        _ if agent.notes.has(Notes::HELD_UP) => view.warning.min(ONCOMING - 1),
        _ => view.warning.min(ONCOMING).saturating_sub(1),
    });
    agent.notes.set(Notes::IN_CROWD, view.fellows >= CROWD.max(view.count / 2) && view.cover > bends::COVER.0);
    agent.notes.set(Notes::QUEUED, view.is_queued);
    if view.is_behind_stuck && !view.is_queued {
        progress::note_stuck_leader(agent, settings);
    }
}

/// People walk more slowly in a crowd than the gaps alone would make them. The free ground beyond a door is no crowd,
/// which is why a door passes more people a metre than a corridor does.
#[inline(always)]
fn pace_in_crowd(cover: f32, settings: &CrowdSettings) -> f32 {
    let spacing = (1.0 + settings.headway) / (1.0 + CrowdSettings::default().headway);
    let packed = (cover * spacing * spacing - COVER.0) / (COVER.1 - COVER.0);
    1.0 - (1.0 - PACKED_PACE) * packed.clamp(0.0, 1.0)
}

/// About how much of the ground in sight is left by walls to the sides. The posts of a door are too short to count.
#[inline(always)]
fn open_share(agent: &Walker<'_>, way: Vec2, cover: f32, around: &Surroundings<'_>) -> f32 {
    let sight = agent.notes.sight() * agent.diameter();
    if agent.clearance.room > sight || cover < COVER.0 / 2.0 {
        return 1.0;
    }
    let is_wall =
        |ahead, aside| !walls::is_free(around.terrain, agent.position + way.rotate(Vec2::new(ahead, aside)) * sight);
    let walled = [-0.6, -0.25, 0.25, 0.6].into_iter().filter(|&aside| is_wall(-0.7, aside) && is_wall(1.0, aside));
    1.0 - 0.2 * walled.count() as f32
}
