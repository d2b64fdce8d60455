//! What has happened to agents.

use throng::crowd::Blocker;

use crate::prelude::*;

/// What happened to an agent.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongEventKind {
    /// It reached its goal, or the group that has settled there. If it leaves or respawns, it is gone.
    Arrived,
    /// It has made no headway for a long time. It keeps trying.
    Stuck,
    /// No way leads from it to a goal. It waits until one does.
    Unreachable,
    /// It is new, in place of one that arrived; or it has been recycled.
    Respawned,
    /// The agent that was its target is gone.
    TargetLost,
    /// It has entered a link.
    EnteredLink,
    /// It has come out of a link.
    LeftLink,
    /// It is new, from a source.
    Appeared,
    /// It has taken its turn at a place, or has begun to wait at a link.
    JoinedQueue,
    /// It is on its spot of a place.
    StartedUsing,
    /// Its time at a place is over.
    FinishedUsing,
    /// It goes on without its visit.
    GaveUp,
}
choices!(ThrongEventKind = EventKind:
    Arrived Stuck Unreachable Respawned TargetLost EnteredLink LeftLink Appeared JoinedQueue StartedUsing FinishedUsing GaveUp
);

/// What keeps an agent from getting on.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongBlocker {
    /// Nothing is known to.
    None,
    /// A wall, or a gap that is too tight for it.
    Wall,
    /// A body at rest that does not make way.
    Body,
    /// Those who walk ahead of it.
    Queue,
    /// Those who come the other way.
    Oncoming,
    /// A link whose far end is full.
    Link,
}

/// One thing that happened to an agent.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongAgentEvent {
    /// What happened.
    kind: ThrongEventKind,
    /// To whom.
    agent: ThrongAgentId,
    /// The agent's squad.
    squad: ThrongSquadId,
    /// For one that is stuck: what is in its way.
    blocker: ThrongBlocker,
    /// The link that it has entered, left or begun to wait at; or null.
    link: ThrongLinkId,
    /// The place at which it queues or queued, or that it uses or used; or null.
    place: ThrongPlaceId,
    /// For an arrival: whether it is at the goal itself, and has not merely settled behind others.
    has_reached_goal: bool,
}

/// What happened in the last step or play: by tick, then by kind, and then by agent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_events(
    crowd: *const ThrongCrowd,
    out_events: *mut ThrongAgentEvent,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |_| {
        let events = borrow(crowd, "crowd")?.events.try_read()?;
        List(out_events, capacity, out_count).fill(events.iter().map(|event| ThrongAgentEvent {
            kind: event.kind.into(),
            agent: event.agent.into(),
            squad: event.squad.into(),
            blocker: match event.blocker {
                Some(Blocker::Wall) => ThrongBlocker::Wall,
                Some(Blocker::Body) => ThrongBlocker::Body,
                Some(Blocker::Queue) => ThrongBlocker::Queue,
                Some(Blocker::Oncoming) => ThrongBlocker::Oncoming,
                Some(Blocker::Link) => ThrongBlocker::Link,
                _ => ThrongBlocker::None,
            },
            link: event.link.into(),
            place: event.place.into(),
            has_reached_goal: event.reached_goal,
        }))
    })
}
