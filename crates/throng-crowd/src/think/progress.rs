//! Whether a walker gets on, what is in its way if not, and the remedy for each such blocker.

use super::arrival::ring::STEP_ROOM;
use super::reports::Outbox;
use super::walker::{Surroundings, Walker};
use crate::agent::packed::Packed;
use crate::agent::walking::Notes;
use crate::base::clock::{THINK_PERIOD, THOUGHTS_A_SECOND};
use crate::base::random;
use crate::motion::plan::{IN_A_QUEUE, ONCOMING};
use crate::world::bottleneck::Standoff;
use crate::world::congestion::jams::JamReport;
use crate::{AgentState, Blocker, CrowdSettings};

/// An agent that advances at less than this share of the speed that it wants is stalled.
pub(crate) const STALLED: f32 = 0.12;
/// One below this share is held up.
const HELD_UP: f32 = 0.5;
/// And one below this is in a jam, not just in a dense stream.
const JAMMED: f32 = 0.3;
/// The cosine of the angle within which a body has finished a turn.
pub(crate) const FACING: f32 = 0.98;
/// One who stays within this many diameters of one place lingers there.
const LINGERING: f32 = 3.0;
/// Lots for the right of way are drawn anew after this many thoughts of a standstill.
const THOUGHTS_A_LOT: u32 = 8;
/// The count of a walker that has lingered for long enough to be going nowhere.
const MOST_LINGERING: u8 = 7;
/// Stalled for this many thoughts, a walker stops hoping that things will sort themselves out.
pub(crate) const PATIENCE: u32 = 6;

/// Counts time without headway, and reports a jam.
#[inline(always)]
pub(crate) fn measure(agent: &mut Walker<'_>, remaining: f32, around: &Surroundings<'_>, outbox: &mut Outbox) {
    let (pace, stall) = (agent.intent.desired.get().length(), agent.status.stall());
    let (wanted, made) = (pace * agent.body.speed(), agent.notes.way().dot(agent.velocity));
    let is_held_up = made < HELD_UP * wanted && !is_turning(agent);
    agent.notes.set(Notes::HELD_UP, is_held_up);
    let is_stalled = lingers(agent, wanted, around.beat) | (is_held_up && made < STALLED * wanted);
    if is_stalled || stall > 0 {
        agent.progress.blocker = blocker(agent, around);
        let stall = if is_stalled { stall + 1 } else { (stall - stall / 2).saturating_sub(1) };
        let in_a_queue = (around.settings.stuck_after * THOUGHTS_A_SECOND * IN_A_QUEUE) as u32;
        let waits = agent.notes.has(Notes::QUEUED) && agent.status.state() != AgentState::Stuck && stall > in_a_queue;
        // It steps back rather than stop, so that lots are still drawn.
        agent.status.set_stall(if waits { stall.saturating_sub(THOUGHTS_A_LOT).max(in_a_queue / 2) } else { stall });
        // One who is being pushed back keeps its lot, or neither side would ever get through.
        if stall % THOUGHTS_A_LOT == 2 && agent.velocity.length() < STALLED * agent.body.speed() {
            agent.notes.set_lot(random::mix(agent.entity.to_bits() ^ around.seed));
        }
    }
    if is_held_up && made < JAMMED * wanted && around.settings.congestion > 0.0 && !agent.meets_resting() {
        let delay = (1.0 - made / wanted).min(1.0);
        let report = JamReport::new(
            around.congestion.ruler(around.terrain),
            agent.position,
            agent.body.radius(),
            delay,
            remaining,
        );
        report.add_to(&mut outbox.jams[usize::from(around.layers.layer())]);
    }
}

/// Whether it is slow only because it has yet to turn. One whom others keep facing off its way has done turning.
#[inline]
fn is_turning(agent: &Walker<'_>) -> bool {
    let (heading, turn) = (agent.heading.0, agent.gait.turn.get());
    agent.body.turn_rate().is_some()
        && heading.dot(agent.notes.way()) < 0.5
        && heading.dot(turn) < FACING * turn.length()
}

/// Whether it has stayed about one place for seconds. That catches those who go to and fro at a good speed.
#[inline(always)]
fn lingers(agent: &mut Walker<'_>, wanted: f32, beat: u64) -> bool {
    // The count goes up on one thought in so many. A body that turns slowly is given the time for a half turn.
    let half_turn = |_| (std::f32::consts::PI / agent.body.radians_a_second() * THOUGHTS_A_SECOND) as u32;
    let thoughts = 4 + agent.body.turn_rate().map_or(0, half_turn) / 4;
    let seconds = (thoughts * u32::from(MOST_LINGERING)) as f32 * (1.0 / THOUGHTS_A_SECOND);
    let range = (LINGERING * agent.diameter()).min(HELD_UP / 2.0 * wanted * seconds);
    if agent.position.distance_squared(agent.mark.0) >= range * range || agent.notes.has(Notes::QUEUED) {
        agent.mark.0 = agent.position;
        agent.progress.lingering = 0;
    } else if ((beat / u64::from(THINK_PERIOD)) as u32).is_multiple_of(thoughts) {
        agent.progress.lingering = agent.progress.lingering.min(MOST_LINGERING - 1) + 1;
    }
    agent.progress.lingering == MOST_LINGERING
}

#[cold]
fn blocker(agent: &Walker<'_>, around: &Surroundings<'_>) -> Blocker {
    let ahead = agent.position + agent.notes.way() * agent.body.radius();
    match () {
        _ if agent.meets_resting() => Blocker::Body,
        _ if agent.notes.conflict() > ONCOMING as u32 => Blocker::Oncoming,
        _ if around.neighbours.is_vacant(ahead, agent.body.radius(), STEP_ROOM, Some(agent.position))
            && agent.clearance.wall != Packed::ZERO =>
        {
            Blocker::Wall
        }
        _ => Blocker::Queue,
    }
}

/// What is done about a blocker that does not go by itself. A queue has been reported as a jam, the links job sees to a
/// full link, and a wall is for the next field or path.
#[inline]
pub(crate) fn remedy(agent: &Walker<'_>, around: &Surroundings<'_>, outbox: &mut Outbox) {
    if !agent.on_turn || agent.status.stall() < PATIENCE {
        return;
    }
    let (way, radius, layers) = (agent.notes.way(), agent.body.radius(), around.layers);
    let obstruction = (agent.position + way * radius, way, layers);
    match agent.progress.blocker {
        Blocker::Body => outbox.obstructions.push(obstruction),
        Blocker::Oncoming => {
            outbox.standoffs.push(Standoff {
                agent: *agent.entity,
                position: agent.position,
                way,
                radius,
                kind: agent.kind,
            });
            // Those who are only stuck behind others would make the way out of a pocket as dear as the way through.
            outbox.obstructions.extend((agent.status.state() == AgentState::Stuck).then_some(obstruction));
        }
        Blocker::Queue | Blocker::Link | Blocker::Wall => {}
    }
}

/// Moving or stuck.
#[inline(always)]
pub(crate) fn walking_state(agent: &Walker<'_>, settings: &CrowdSettings) -> AgentState {
    let (stall, was_stuck) = (agent.status.stall(), agent.status.state() == AgentState::Stuck);
    if (was_stuck && stall > 0) || stall as f32 >= settings.stuck_after * THOUGHTS_A_SECOND {
        AgentState::Stuck
    } else {
        AgentState::Moving
    }
}
