//! Whether a walker gets on, what is in its way if not, and the remedy for each such blocker.

use glam::Vec2;
use throng_simd::{F32, F32x2, Lanes, Mask};

use super::reports::Outbox;
use super::walker::{Surroundings, Walker, WalkerLanes};
use crate::agent::packed::Packed;
use crate::agent::status::StatusLanes;
use crate::agent::walking::Notes;
use crate::base::clock::{THINK_PERIOD, THOUGHTS_A_SECOND};
use crate::base::random;
use crate::base::tuning::{FACING, HELD_UP, IN_A_QUEUE, JAMMED, LOTS, PATIENCE, STALLED, STEP_ROOM, WIDE};
use crate::motion::plan::ONCOMING;
use crate::world::bottleneck::Standoff;
use crate::world::congestion::jams::JamReport;
use crate::{AgentKind, AgentState, AgentStatus, Blocker, CrowdSettings};

/// What a body's turn rate allows it.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    /// It is slow only because it has yet to turn.
    is_turning: bool,
    /// Its count of lingering goes up on one thought in so many.
    thoughts: u32,
}

impl Pace {
    pub(crate) const fn holonomic() -> Self {
        Self { is_turning: false, thoughts: 4 }
    }

    /// A body that turns slowly is given the time for a half turn. One whom others keep facing off its way has done turning.
    #[inline(always)]
    fn of(agent: &Walker<'_>) -> Self {
        if agent.body.turn_rate().is_none() {
            return Self::holonomic();
        }
        let (heading, turn) = (agent.heading.0, agent.gait.turn.get());
        let half_turn = (std::f32::consts::PI / agent.body.radians_a_second() * THOUGHTS_A_SECOND) as u32;
        let is_turning = heading.dot(agent.notes.way()) < 0.5 && heading.dot(turn) < FACING * turn.length();
        Self { is_turning, thoughts: Self::holonomic().thoughts + half_turn / 4 }
    }
}

/// Those who are in a jam, and the share of its speed that each loses.
#[derive(Clone, Copy)]
pub(crate) struct Jams<L: Lanes> {
    pub(crate) lanes: Mask<L>,
    pub(crate) delay: F32<L>,
}

/// What is left to do after [`measure_lanes`].
pub(crate) struct Findings<L: Lanes> {
    /// Their blocker has been set to a queue. It is a wall if one is close and nobody is [just ahead](ahead).
    pub(crate) are_queued: Mask<L>,
    pub(crate) draw_lots: Mask<L>,
    pub(crate) jams: Jams<L>,
}

/// Where a body would be after a step.
#[inline(always)]
pub(crate) fn ahead<L: Lanes>(agent: &WalkerLanes<L>) -> F32x2<L> {
    agent.position + agent.notes.way() * agent.body.radius
}

/// Counts time without headway.
#[inline(always)]
pub(crate) fn measure_lanes<L: Lanes>(
    agent: &mut WalkerLanes<L>,
    pace: Pace,
    settings: &CrowdSettings,
    beat: u64,
    lanes: Mask<L>,
) -> Findings<L> {
    let (wanted, made) = (agent.desired.length() * agent.body.speed, agent.notes.way().dot(agent.velocity));
    let is_held_up = made.lt(wanted * HELD_UP) & !pace.is_turning;
    agent.notes.set(Notes::HELD_UP, lanes & is_held_up | !lanes & agent.notes.has(Notes::HELD_UP));
    let is_stalled = lingers(agent, wanted, (pace.thoughts, beat), lanes) | is_held_up & made.lt(wanted * STALLED);
    let (before, meets_resting, none) =
        (agent.status.stall(), agent.status.has(AgentStatus::MEETS_RESTING), Mask::splat(false));
    let jams = lanes & is_held_up & made.lt(wanted * JAMMED) & !meets_resting & (settings.congestion > 0.0);
    let delay = if jams.any() { (F32::splat(1.0) - made / wanted).min(1.0) } else { F32::splat(0.0) };
    let (blocked, jams) = (lanes & (is_stalled | before.gt(0)), Jams { lanes: jams, delay });
    if !blocked.any() {
        return Findings { are_queued: none, draw_lots: none, jams };
    }

    let is_opposed = agent.notes.conflict().gt(ONCOMING);
    agent.progress.set_blocker(Blocker::Queue, blocked);
    agent.progress.set_blocker(Blocker::Oncoming, blocked & is_opposed);
    agent.progress.set_blocker(Blocker::Body, blocked & meets_resting);
    let stall = is_stalled.select_i32(before + 1, (before - (before >> 1) - 1).max(0));
    let in_a_queue = (settings.stuck_after * THOUGHTS_A_SECOND * IN_A_QUEUE) as i32;
    let waits = agent.notes.has(Notes::QUEUED) & !agent.status.is_stuck() & stall.gt(in_a_queue);
    // It steps back rather than stop, so that lots are still drawn.
    agent.status.set_stall(blocked.select_i32(waits.select_i32((stall - LOTS.0).max(in_a_queue / 2), stall), before));
    // One who is being pushed back keeps its lot, or neither side would ever get through.
    let draw_lots = blocked & (stall & (LOTS.0 - 1)).equals(2) & agent.velocity.length().lt(agent.body.speed * STALLED);
    Findings { are_queued: blocked & !meets_resting & !is_opposed, draw_lots, jams }
}

