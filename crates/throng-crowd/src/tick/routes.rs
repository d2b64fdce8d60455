//! The job that finds ways for agents with targets of their own, within a budget and in the order in which they asked.

use glam::Vec2;
use throng_ecs::{Entity, Query};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::{FarWay, MovementId, Navigator, Terrain, Wayfinder};

use crate::agent::components::IsAgent;
use crate::orders::squads::Squads;
use crate::think::moving::{LureKey, size_class};
use crate::think::reports::Reports;
use crate::think::route::{Ground, Route};
use crate::world::congestion::Congestion;
use crate::world::rays;
use crate::{AgentStatus, Body, Clock, Layers, OwnOrders, Position};

/// The budget of a step, in the navigator's `cells_per_tick`.
const BUDGET: u64 = 3;
/// Beats after a search before the agent may ask again for the same place.
const PAUSE: u64 = 20;
/// This many who ask for a way to one agent share a field instead.
const HORDE: usize = 16;
/// Ways whose ends lie in one square of this many cells are found by one search.
const SAME_PLACE: f32 = 4.0;

type Agents<'w> =
    Query<'w, (Entity, &'static mut OwnOrders, &'static mut AgentStatus, &'static Position, &'static Body), IsAgent>;

#[derive(Clone, Copy)]
struct Request {
    asked_at: u64,
    agent: Entity,
    from: Vec2,
    to: Vec2,
    radius: f32,
    lure: Option<LureKey>,
    layers: Layers,
    /// The movement, the size class and the square of the end.
    group: (MovementId, u32, [i32; 2]),
    is_served: bool,
}

#[derive(Default)]
pub(super) struct Scratch {
    wayfinder: Wayfinder,
    requests: Vec<Request>,
    hunts: Vec<LureKey>,
}

pub(super) fn run(
    mut agents: Agents<'_>,
    (nav, congestion, clock): (Res<Navigator>, Res<Congestion>, Res<Clock>),
    (mut squads, mut reports, scratch): (ResMut<Squads>, ResMut<Reports>, Local<Scratch>),
) {
    let (terrain, Scratch { wayfinder, requests, hunts }) = (nav.terrain(), scratch.into_inner());
    reports.0.iter_mut().flat_map(|outbox| outbox.lures.drain(..)).for_each(|key| squads.lures.ask(key, clock.beat));
    requests.clear();
    agents.iter().for_each(|(agent, own, status, &Position(from), body)| {
        if let Some((asked_at, to)) = own.trip.asked_at.zip(own.trip.destination)
            && let Some(squad) = squads.at(status.squad_index())
        {
            let (radius, square) = (body.radius(), (to / (SAME_PLACE * terrain.cell_size())).floor().as_ivec2());
            let lure = own.orders.as_ref().and_then(|orders| LureKey::of(orders, squad, radius, terrain));
            let group = (squad.movement, size_class(radius, terrain), square.to_array());
            requests.push(Request {
                asked_at,
                agent,
                from,
                to,
                radius,
                lure,
                layers: squad.layers,
                group,
                is_served: false,
            });
        }
    });
    requests.sort_unstable_by_key(|request| (request.asked_at, request.agent));
    hunts.clear();
    hunts.extend(requests.iter().filter_map(|request| request.lure));
    hunts.sort_unstable();
    hunts.chunk_by(|a, b| a == b).filter(|all| all.len() >= HORDE).for_each(|all| squads.lures.ask(all[0], clock.beat));

    let (mut work, budget) = (0, BUDGET * u64::from(nav.settings().cells_per_tick));
    for first in 0..requests.len() {
        let request = requests[first];
        if request.is_served || work >= budget {
            continue;
        }
        let terrain = terrain.for_movement(request.group.0).unwrap_or(terrain);
        let obstructions = Some(&congestion.obstructions).filter(|_| request.layers.heed_congestion());
        let ground = Ground { terrain, obstructions, radius: request.radius };
        let is_lured = request.lure.is_some_and(|key| squads.lures.0.contains_key(&key));
        let is_mended = update(&mut agents, request, clock.beat, |trip| {
            if is_lured {
                *trip = Route::default();
            }
            is_lured || !trip.weighs_links && mend(trip, request, wayfinder, ground)
        });
        if !is_mended {
            // Those who go to about the same place share the search, if they can go on from its end.
            let joins = |other: &Request| {
                let is_alike = !other.is_served && other.group == request.group;
                is_alike && (other.to == request.to || rays::sees(terrain, request.to, other.to))
            };
            let group = Vec::from_iter((first..requests.len()).filter(|&index| joins(&requests[index])));
            let radius = group.iter().map(|&index| requests[index].radius).fold(0.0, f32::max);
            let starts = Vec::from_iter(group.iter().map(|&index| requests[index].from));
            let ways = wayfinder.far_ways(terrain, radius, &starts, footing(terrain, request.to, radius));
            for (index, way) in group.into_iter().zip(ways) {
                let other = &mut requests[index];
                other.is_served = update(&mut agents, *other, clock.beat, |trip| {
                    trip.failed_on = way.is_none().then(|| terrain.revision());
                    FarWay { corners: trip.corners, crossing: trip.crossing, .. } = way.unwrap_or_default();
                    let is_unmended = index == first && !trip.weighs_links;
                    trip.weighs_links = false;
                    // Its first look tells whether it needs the cells up to the first corner.
                    trip.retry_at = if is_unmended && trip.corners.is_empty() { trip.retry_at } else { 0 };
                    true
                });
            }
        }
        work += wayfinder.take_work();
    }
}

