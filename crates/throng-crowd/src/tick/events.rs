//! The serial end of a step: what the parallel jobs reported takes effect, in a fixed order.

use glam::Vec2;
use throng_ecs::{Pool, World};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::Navigator;

use super::guide::LOOKS_A_SECOND;
use super::reports::{Change, Reports};
use crate::agent::{AgentBundle, Home, new_agent};
use crate::clock::BEATS_A_SECOND;
use crate::congestion::Congestion;
use crate::event::EventLog;
use crate::neighbours::Neighbours;
use crate::respawn::{Respawns, Waiting};
use crate::squad::Squads;
use crate::{AgentStatus, Body, Clock, CrowdSettings, Event, EventKind, OnArrival};

pub(crate) type AgentPool = Pool<AgentBundle>;

/// Room for this many reports is made at the start, so that a steady crowd's first arrivals allocate nothing.
const USUAL_REPORTS: usize = 1024;

#[derive(Default)]
pub(super) struct Scratch {
    changes: Vec<Change>,
    placed: Vec<(Waiting, Vec2)>,
}

pub(super) fn run(
    (mut world, pool, mut nav): (ResMut<World>, Res<AgentPool>, ResMut<Navigator>),
    (mut reports, mut squads, mut respawns): (ResMut<Reports>, ResMut<Squads>, ResMut<Respawns>),
    (neighbours, clock, mut log): (Res<Neighbours>, Res<Clock>, ResMut<EventLog>),
    scratch: Local<Scratch>,
) {
    let Scratch { changes, placed } = scratch.into_inner();
    changes.reserve(USUAL_REPORTS);
    placed.reserve(USUAL_REPORTS);

    // Before the queue grows: only those who were in it at the start of the step had the sleepers near them stirred.
    respawns.place(nav.terrain(), &neighbours, clock.seed(), placed);
    for (waiting, place) in placed.drain(..) {
        match world
            .acquire(*pool, new_agent(AgentStatus::new(waiting.squad.index()), waiting.body, place, waiting.home))
        {
            Ok(agent) => log.events.push(Event { kind: EventKind::Respawned, agent, squad: waiting.squad }),
            Err(_) => respawns.queue.push_back(waiting),
        }
    }

    let mut checks = 0;
    for outbox in reports.0.iter_mut() {
        changes.append(&mut outbox.changes);
        outbox.changes.reserve(USUAL_REPORTS);
        outbox.demands.drain(..).for_each(|(field, position)| nav.demand(field, position));
        checks += std::mem::take(&mut outbox.neighbour_checks);
    }
    throng_profiling::plot!("neighbour checks", checks);

    changes.sort_unstable_by_key(Change::agent);
    for Change { event, radius, remaining, substitute } in changes.drain(..) {
        log.events.push(event);
        let Some(squad) = squads.get_mut(event.squad).ok().filter(|_| event.kind == EventKind::Arrived) else {
            continue;
        };
        if squad.orders.on_arrival == OnArrival::Stop {
            squad.note_arrival(radius, remaining);
            squad.substitute = squad.substitute.or(substitute);
            continue;
        }
        match (squad.orders.on_arrival, world.get::<Body>(event.agent), world.get(event.agent)) {
            (OnArrival::Respawn, Ok(&body), Ok(&Home(home))) => {
                respawns.queue.push_back(Waiting { squad: event.squad, body, home })
            }
            _ => squad.note_departure(radius, false),
        }
        log.left += u64::from(world.despawn(event.agent).is_ok());
    }
}

pub(super) fn feed_congestion(
    (mut reports, mut congestion, mut nav): (ResMut<Reports>, ResMut<Congestion>, ResMut<Navigator>),
    (clock, settings): (Res<Clock>, Res<CrowdSettings>),
) {
    for outbox in reports.0.iter_mut() {
        outbox.jams.drain(..).for_each(|report| congestion.add(report));
        outbox.jams.reserve(USUAL_REPORTS);
    }
    if clock.strikes(BEATS_A_SECOND, 0) {
        congestion.publish(&mut nav, LOOKS_A_SECOND, settings.congestion);
    }
}
