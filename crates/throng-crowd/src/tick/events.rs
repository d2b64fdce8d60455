//! The end of a step: what agents reported takes effect, in the order of their handles.

use glam::Vec2;
use throng_ecs::{Entity, IncludeDisabled, Pool, Query, World};
use throng_jobs::par::{self, Batch};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::Navigator;
use throng_simd::Simd;

use crate::agent::components::{AgentBundle, Home, new_agent};
use crate::api::event;
use crate::base::clock::BEATS_A_SECOND;
use crate::motion::neighbours::Neighbours;
use crate::orders::squads::Squads;
use crate::think::arrival::area::AreaRequest;
use crate::think::reports::Reports;
use crate::think::walker::THOUGHTS_A_SECOND;
use crate::world::congestion::Congestion;
use crate::world::congestion::jams::JamReport;
use crate::world::congestion::queues::Queues;
use crate::world::respawn::{Respawns, Waiting};
use crate::{AgentStatus, Body, Clock, CrowdSettings, Event, EventKind, OnArrival, OwnOrders, Tick};

pub(crate) type AgentPool = Pool<AgentBundle>;

/// Room for this many reports is made at the start, so that a steady crowd's first arrivals allocate nothing.
const USUAL_REPORTS: usize = 1024;
/// Those who respawn are looked up this many at a time, which bounds the scratch.
const BLOCK: usize = 16 * 1024;

#[derive(Default)]
pub(super) struct Scratch {
    placed: Vec<(Waiting, Vec2)>,
    respawned: Vec<Event>,
    requests: Vec<AreaRequest>,
    successors: Vec<Option<Waiting>>,
    leavers: Vec<Entity>,
}

pub(super) fn run(
    (mut world, pool, mut nav): (ResMut<World>, Res<AgentPool>, ResMut<Navigator>),
    (mut reports, mut squads, mut respawns): (ResMut<Reports>, ResMut<Squads>, ResMut<Respawns>),
    (neighbours, clock, simd, mut log): (Res<Neighbours>, Res<Clock>, Res<Simd>, ResMut<Tick>),
    scratch: Local<Scratch>,
) {
    let Scratch { placed, respawned, requests, successors, leavers } = scratch.into_inner();
    placed.reserve(USUAL_REPORTS);
    respawned.reserve(USUAL_REPORTS);
    requests.reserve(USUAL_REPORTS);
    successors.reserve(USUAL_REPORTS);
    leavers.reserve(USUAL_REPORTS);

    // Before the queue grows: only those who were in it at the start of the step had the sleepers near them active.
    respawns.place((nav.terrain(), &squads), (&neighbours, *simd), clock.seed(), placed);
    for (waiting, place) in placed.drain(..) {
        match world
            .acquire(*pool, new_agent(AgentStatus::new(waiting.squad.index()), waiting.body, place, waiting.home))
        {
            Ok(agent) => respawned.push(Event::new(EventKind::Respawned, agent, waiting.squad)),
            Err(_) => respawns.queue.push_back(waiting),
        }
    }

    let (earlier, mut checks) = (log.events.len(), 0);
    for outbox in reports.0.iter_mut() {
        log.events.append(&mut outbox.events);
        outbox.events.reserve(USUAL_REPORTS);
        requests.append(&mut outbox.area_requests);
        outbox.area_requests.reserve(USUAL_REPORTS);
        nav.demand_all(&outbox.demands);
        outbox.demands.clear();
        checks += std::mem::take(&mut outbox.neighbour_checks);
    }
    throng_profiling::plot!("neighbour checks", checks);
    log.events.append(respawned);
    let events = &mut log.events[earlier..];
    event::sort(events);

    par::sort_unstable_by_key(requests, |request| (request.agent, request.goal));
    for request in requests.drain(..) {
        squads.get_mut(request.squad).into_iter().for_each(|squad| squad.note_request(&request, nav.terrain()));
    }
    let arrived = &events[..events.partition_point(|event| event.kind == EventKind::Arrived)];
    if !arrived.is_empty() {
        queue_successors(arrived, &world, &squads, &mut respawns, successors);
        let own = Some(world.query()).filter(|own| !own.is_empty());
        let leaves = |event: &&Event| matches!(fate(event, &own, &squads), Some(OnArrival::Leave | OnArrival::Respawn));
        leavers.extend(arrived.iter().filter(leaves).map(|event| event.agent));
        log.left += world.release_batch(leavers) as u64;
        leavers.clear();
    }
}

fn fate(arrival: &Event, own: &Option<Query<&'static OwnOrders>>, squads: &Squads) -> Option<OnArrival> {
    let own = own.as_ref().and_then(|own| own.get(arrival.agent)?.get());
    Some(own.or(squads.get(arrival.squad).ok().map(|squad| &squad.orders))?.on_arrival)
}

/// Has a successor wait for each of the `arrived` whose squad respawns.
fn queue_successors(
    arrived: &[Event],
    world: &World,
    squads: &Squads,
    respawns: &mut Respawns,
    successors: &mut Vec<Option<Waiting>>,
) {
    let own = Some(world.query()).filter(|own| !own.is_empty());
    if own.is_none() && !squads.iter().any(|(_, squad)| squad.orders.on_arrival == OnArrival::Respawn) {
        return;
    }
    let agents = world.query::<(&Body, &Home), IncludeDisabled>();
    let mut last = None;
    for block in arrived.chunks(BLOCK) {
        successors.resize(block.len(), None);
        par::for_each_part(block.len(), Batch::AUTO, (block, &mut successors[..]), |_, (events, successors)| {
            for (event, successor) in events.iter().zip(successors) {
                let agent = agents.get(event.agent).filter(|_| fate(event, &own, squads) == Some(OnArrival::Respawn));
                *successor = agent.map(|(&body, &Home(home))| Waiting { squad: event.squad, body, home });
            }
        });
        // An agent is listed twice if a failed step has left its first arrival.
        let found = block.iter().zip(successors.drain(..)).filter_map(|(event, found)| Some((event.agent, found?)));
        respawns.queue.extend(found.filter(|&(agent, _)| last.replace(agent) != Some(agent)).map(|(_, found)| found));
    }
}

pub(super) fn feed_congestion(
    (mut reports, mut congestion, mut nav): (ResMut<Reports>, ResMut<Congestion>, ResMut<Navigator>),
    (clock, settings): (Res<Clock>, Res<CrowdSettings>),
    (mut jams, mut queues): (Local<Vec<JamReport>>, Local<Queues>),
) {
    jams.clear();
    for outbox in reports.0.iter_mut() {
        jams.reserve(outbox.jams.capacity());
        jams.append(&mut outbox.jams);
        outbox.jams.reserve(USUAL_REPORTS);
        outbox
            .obstructions
            .drain(..)
            .for_each(|(place, way)| congestion.obstructions.report(nav.terrain(), place, way));
    }
    congestion.jams.add(&jams);
    if clock.strikes(BEATS_A_SECOND, 0) {
        congestion.publish(&mut nav, THOUGHTS_A_SECOND, settings.congestion, &mut queues);
    }
}
