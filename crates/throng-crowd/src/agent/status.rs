//! An agent's state, squad and flags, in one word.

use std::fmt;

use bytemuck::{Pod, Zeroable};
use throng_simd::{I32, Lanes, Mask};

/// What an agent is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AgentState {
    /// On its way, or waiting for its field.
    Moving,
    /// On its way, but it has made no headway for a long time.
    Stuck,
    /// No way leads to a goal. It has gone as near as its orders allow, and waits there.
    Unreachable,
    /// It has no goal.
    Idle,
    /// At its goal, or settled in the group round it.
    Arrived,
    /// In a link. Its position stays where it entered, but it takes up no room there.
    Linking,
    /// It waits its turn at a place or a link.
    Queueing,
    /// It is on a spot of a place. Nobody pushes it off.
    Using,
}

impl AgentState {
    /// The name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Moving => "moving",
            Self::Stuck => "stuck",
            Self::Unreachable => "unreachable",
            Self::Idle => "idle",
            Self::Arrived => "arrived",
            Self::Linking => "linking",
            Self::Queueing => "queueing",
            Self::Using => "using",
        }
    }
}

impl fmt::Display for AgentState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// An agent's state and squad, to read in your own jobs. Change them through the [`Crowd`](crate::Crowd).
///
/// It is `Pod` for the crowd's own kernels; its bytes are no stable interface.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(transparent)]
pub struct AgentStatus(pub(crate) u32);

/// The state is a field of four bits, whose highest lies apart from the others.
const LOW_STATE: u32 = 7;
const HIGH_STATE: u32 = 1 << 17;
const STATE_MASK: u32 = LOW_STATE | HIGH_STATE;
/// Two more ways to be `Moving`: with no way yet; and with nothing about to change, so that it skips its next thought
/// and every second step.
const WAITING: u32 = 6;
const STEADY: u32 = HIGH_STATE;
const QUEUEING: u32 = 7;
const USING: u32 = QUEUEING | HIGH_STATE;
const STALL_SHIFT: u32 = 7;
const STALL_BITS: u32 = 8;
const SQUAD_SHIFT: u32 = 19;

impl AgentStatus {
    /// It has a goal to seek, or it moved in the last step. Others sleep, and cost next to nothing.
    pub(crate) const AWAKE: u32 = 1 << 3;
    /// It takes part in this step: it is awake, or may be near an agent that is.
    pub(crate) const ACTIVE: u32 = 1 << 4;
    /// It thinks in the next step, whether or not it is its turn.
    pub(crate) const DUE: u32 = 1 << 5;
    /// An agent at rest was in its way in the last step.
    pub(crate) const MEETS_RESTING: u32 = 1 << 6;
    /// Somebody touches it or soon may, so it steps in every sub-step.
    pub(crate) const CROWDED: u32 = 1 << 15;
    /// It is at rest in its place, and sleeps as soon as it is still.
    pub(crate) const CONTENT: u32 = 1 << 16;
    /// It walks with the stream and has nobody to avoid, so it skips its next plan.
    pub(crate) const CALM: u32 = 1 << 18;
    const MAX_STALL: u32 = (1 << STALL_BITS) - 1;

    pub(crate) fn new(squad_index: usize) -> Self {
        Self((squad_index as u32) << SQUAD_SHIFT | Self::AWAKE | Self::DUE | Self::CROWDED)
    }

    /// What the agent is doing.
    #[inline]
    pub fn state(self) -> AgentState {
        use AgentState::{Arrived, Idle, Linking, Moving, Queueing, Stuck, Unreachable, Using};
        // A table, as a `match` becomes a jump in a caller's loop.
        let low = [Moving, Stuck, Unreachable, Idle, Arrived, Linking, Moving, Queueing][(self.0 & LOW_STATE) as usize];
        if self.0 & STATE_MASK == USING { Using } else { low }
    }

    /// Whether it is `Moving`, but its field or route is not ready. Meanwhile it slows down, or starts straight for its
    /// target.
    #[inline]
    pub fn is_waiting(self) -> bool {
        self.0 & STATE_MASK == WAITING
    }

    #[inline]
    pub(crate) fn set_waiting(&mut self, waits: bool) {
        if self.state() == AgentState::Moving && waits != self.is_waiting() {
            self.0 = self.0 & !STATE_MASK | if waits { WAITING } else { 0 };
        }
    }

    /// Has one that is steady think and step as often as any.
    #[inline]
    pub(crate) fn unsettle(&mut self) {
        if self.0 & STATE_MASK == STEADY {
            self.0 &= !STEADY;
        }
    }

    /// Has it think about new orders in this step. One that walks already keeps its place in the crowd.
    pub(crate) fn alert(&mut self) {
        if self.state() == AgentState::Linking {
            return;
        }

        let (fresh, walks) = (Self::new(self.squad_index()), self.state() == AgentState::Moving);
        self.0 = fresh.0 & !Self::CROWDED
            | self.0 & if walks { !(Self::CALM | STEADY) } else { Self::CROWDED | Self::MEETS_RESTING };
    }

    pub(crate) fn enter_link(&mut self) {
        self.0 = self.0 >> SQUAD_SHIFT << SQUAD_SHIFT | AgentState::Linking as u32;
    }

    /// The [index](crate::SquadId::index) of the agent's squad.
    #[inline]
    pub fn squad_index(self) -> usize {
        (self.0 >> SQUAD_SHIFT) as usize
    }

