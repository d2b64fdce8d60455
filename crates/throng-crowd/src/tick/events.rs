//! The end of a step: what agents reported takes effect, in the order of their handles.

use glam::Vec2;
use throng_ecs::{EcsError, Entity, IncludeDisabled, Pool, Query, World};
use throng_jobs::par::{self, Batch};
use throng_jobs::{Local, Res, ResMut, Section};
use throng_nav::Navigator;
use throng_simd::Simd;

use crate::agent::components::{AgentBundle, Home, IsAgent, new_agent};
use crate::api::event;
use crate::motion::neighbours::Neighbours;
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::think::arrival::area::AreaRequest;
use crate::think::destination::{Destination, DestinationKey, Who};
use crate::think::destinations::Destinations;
use crate::think::journey::Journey;
use crate::think::reports::Reports;
use crate::world::places::Places;
use crate::world::respawn::{Origin, Respawns, Waiting};
use crate::world::sources::Sources;
use crate::{AgentKind, AgentStatus, Body, Clock, Event, EventKind, Heading, OnArrival, OwnOrders, Tick};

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
    (places, mut parties, mut sources): (Res<Places>, ResMut<Parties>, ResMut<Sources>),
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
    respawns.place(nav.terrain(), (&neighbours, *simd), clock.seed(), placed);
    for (waiting, place) in placed.drain(..) {
        match appear(waiting, place, (&mut world, *pool), &mut parties) {
            Ok(event) => respawned.extend(event),
            Err(_) => respawns.queue.push_back(waiting),
        }
    }
    sources.emit(clock.seconds(), &squads, &mut parties, &mut respawns);

    let (earlier, mut checks, mut thoughts) = (log.events.len(), 0, [0; 2]);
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
        thoughts = [0, 1].map(|way| thoughts[way] + std::mem::take(&mut outbox.thoughts[way]));
    }
    Section::enter("thoughts on lanes").set_count(thoughts[0], "thoughts");
    Section::enter("scalar thoughts").set_count(thoughts[1], "thoughts");
    throng_profiling::plot!("neighbour checks", checks);
    log.events.append(respawned);
    let events = &mut log.events[earlier..];
    event::sort(events);

    journeys.sort_unstable_by_key(|&(agent, _)| agent);
    for (agent, journey) in journeys.drain(..) {
        // It may have gone since a failed step left this.
        _ = world.insert(agent, (journey,));
    }
    add_destinations(wanted, &world, (&squads, &places, &mut destinations), &mut nav);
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
        queue_successors(arrived, &world, &squads, (&mut respawns, &mut parties), successors);
        let own = Some(world.query()).filter(|own| !own.is_empty());
        let fates = arrived.iter().filter_map(|event| Some((event.agent, fate(event, &own, &squads)?)));
        leavers.extend(fates.clone().filter(|&(_, fate)| fate == OnArrival::Recycle).map(|(agent, _)| agent));
        let recycled = leavers.len();
        leavers.extend(fates.filter(|&(_, fate)| fate.leaves() && fate != OnArrival::Recycle).map(|(agent, _)| agent));
        log.left +=
            (world.set_enabled_batch(&leavers[..recycled], false) + world.release_batch(&leavers[recycled..])) as u64;
        leavers.clear();
    }
}