/// Answers a request by `search`, and has the agent look at once.
fn update(agents: &mut Agents<'_>, request: Request, beat: u64, search: impl FnOnce(&mut Route) -> bool) -> bool {
    let (_, own, status, ..) = agents.get_mut(request.agent).expect("it has just asked");
    (own.trip.asked_at, own.trip.retry_at) = (None, beat + PAUSE);
    status.set(AgentStatus::DUE, true);
    search(&mut own.trip)
}

/// Where a way to a place in or at a wall ends.
fn footing(terrain: &Terrain, place: Vec2, radius: f32) -> Vec2 {
    terrain.nearest_free(place, radius).unwrap_or(place)
}

/// Searches the cells up to a near corner of the trip, or to its end. Returns whether that has found a way.
fn mend(trip: &mut Route, request: Request, wayfinder: &mut Wayfinder, ground: Ground<'_>) -> bool {
    let (Request { from, radius, .. }, to, terrain) = (request, trip.end().unwrap_or(request.to), ground.terrain);
    let span = (Wayfinder::NEAR_CELLS - 1) as f32 * terrain.cell_size();
    let is_near = |place: Vec2| (place - from).abs().max_element() <= span;
    let place_at = |kept: usize| kept.checked_sub(1).map_or(to, |last| trip.corners[last]);
    // To the corner after the next if it can, as a portal's middle is seldom on the best way.
    let kept =
        [trip.corners.len().saturating_sub(1), trip.corners.len()].into_iter().find(|&kept| is_near(place_at(kept)));
    let end = match kept {
        Some(kept) => place_at(kept),
        // Unbounded terrain has no portals, so a long way is found a stretch at a time.
        None if terrain.bounds().is_none() => from + (to - from).clamp_length_max(0.75 * span),
        None => return false,
    };
    let ends = [from, footing(terrain, end, radius)];
    let Some(corners) = wayfinder.near_way(terrain, radius, ends, |cell| ground.is_anchored(cell)) else {
        return false;
    };
    trip.corners.truncate(kept.unwrap_or(0));
    trip.corners.extend(kept.is_none().then_some(ends[1]));
    ground.pull_taut(from, &corners, ends[1], &mut trip.corners);
    true
}