    #[inline]
    pub(crate) fn set_state(&mut self, state: AgentState) {
        let code = match state {
            AgentState::Queueing => QUEUEING,
            AgentState::Using => USING,
            _ => state as u32,
        };
        self.0 = self.0 & !STATE_MASK | code;
    }

    #[inline]
    pub(crate) fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }

    #[inline]
    pub(crate) fn set(&mut self, flags: u32, on: bool) {
        self.0 = if on { self.0 | flags } else { self.0 & !flags };
    }

    /// For about how many thoughts the agent has made no headway.
    #[inline]
    pub(crate) fn stall(self) -> u32 {
        self.0 >> STALL_SHIFT & Self::MAX_STALL
    }

    #[inline]
    pub(crate) fn set_stall(&mut self, thoughts: u32) {
        // Past the top it steps back rather than stop, so that what is done every few thoughts of a stall goes on.
        let thoughts = if thoughts > Self::MAX_STALL { Self::MAX_STALL - 7 } else { thoughts };
        self.0 = self.0 & !(Self::MAX_STALL << STALL_SHIFT) | thoughts << STALL_SHIFT;
    }
}

impl fmt::Debug for AgentStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AgentStatus")
            .field("state", &self.state())
            .field("squad_index", &self.squad_index())
            .finish_non_exhaustive()
    }
}

/// One status a lane.
#[derive(Clone, Copy)]
pub(crate) struct StatusLanes<L: Lanes>(pub(crate) I32<L>);

impl<L: Lanes> StatusLanes<L> {
    #[inline(always)]
    pub(crate) fn load(statuses: &[AgentStatus]) -> Self {
        Self(I32::load(statuses))
    }

    #[inline(always)]
    pub(crate) fn has(self, flag: u32) -> Mask<L> {
        (self.0 & flag as i32).gt(0)
    }

    #[inline(always)]
    pub(crate) fn squad_index(self) -> I32<L> {
        self.0 >> SQUAD_SHIFT & (u32::MAX >> SQUAD_SHIFT) as i32
    }

    #[inline(always)]
    pub(crate) fn raise(&mut self, flags: u32, lanes: Mask<L>) {
        self.0 = lanes.select_i32(self.0 | flags as i32, self.0);
    }

    /// `Moving`, and with a way.
    #[inline(always)]
    pub(crate) fn is_under_way(self) -> Mask<L> {
        (self.0 & LOW_STATE as i32).equals(0)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, flags: u32, on: Mask<L>) {
        self.0 = on.select_i32(self.0 | flags as i32, self.0 & !flags as i32);
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self, flags: u32, lanes: Mask<L>) {
        self.0 = lanes.select_i32(self.0 & !flags as i32, self.0);
    }

    #[inline(always)]
    pub(crate) fn is_steady(self) -> Mask<L> {
        self.is(STEADY)
    }

    #[inline(always)]
    fn is(self, state: u32) -> Mask<L> {
        (self.0 & STATE_MASK as i32).equals(state as i32)
    }

    /// Makes those of `lanes` steady that are `Moving` and have a way.
    #[inline(always)]
    pub(crate) fn steady(&mut self, lanes: Mask<L>) {
        self.0 = (lanes & self.is(0)).select_i32(self.0 | STEADY as i32, self.0);
    }

    /// For `lanes` that are steady.
    #[inline(always)]
    pub(crate) fn unsettle(&mut self, lanes: Mask<L>) {
        self.clear(STEADY, lanes);
    }

    #[inline(always)]
    pub(crate) fn is_using(self) -> Mask<L> {
        self.is(USING)
    }

    /// As [`AgentStatus::stall`].
    #[inline(always)]
    pub(crate) fn stall(self) -> I32<L> {
        self.0 >> STALL_SHIFT & AgentStatus::MAX_STALL as i32
    }

    #[inline(always)]
    pub(crate) fn set_stall(&mut self, thoughts: I32<L>) {
        let most = AgentStatus::MAX_STALL as i32;
        self.0 = self.0 & !(most << STALL_SHIFT) | thoughts.gt(most).select_i32(most - 7, thoughts) << STALL_SHIFT;
    }

    /// Moving or stuck.
    #[inline(always)]
    pub(crate) fn is_walking(self) -> Mask<L> {
        (self.0 & LOW_STATE as i32).lt(2) | self.is(WAITING)
    }

    /// Idle, arrived, queueing or using.
    #[inline(always)]
    pub(crate) fn may_sleep(self) -> Mask<L> {
        ((self.0 - AgentState::Idle as i32) & LOW_STATE as i32).lt(2)
            | (self.0 & LOW_STATE as i32).equals(QUEUEING as i32)
    }

    #[inline(always)]
    pub(crate) fn is_linking(self) -> Mask<L> {
        self.is(AgentState::Linking as u32)
    }

    #[inline(always)]
    pub(crate) fn is_stuck(self) -> Mask<L> {
        self.is(AgentState::Stuck as u32)
    }

    /// In `lanes`, sets the flags where `on` and clears them elsewhere. It writes only if something changes, which
    /// keeps the column's cache lines clean.
    #[inline(always)]
    pub(crate) fn update(self, flags: u32, lanes: Mask<L>, on: Mask<L>, statuses: &mut [AgentStatus]) {
        let mut changed = self;
        changed.set(flags, on);
        if (lanes & !changed.0.equals(self.0)).any() {
            lanes.select_i32(changed.0, self.0).store(statuses);
        }
    }
}
