//! The job that finds paths for those who have asked, within a budget: the most urgent first, and then the earliest.

use std::borrow::Cow;

use glam::Vec2;
use throng_ecs::{Entity, Query};
use throng_jobs::{Local, PerWorker, Res, ResMut, par};
use throng_nav::{FieldRequest, Leg, Navigator, PathFinder, Terrain};

use crate::agent::components::IsAgent;
use crate::base::error::MAX_COORDINATE;
use crate::base::vectors::CHUNKING;
use crate::orders::squads::Squads;
use crate::think::destination::{Destination, DestinationKey, Who};
use crate::think::destinations::Destinations;
use crate::think::journey::Journey;
use crate::think::refuges::Threats;
use crate::think::route::{Course, Need, Route, Wayside};
use crate::think::targets::Targets;
use crate::world::traffic::Traffic;
use crate::{AgentKind, AgentState, AgentStatus, Body, Clock, OwnOrders, Position};

/// The most agents that share one search, so that threads get even shares.
const GROUP: usize = 64;

type Agents<'w> = Query<
    'w,
    (
        Entity,
        &'static mut Journey,
        &'static mut AgentStatus,
        &'static Position,
        &'static Body,
        &'static AgentKind,
        Option<&'static OwnOrders>,
    ),
    IsAgent,
>;

#[derive(Clone, Copy)]
struct Request {
    need: (Need, u64),
    key: DestinationKey,
    agent: Entity,
    from: Vec2,
    radius: f32,
    /// It is for a moment only, and worth no field.
    is_detour: bool,
    /// The cells to its aim, as the crow flies.
    distance: f32,
}

/// One search, for some who go to one destination.
struct Search<'a> {
    request: FieldRequest,
    /// Those whom its one agent flees, if the goals are yet to be found.
    threats: Option<Threats<'a>>,
    agents: Vec<Entity>,
    starts: Vec<Vec2>,
    /// Before the search, the one leg that only needs its next stretch. After it, a leg for each start.
    legs: Vec<Option<Leg>>,
}

#[derive(Default)]
pub(super) struct Scratch {
    finders: PerWorker<PathFinder>,
    found: PerWorker<Vec<Request>>,
    requests: Vec<Request>,
}

