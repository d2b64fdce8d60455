//! Whether a walker gets on, and what it reports if not.

use throng_simd::{Lanes, Mask};

use super::reports::Outbox;
use super::walker::{Surroundings, THINK_PERIOD, THOUGHTS_A_SECOND, Walker};
use crate::agent::status::StatusLanes;
use crate::agent::walking::Notes;
use crate::base::random;
use crate::world::congestion::jams::JamReport;
use crate::{AgentState, CrowdSettings};

/// An agent that advances at less than this share of the speed that it wants is stalled.
pub(crate) const STALLED: f32 = 0.12;
/// One below this share is held up.
const HELD_UP: f32 = 0.5;
/// And one below this is in a jam, not just in a dense stream.
const JAMMED: f32 = 0.3;
/// The cosine of the angle within which a body has finished a turn.
const FACING: f32 = 0.98;
/// One who stays within this many diameters of one place lingers there.
const LINGERING: f32 = 3.0;
/// Lots for the right of way are drawn anew after this many looks of a standstill.
const LOOKS_A_LOT: u32 = 8;
/// In a queue, a stall counts only up to this share of the time after which an agent is stuck.
const IN_A_QUEUE: f32 = 0.6;
/// Stalled for this many looks against bodies at rest, a walker takes them for an obstruction.
const LOOKS_TO_OBSTRUCTION: u32 = 6;

/// Counts time without headway, and reports a jam.
#[inline(always)]
pub(crate) fn measure(agent: &mut Walker<'_>, remaining: f32, around: &Surroundings<'_>, outbox: &mut Outbox) {
    let (pace, stall) = (agent.intent.desired.get().length(), agent.status.stall());
    let (wanted, made) = (pace * agent.body.speed(), agent.notes.way().dot(agent.velocity));
    let is_held_up = made < HELD_UP * wanted && !is_turning(agent);
    agent.notes.set(Notes::HELD_UP, is_held_up);
    let is_stalled = lingers(agent, wanted, around.beat) | (is_held_up && made < STALLED * wanted);
    if is_stalled || stall > 0 {
        let stall = if is_stalled { stall + 1 } else { (stall - stall / 2).saturating_sub(1) };
        let in_a_queue = (around.settings.stuck_after * THOUGHTS_A_SECOND * IN_A_QUEUE) as u32;
        let waits = agent.notes.has(Notes::QUEUED) && agent.status.state() != AgentState::Stuck && stall > in_a_queue;
        // It steps back rather than stop, so that lots are still drawn.
        agent.status.set_stall(if waits { stall.saturating_sub(LOOKS_A_LOT).max(in_a_queue / 2) } else { stall });
        // One who is being pushed back keeps its lot, or neither side would ever get through.
        if stall % LOOKS_A_LOT == 2 && agent.velocity.length() < STALLED * agent.body.speed() {
            agent.notes.set_lot(random::mix(agent.entity.to_bits() ^ around.seed));
        }
    }
    if is_held_up
        && made < JAMMED * wanted
        && around.settings.congestion > 0.0
        && !agent.meets_resting()
        && around.layers.cause_congestion()
    {
        let delay = (1.0 - made / wanted).min(1.0);
        JamReport::new(around.terrain, agent.position, agent.body.radius(), delay, remaining).add_to(&mut outbox.jams);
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
    // The count goes up on one look in so many. A body that turns slowly is given the time for a half turn.
    let half_turn = |_| (std::f32::consts::PI / agent.body.radians_a_second() * THOUGHTS_A_SECOND) as u32;
    let looks = 4 + agent.body.turn_rate().map_or(0, half_turn) / 4;
    let seconds = (looks * Notes::MOST_LINGERING) as f32 * (1.0 / THOUGHTS_A_SECOND);
    let range = (LINGERING * agent.diameter()).min(HELD_UP / 2.0 * wanted * seconds);
    if agent.position.distance_squared(agent.mark.0) >= range * range || agent.notes.has(Notes::QUEUED) {
        agent.mark.0 = agent.position;
        agent.notes.set_lingering(0);
    } else if ((beat / u64::from(THINK_PERIOD)) as u32).is_multiple_of(looks) {
        agent.notes.set_lingering(agent.notes.lingering() + 1);
    }
    agent.notes.lingering() == Notes::MOST_LINGERING
}

/// Tells the fields of bodies that do not make way: those at rest, and those that are stuck.
#[inline]
pub(crate) fn report_obstruction(agent: &Walker<'_>, around: &Surroundings<'_>, outbox: &mut Outbox) {
    // Those who are only stuck behind others would make the way out of a pocket as dear as the way through.
    let is_blocked = agent.meets_resting() || agent.status.state() == AgentState::Stuck && agent.notes.conflict() > 0;
    if agent.on_turn && agent.status.stall() >= LOOKS_TO_OBSTRUCTION && is_blocked && around.layers.heed_congestion() {
        let way = agent.notes.way();
        outbox.obstructions.push((agent.position + way * agent.body.radius(), way));
    }
}

/// Being stuck starts at the head of a queue, and runs back through those who have waited long.
#[inline(always)]
pub(crate) fn note_stuck_leader<L: Lanes>(status: &mut StatusLanes<L>, lanes: Mask<L>, settings: &CrowdSettings) {
    let (stall, limit) = (status.stall(), settings.stuck_after * THOUGHTS_A_SECOND);
    let has_waited = lanes & stall.to_f32().ge(limit * IN_A_QUEUE / 2.0);
    status.set_stall(has_waited.select_i32(stall.max(limit as i32), stall));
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
