//! What happened to agents during a tick.

use throng_ecs::Entity;
use throng_jobs::{Res, par};
use throng_nav::LinkId;

use crate::{Blocker, PlaceId, SquadId};

/// What happened to an agent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// It reached its goal, or the group that has settled there. If its squad leaves or respawns, it is gone.
    Arrived,
    /// It has made no headway for [`stuck_after`](crate::CrowdSettings::stuck_after), and is in no queue that drains.
    /// It keeps trying.
    Stuck,
    /// No way leads from it to a goal, and it has gone as near as its orders allow. It waits until one does.
    Unreachable,
    /// It is new, in place of one that arrived; or it has been [recycled](crate::OnArrival::Recycle).
    Respawned,
    /// The agent that was its [`Target`](crate::Target) is gone or switched off. If the orders were its own, it is back
    /// under its squad's. If they were its squad's, that is now idle.
    TargetLost,
    /// It has entered a link, and is [`Linking`](crate::AgentState::Linking).
    EnteredLink,
    /// It has come out of a link, or has been teleported out of it.
    LeftLink,
    /// It is new, from a [source](crate::Crowd::add_source).
    Appeared,
    /// It has come to a place and taken its turn in the queue, which may be empty; or it has begun to wait at a link.
    JoinedQueue,
    /// It is on its spot of a place, and [`Using`](crate::AgentState::Using) it.
    StartedUsing,
    /// Its time at a place is over, and it goes on.
    FinishedUsing,
    /// It goes on without its visit: its patience is over, it cannot get to its spot, or no such place is left.
    GaveUp,
}

/// One thing that happened during the last tick. Events are sorted by kind, then by agent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// To whom.
    pub agent: Entity,
    /// The agent's squad.
    pub squad: SquadId,
    /// For an arrival: whether it is at the goal itself, or at its place in a formation. If not, it has settled behind
    /// others, or beside the wall in which its goal lies. False for the other kinds.
    pub reached_goal: bool,
    /// The link that it has entered, left or begun to wait at.
    pub link: Option<LinkId>,
    /// The place at which it queues or queued, or that it uses or used.
    pub place: Option<PlaceId>,
    /// For one that is stuck: what is in its way.
    pub blocker: Option<Blocker>,
}

impl Event {
    pub(crate) fn new(kind: EventKind, agent: Entity, squad: SquadId) -> Self {
        Self { kind, agent, squad, reached_goal: false, link: None, place: None, blocker: None }
    }
}

/// Puts events in their order. One wide number is compared faster than its parts.
pub(crate) fn sort(events: &mut [Event]) {
    let rank = |event: &Event| (event.kind as u128) << 64 | u128::from(event.agent.to_bits());
    par::sort_unstable_by_key(events, |event| {
        (rank(event), event.squad, event.reached_goal, event.link, event.place, event.blocker)
    });
}

/// The tick that is under way, for jobs to read as `Res<Tick>`.
#[derive(Clone, Debug, Default)]
pub struct Tick {
    pub(crate) events: Vec<Event>,
    /// All who ever left.
    pub(crate) left: u64,
    pub(crate) dt: f32,
    pub(crate) is_ending: bool,
}

impl Tick {
    /// A run condition that holds in the last sub-step of each tick: `Job::new(…).run_if(Tick::once)`.
    pub fn once(tick: Res<'_, Self>) -> bool {
        tick.is_ending
    }

    /// The length of the whole tick in seconds.
    pub fn dt(&self) -> f32 {
        self.dt
    }

    /// What has happened so far, sub-step by sub-step. A job that runs [`once`](Self::once), after
    /// [`EVENTS`](crate::job_names::EVENTS), sees all of the tick.
    pub fn events(&self) -> &[Event] {
        &self.events
    }
}