pub(super) fn run(
    (mut agents, places): (Agents<'_>, Query<&'static Position, IsAgent>),
    (mut nav, mut destinations): (ResMut<Navigator>, ResMut<Destinations>),
    (squads, targets, clock, traffic): (Res<Squads>, Res<Targets>, Res<Clock>, Res<Traffic>),
    scratch: Local<Scratch>,
) {
    let Scratch { finders, found, requests } = scratch.into_inner();
    collect(&mut agents, &destinations, nav.terrain(), clock.beat, found);
    requests.clear();
    found.iter_mut().for_each(|found| requests.append(found));
    if requests.is_empty() {
        return;
    }
    par::sort_unstable_by_key(requests, |request| (request.key, request.need, request.agent));
    let shared_by = |agents: &Agents, destinations: &Destinations, request: &Request, terrain: &Terrain| {
        let (_, journey, status, .., &kind, own) = agents.get(request.agent)?;
        let who = Who { squad: status.squad_index(), kind, radius: request.radius };
        destinations
            .shared_by((who, squads.at(who.squad)?), own, journey, terrain)
            .filter(|found| found.key == request.key && found.orders.visits.is_empty())
    };
    // Two who ask for the same may be the first of a crowd, which is better served by a field.
    let company = requests
        .chunk_by(|a, b| a.key == b.key)
        .filter(|all| all.len() > 1 && !all[0].is_detour && destinations.get(all[0].key).is_none());
    let new = company.filter_map(|all| {
        Some(Destination { users: all.len() as u32, ..shared_by(&agents, &destinations, &all[0], nav.terrain())? })
    });
    let new = new.collect();
    destinations.extend(new, &mut nav);

    let is_alike = |a: &Request, b: &Request| (a.key, a.need.0) == (b.key, b.need.0) && a.need.0 != Need::Stretch;
    let mut groups = Vec::from_iter(requests.chunk_by(is_alike).flat_map(|all| all.chunks(GROUP)));
    groups.sort_unstable_by_key(|group| (group[0].need, group[0].agent));
    // For those who have no way, and for those who would like a better one.
    let mut budgets = [2 * i64::from(nav.settings().first_cells_per_tick), nav.settings().cells_per_tick.into()];
    let (nav, mut searches) = (&*nav, Vec::new());
    for group in groups {
        let (first, urgency) = (&group[0], usize::from(group[0].need.0 == Need::Better));
        let known = destinations.get(first.key);
        if known.is_none_or(|known| known.field.is_none()) && budgets[urgency] <= 0 {
            continue;
        }
        let destination = known
            .map(Cow::Borrowed)
            .or_else(|| shared_by(&agents, &destinations, first, nav.terrain()).map(Cow::Owned));
        let Some(destination) = destination.filter(|destination| destination.field.is_none()) else {
            // It has a field by now, or other orders.
            group.iter().for_each(|request| answer(&mut agents, request.agent, |route| *route = Route::default()));
            continue;
        };
        let threats = targets.threats(&destination, nav.terrain());
        let too_many = threats.filter(|threats| threats.are_many(destination.users));
        // One who flees gets on meanwhile, and its way is soon outdated.
        let budget = &mut budgets[if threats.is_some() { 1 } else { urgency }];
        for group in group.chunks(if too_many.is_some() { 1 } else { GROUP }) {
            if *budget <= 0 {
                break;
            }
            let position_of = |agent| Some(traffic.whereabouts(agent, places.get(agent)?.0));
            let goals = targets.goals(&destination, nav.terrain(), position_of);
            let (radius, distance) =
                group.iter().fold((0f32, 0f32), |(radius, far), one| (radius.max(one.radius), far.max(one.distance)));
            let leg = agents
                .get(group[0].agent)
                .and_then(|(_, journey, ..)| journey.route.leg())
                .filter(|_| first.need.0 == Need::Stretch);
            let work = if leg.is_some() {
                PathFinder::expected_work(0, 0.0)
            } else {
                PathFinder::expected_work(group.len(), distance)
            };
            *budget -=
                (work + goals.len() as u64 + threats.map_or(0, |threats| threats.work(destination.users))) as i64;
            searches.push(Search {
                request: destination.request(goals, nav.terrain()).with_radius(radius),
                threats: too_many,
                agents: group.iter().map(|request| request.agent).collect(),
                starts: group.iter().map(|request| request.from).collect(),
                legs: Vec::from_iter(leg.cloned().map(Some)),
            });
        }
    }
    par::for_each_task(&mut searches, |_, Search { request, threats, starts, legs, .. }| {
        finders.with(|finder| {
            if !legs.iter_mut().flatten().any(|leg| finder.refine(nav, request, starts[0], leg)) {
                if let Some(threats) = threats {
                    request.goals = threats.refuges_near(starts[0]);
                }
                // Goals that a new map does not hold cannot be reached.
                *legs = finder.first_legs(nav, request, starts).unwrap_or_else(|_| vec![None; starts.len()]);
                starts.clear();
            }
        });
    });
    for Search { request, agents: asked, starts, legs, .. } in searches {
        let terrain = nav.terrain().for_movement(request.movement).unwrap_or(nav.terrain());
        let (hashes, is_new) = (Wayside { nav, terrain, request, beat: clock.beat }.hashes(), starts.is_empty());
        for (agent, leg) in asked.into_iter().zip(legs) {
            answer(&mut agents, agent, |route| {
                (route.course, route.need, route.found_at) =
                    (leg.map_or(Course::NoWay, Course::Path), None, clock.beat);
                route.found_on = if is_new { hashes } else { route.found_on };
            });
        }
    }
}

fn collect(
    agents: &mut Agents<'_>,
    destinations: &Destinations,
    terrain: &Terrain,
    beat: u64,
    found: &PerWorker<Vec<Request>>,
) {
    agents.par_chunks(CHUNKING, (), |chunk, (agents, journeys, statuses, positions, bodies, kinds, _), ()| {
        let request = |row: usize| {
            let (journey, Position(from)) = (&journeys[row], positions[row]);
            let need = journey.route.need.filter(|need| need.1 <= beat && from.length() <= MAX_COORDINATE)?;
            let who =
                Who { squad: statuses[row].squad_index(), kind: kinds[row], radius: bodies[row].steering().radius() };
            let key =
                journey.shared.map(DestinationKey::Shared).or_else(|| Some(destinations.home(who, terrain)?.key))?;
            let distance = from.distance(terrain.beside(from, journey.route.end)) / terrain.cell_size();
            Some(Request {
                need,
                key,
                agent: agents[row],
                from,
                radius: who.radius,
                is_detour: journey.detour.is_some(),
                distance,
            })
        };
        found.with(|found| found.extend(chunk.enabled_rows().filter_map(request)));
    });
}

/// Changes an agent's route, and has it think at once.
fn answer(agents: &mut Agents<'_>, agent: Entity, change: impl FnOnce(&mut Route)) {
    let (_, journey, status, ..) = agents.get_mut(agent).expect("it has just asked");
    change(&mut journey.route);
    status.set(AgentStatus::DUE, status.state() != AgentState::Linking);
}
