//! The end of a step: what agents reported takes effect, in the order of their handles.

use glam::Vec2;
use throng_ecs::{Entity, IncludeDisabled, Pool, Query, World};
use throng_jobs::par::{self, Batch};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::Navigator;
use throng_simd::Simd;

use crate::agent::components::{AgentBundle, Home, IsAgent, new_agent};
use crate::api::event;
use crate::motion::neighbours::Neighbours;
use crate::orders::squads::Squads;
use crate::think::arrival::area::AreaRequest;
use crate::think::destination::{Destination, DestinationKey};
use crate::think::destinations::Destinations;
use crate::think::journey::Journey;
use crate::think::reports::Reports;
use crate::world::respawn::{Respawns, Waiting};
use crate::{AgentStatus, Body, Clock, Event, EventKind, OnArrival, OwnOrders, Tick};

pub(crate) type AgentPool = Pool<AgentBundle>;

/// Room for this many reports is made at the start, so that a steady crowd's first arrivals allocate nothing.
pub(super) const USUAL_REPORTS: usize = 1024;
/// Those who respawn are looked up this many at a time, which bounds the scratch.
const BLOCK: usize = 16 * 1024;

#[derive(Default)]
pub(super) struct Scratch {
    placed: Vec<(Waiting, Vec2)>,
    respawned: Vec<Event>,
    requests: Vec<(DestinationKey, AreaRequest)>,
    journeys: Vec<(Entity, Journey)>,
    wanted: Vec<(DestinationKey, Entity)>,
    successors: Vec<Option<Waiting>>,
    leavers: Vec<Entity>,
}

pub(super) fn run(
    (mut world, pool, mut nav): (ResMut<World>, Res<AgentPool>, ResMut<Navigator>),
    (mut reports, squads, mut destinations, mut respawns): (
        ResMut<Reports>,
        Res<Squads>,
        ResMut<Destinations>,
        ResMut<Respawns>,
    ),
    (neighbours, clock, simd, mut log): (Res<Neighbours>, Res<Clock>, Res<Simd>, ResMut<Tick>),
    scratch: Local<Scratch>,
) {
    let Scratch { placed, respawned, requests, journeys, wanted, successors, leavers } = scratch.into_inner();
    placed.reserve(USUAL_REPORTS);
    respawned.reserve(USUAL_REPORTS);
    requests.reserve(USUAL_REPORTS);
    successors.reserve(USUAL_REPORTS);
    leavers.reserve(USUAL_REPORTS);

    // Before the queue grows: only those who were in it at the start of the step had the sleepers near them indexed.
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
        journeys.append(&mut outbox.journeys);
        wanted.append(&mut outbox.wanted);
        nav.demand_all(&outbox.demands);
        outbox.demands.clear();
        checks += std::mem::take(&mut outbox.neighbour_checks);
    }
    throng_profiling::plot!("neighbour checks", checks);
    log.events.append(respawned);
    let events = &mut log.events[earlier..];
    event::sort(events);

    journeys.sort_unstable_by_key(|&(agent, _)| agent);
    for (agent, journey) in journeys.drain(..) {
        // It may have gone since a failed step left this.
        _ = world.insert(agent, (journey,));
    }
    add_destinations(wanted, &world, (&squads, &mut destinations), &mut nav);
    par::sort_unstable_by_key(requests, |(key, request)| (request.agent, request.goal, *key));
    for (key, request) in requests.drain(..) {
        // A failed step may have left one from a squad that has gone since.
        if let Ok(place) = destinations.find(key)
            && world.has::<AgentStatus>(request.agent)
        {
            destinations.all[place].note_request(&request, nav.terrain());
        }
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

/// Makes the shared destinations that agents have asked for.
fn add_destinations(
    wanted: &mut Vec<(DestinationKey, Entity)>,
    world: &World,
    (squads, destinations): (&Squads, &mut Destinations),
    nav: &mut Navigator,
) {
    if wanted.is_empty() {
        return;
    }
    wanted.sort_unstable();
    let agents = world.query::<(&AgentStatus, &Body, Option<&OwnOrders>, Option<&Journey>), IsAgent>();
    let new = wanted.chunk_by(|a, b| a.0 == b.0).filter(|all| destinations.get(all[0].0).is_none()).filter_map(|all| {
        let (status, body, own, journey) = agents.get(all[0].1)?;
        let squad = (status.squad_index(), squads.at(status.squad_index())?);
        let new = destinations.shared_by(squad, own, journey, body.steering().radius(), nav.terrain())?;
        (new.key == all[0].0).then_some(Destination { users: all.len() as u32, ..new })
    });
    destinations.extend(new.collect(), nav);
    wanted.clear();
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