/// Puts one who has found room into the crowd, unless it was recycled and has been despawned since.
fn appear(
    Waiting { squad, body, kind, home, party, origin }: Waiting,
    place: Vec2,
    (world, pool): (&mut World, AgentPool),
    parties: &mut Parties,
) -> Result<Option<Event>, EcsError> {
    let mut components = new_agent(AgentStatus::new(squad.index()), (body, kind), place, home);
    if let Origin::Source(Some(facing)) = origin {
        components.2 = Heading(facing.normalize());
    }
    let agent = match origin {
        Origin::Recycled(agent) => world
            .query::<(&AgentStatus, &Body, &AgentKind), IncludeDisabled>()
            .into_item(agent)
            // The game may have changed it meanwhile.
            .map(|(status, &body, &kind)| new_agent(AgentStatus::new(status.squad_index()), (body, kind), place, home))
            .map(|components| world.insert(agent, components).and(world.set_enabled(agent, true)).map(|()| agent))
            .transpose()?,
        _ => Some(world.acquire(pool, components)?),
    };
    let party = party.and_then(|party| parties.get_mut(party));
    if let Some(agent) = agent.filter(|&agent| party.is_some() || world.has::<Journey>(agent)) {
        let journey = Journey { party: party.as_ref().map(|party| party.id), ..Journey::default() };
        world.insert(agent, (journey,))?;
    }
    if let Some(party) = party {
        party.expected = party.expected.saturating_sub(1);
        if let Some(agent) = agent {
            party.add(agent, place);
            // A successor to the leader takes over its orders.
            if !world.has::<OwnOrders>(agent) {
                world.insert(agent, (OwnOrders::default(),))?;
            }
        }
    }
    let kind = if matches!(origin, Origin::Source(_)) { EventKind::Appeared } else { EventKind::Respawned };
    Ok(agent.map(|agent| Event::new(kind, agent, squad)))
}

/// Makes the shared destinations that agents have asked for.
fn add_destinations(
    wanted: &mut Vec<(DestinationKey, Entity)>,
    world: &World,
    (squads, places, destinations): (&Squads, &Places, &mut Destinations),
    nav: &mut Navigator,
) {
    if wanted.is_empty() {
        return;
    }
    wanted.sort_unstable();
    let agents = world.query::<(&AgentStatus, &Body, &AgentKind, Option<&OwnOrders>, &Journey), IsAgent>();
    let new = wanted.chunk_by(|a, b| a.0 == b.0).filter(|all| destinations.get(all[0].0).is_none()).filter_map(|all| {
        let (status, body, &kind, own, journey) = agents.get(all[0].1)?;
        let who = Who { squad: status.squad_index(), kind, radius: body.steering().radius() };
        let mut new = destinations.shared_by((who, squads.at(who.squad)?), own, journey, nav.terrain())?;
        if let Some(visit) = new.orders.visits.first() {
            (new.orders.goals, new.edition) =
                places.goals(visit.name(), [new.who.radius, new.who.speed], kind.ground(nav.terrain()));
        }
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
    (respawns, parties): (&mut Respawns, &mut Parties),
    successors: &mut Vec<Option<Waiting>>,
) {
    let own = Some(world.query()).filter(|own| !own.is_empty());
    if own.is_none() && !squads.iter().any(|(_, squad)| squad.orders.on_arrival.respawns()) {
        return;
    }
    let agents = world.query::<(&Body, &AgentKind, &Home, Option<&Journey>), IncludeDisabled>();
    let mut last = None;
    for block in arrived.chunks(BLOCK) {
        successors.resize(block.len(), None);
        par::for_each_part(block.len(), Batch::AUTO, (block, &mut successors[..]), |_, (events, successors)| {
            for (event, successor) in events.iter().zip(successors) {
                let fate = fate(event, &own, squads).filter(|fate| fate.respawns());
                *successor = agents.get(event.agent).zip(fate).map(|((&body, &kind, &Home(home), journey), fate)| {
                    let origin =
                        if fate == OnArrival::Recycle { Origin::Recycled(event.agent) } else { Origin::Successor };
                    Waiting {
                        squad: event.squad,
                        body,
                        kind,
                        home,
                        party: journey.and_then(|journey| journey.party),
                        origin,
                    }
                });
            }
        });
        // An agent is listed twice if a failed step has left its first arrival.
        let found = block.iter().zip(successors.drain(..)).filter_map(|(event, found)| Some((event.agent, found?)));
        for (agent, waiting) in found.filter(|&(agent, _)| last.replace(agent) != Some(agent)) {
            match waiting.party.and_then(|party| parties.get_mut(party)) {
                Some(party) => {
                    party.members.retain(|fellow| fellow.agent != agent);
                    party.returning.push(waiting);
                }
                None => respawns.queue.push_back(waiting),
            }
        }
    }
}