/// Whether it has stayed about one place for seconds, waits in a queue aside. That catches those who go to and fro at a good speed.
#[inline(always)]
fn lingers<L: Lanes>(
    agent: &mut WalkerLanes<L>,
    wanted: F32<L>,
    (thoughts, beat): (u32, u64),
    lanes: Mask<L>,
) -> Mask<L> {
    let seconds = (thoughts * PATIENCE) as f32 * (1.0 / THOUGHTS_A_SECOND);
    let range = (agent.diameter() * WIDE).min(wanted * (HELD_UP / 2.0) * seconds);
    let has_left = lanes & (agent.position - agent.mark).length_squared().ge(range * range);
    let waits = agent.notes.has(Notes::QUEUED) & agent.notes.has(Notes::HELD_UP);
    let counts = lanes & !waits & ((beat / u64::from(THINK_PERIOD)) as u32).is_multiple_of(thoughts);
    agent.mark = has_left.select_x2(agent.position, agent.mark);
    agent.progress.set_lingering(
        has_left.select_i32(0, agent.progress.lingering().min(PATIENCE as i32 - 1) + 1),
        has_left | counts,
    );
    !agent.progress.lingering().lt(PATIENCE as i32)
}

/// The same for one agent, with all that follows from it.
#[inline(always)]
pub(crate) fn measure(agent: &mut Walker<'_>, remaining: f32, around: &Surroundings<'_>, outbox: &mut Outbox) {
    let mut lanes = agent.lanes();
    let findings = measure_lanes(&mut lanes, Pace::of(agent), around.settings, around.beat, true.into());
    if findings.are_queued.any() && agent.clearance.wall != Packed::ZERO {
        let place: Vec2 = ahead(&lanes).get();
        let look = || around.neighbours.is_vacant(place, agent.body.radius(), STEP_ROOM, Some(agent.position));
        let has_room = agent.room_ahead.filter(|known| known.0 == place).map_or_else(look, |known| known.1);
        lanes.progress.set_blocker(Blocker::Wall, has_room.into());
    }
    if findings.draw_lots.any() {
        lanes.notes.set_lot((random::mix(agent.entity.to_bits() ^ around.seed) as i32).into(), true.into());
    }
    agent.take(lanes);
    if findings.jams.lanes.any() {
        report_jam(
            (agent.position, agent.body.radius(), agent.kind),
            [findings.jams.delay.get(), remaining],
            around,
            outbox,
        );
    }
}

#[inline]
pub(crate) fn report_jam(
    (position, radius, kind): (Vec2, f32, AgentKind),
    [delay, remaining]: [f32; 2],
    around: &Surroundings<'_>,
    outbox: &mut Outbox,
) {
    let report =
        JamReport::new(around.congestion.ruler(kind.ground(around.nav.terrain())), position, radius, delay, remaining);
    report.add_to(&mut outbox.jams[usize::from(kind.layers().layer())]);
}

/// Those for whom [`remedy`] does something on their turn.
#[inline(always)]
pub(crate) fn need_remedy<L: Lanes>(WalkerLanes { status, progress, .. }: &WalkerLanes<L>) -> Mask<L> {
    !status.stall().lt(PATIENCE as i32)
        & (progress.is_blocked_by(Blocker::Body) | progress.is_blocked_by(Blocker::Oncoming))
}

#[inline(always)]
pub(crate) fn are_stuck<L: Lanes>(status: StatusLanes<L>, settings: &CrowdSettings) -> Mask<L> {
    status.is_stuck() & status.stall().gt(0) | status.stall().to_f32().ge(settings.stuck_after * THOUGHTS_A_SECOND)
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
    match agent.progress.blocker() {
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
    if are_stuck(agent.lanes().status, settings).any() { AgentState::Stuck } else { AgentState::Moving }
}
