//! The job that tells agents about new orders and new walls. In most steps there are none, and it does nothing.

use glam::Vec2;
use throng_ecs::{Chunk, Entity, IncludeDisabled, Query};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::{Navigator, Terrain};
use throng_simd::{F32, F32x2, Kernel, Lanes, Simd, load_fields, store_fields};
use throng_spatial::Bounds;

use crate::agent::body::BodyLanes;
use crate::agent::components::IsAgent;
use crate::agent::progress::{Progress, Settling};
use crate::agent::status::StatusLanes;
use crate::agent::walking::Clearance;
use crate::base::vectors::{CHUNKING, vectors};
use crate::orders::squads::Squads;
use crate::think::destination::{DestinationKey, Recall};
use crate::think::destinations::Destinations;
use crate::think::journey::Journey;
use crate::world::displace::{NewWalls, Occupants};
use crate::world::edits::{self, TerrainEdits, WallEdits};
use crate::world::traffic::Traffic;
use crate::{AgentKind, AgentState, AgentStatus, Body, Clock, OwnOrders, Position, Velocity};

/// Those within this many of their own radii of the displaced are kept clear of, besides the room that they all need.
const NEAR_RADII: f32 = 16.0;

type Agents<'w> = Query<
    'w,
    (
        Entity,
        &'static mut Position,
        &'static mut Velocity,
        &'static mut AgentStatus,
        &'static mut Clearance,
        &'static Body,
        (&'static mut Progress, Option<&'static mut Journey>, Option<&'static OwnOrders>, &'static AgentKind),
    ),
    (IsAgent, IncludeDisabled),
>;

/// Agents that are switched off are told too, or they would come back trusting walls and orders that are gone.
pub(super) fn run(
    mut agents: Agents,
    (nav, clock, simd, mut edits): (Res<Navigator>, Res<Clock>, Res<Simd>, ResMut<TerrainEdits>),
    (mut squads, mut destinations, mut traffic): (ResMut<Squads>, ResMut<Destinations>, ResMut<Traffic>),
    (mut terrain, mut news): (ResMut<Terrain>, Local<News>),
) {
    terrain.clone_from(nav.terrain());
    edits.collect(nav.terrain());
    let has_news = news.collect(&mut squads, &mut destinations);
    if !has_news && edits.0.iter().all(WallEdits::is_empty) {
        edits.clear(nav.terrain());
        return;
    }
    let mut areas = Vec::from_iter(edits.0.iter().flat_map(|edits| edits.areas(nav.terrain())));
    areas.dedup();
    let (areas, news) = (&areas[..], &*news);
    agents.par_chunks(
        CHUNKING,
        (),
        |chunk, (_, positions, _, statuses, clearances, bodies, (progress, mut journeys, own, _)), ()| {
            if has_news {
                for row in chunk.enabled_rows() {
                    let journey = journeys.as_mut().map(|journeys| &mut journeys[row]);
                    let has_own = own.is_some_and(|own| own[row].orders.is_some());
                    news.tell(&mut statuses[row], &mut progress[row], journey, has_own, clock.seconds());
                }
            }
            if !areas.is_empty() {
                simd.run(Wake { chunk, statuses, clearances, bodies, areas });
                if let Some(journeys) = &mut journeys {
                    for row in chunk.enabled_rows() {
                        journeys[row].route.note_edits(
                            positions[row].0,
                            areas,
                            bodies[row].steering().radius(),
                            clock.beat,
                        );
                    }
                }
            }
        },
    );
    for (edits, terrain) in
        edits.0.iter().zip(edits::grounds_or_painted(nav.terrain())).filter(|(edits, _)| !edits.flipped.is_empty())
    {
        let walks_here = |status: AgentStatus, kind: AgentKind| {
            status.state() != AgentState::Linking && std::ptr::eq(kind.ground(nav.terrain()), terrain)
        };
        displace(&mut agents, NewWalls { terrain, edits }, areas, walks_here);
    }
    destinations.all.iter_mut().for_each(|destination| destination.note_edits(areas));
    let is_touched = |a: Bounds| areas.iter().any(|b| a.min.cmple(b.max).all() && b.min.cmple(a.max).all());
    traffic.bottlenecks.retain(|bottleneck| !is_touched(bottleneck.bounds));
    edits.clear(nav.terrain());
}

/// What agents are told in this step.
#[derive(Default)]
pub(super) struct News {
    /// By index.
    squads: Vec<SquadNews>,
    /// The shared destinations that recall their users, sorted.
    shared: Vec<(u64, Recall)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct SquadNews {
    /// For those at rest.
    recall: Recall,
    /// As in [`Squad`](crate::orders::squad::Squad).
    turns: bool,
    has_new_visits: bool,
    has_new_delay: bool,
}

impl News {
    /// Returns whether there are any.
    fn collect(&mut self, squads: &mut Squads, destinations: &mut Destinations) -> bool {
        self.shared.clear();
        self.squads.clear();
        self.squads.resize(squads.id_limit(), Default::default());
        for (id, squad) in squads.iter_mut() {
            let recall = if std::mem::take(&mut squad.sets_off) { Recall::SetOff } else { Recall::Nothing };
            let [turns, has_new_visits, has_new_delay] =
                [&mut squad.turns, &mut squad.has_new_visits, &mut squad.has_new_delay].map(std::mem::take);
            self.squads[id.index()] = SquadNews { recall, turns, has_new_visits, has_new_delay };
        }
        for destination in destinations.all.iter_mut().filter(|each| each.recall != Recall::Nothing) {
            match (destination.key, std::mem::take(&mut destination.recall)) {
                (DestinationKey::Shared(hash), recall) => self.shared.push((hash, recall)),
                (DestinationKey::Squad { index, .. }, recall) => {
                    self.squads
                        .get_mut(usize::from(index))
                        .into_iter()
                        .for_each(|told| told.recall = told.recall.max(recall));
                }
            }
        }
        !self.shared.is_empty() || self.squads.iter().any(|&told| told != Default::default())
    }

    #[inline]
    fn tell(
        &self,
        status: &mut AgentStatus,
        progress: &mut Progress,
        journey: Option<&mut Journey>,
        has_own_orders: bool,
        now: f64,
    ) {
        let news = self.squads.get(status.squad_index()).copied().unwrap_or_default();
        let SquadNews { mut recall, turns, has_new_delay, .. } = if has_own_orders { Default::default() } else { news };
        let shared = journey.and_then(|journey| {
            journey.done.visits *= u32::from(!news.has_new_visits);
            if has_new_delay {
                journey.renew_delay(now);
            }
            // Its queue was for the old way.
            if turns {
                journey.leave_link_queue();
            }
            journey.shared
        });
        if let Some(place) = shared.and_then(|hash| self.shared.binary_search_by_key(&hash, |entry| entry.0).ok()) {
            recall = recall.max(self.shared[place].1);
        }
        let rests = matches!(status.state(), AgentState::Idle | AgentState::Arrived);
        if rests && recall >= Recall::TryAgain && progress.settling() == Settling::Resigned {
            progress.set_settling(Settling::Joining);
        }
        if rests && recall == Recall::SetOff {
            *status = AgentStatus::new(status.squad_index());
        } else if rests && recall != Recall::Nothing || turns && status.state() != AgentState::Linking {
            status.set(AgentStatus::AWAKE | AgentStatus::DUE, true);
        }
    }
}

/// Moves those whom a new wall covers to places of their own, in the order of their handles.
fn displace(
    agents: &mut Agents,
    walls: NewWalls,
    areas: &[Bounds],
    walks_here: impl Fn(AgentStatus, AgentKind) -> bool + Sync,
) {
    let is_covered =
        |at, (status, kind)| areas.iter().any(|area| area.contains(at)) && walls.covers(at) && walks_here(status, kind);
    let mut covered = select(agents, |at, _, status| is_covered(at, status));
    if covered.is_empty() {
        return;
    }
    covered.sort_unstable_by_key(|&(agent, ..)| agent);
    let largest = |bodies: &[(Entity, Vec2, f32)]| bodies.iter().map(|body| body.2).fold(0.0, f32::max);
    let margin = largest(&covered) * (NEAR_RADII + 2.0 * (covered.len() as f32).sqrt());
    let is_near = |at, radius| areas.iter().any(|area| area.grown(margin + radius).contains(at));
    let near = select(agents, |at, radius, status| is_near(at, radius) && !is_covered(at, status));

    let mut others = Occupants::new(largest(&covered).max(largest(&near)));
    near.into_iter().for_each(|(_, at, radius)| others.add(at, radius));
    for (agent, from, radius) in covered {
        if let Some((place, (_, position, velocity, ..))) =
            walls.way_out(from, radius, &others).zip(agents.get_mut(agent))
        {
            others.add(place, radius);
            (*position, *velocity) = (Position(place), Velocity::default());
        }
    }
}

/// The handle, position and radius of each agent whose position, radius and status pass `test`.
fn select(
    agents: &mut Agents,
    test: impl Fn(Vec2, f32, (AgentStatus, AgentKind)) -> bool + Sync,
) -> Vec<(Entity, Vec2, f32)> {
    let found = agents.par_reduce(
        CHUNKING,
        |chunk, (entities, positions, _, statuses, _, bodies, (.., kinds))| {
            let passed = chunk
                .enabled_rows()
                .filter(|&row| test(positions[row].0, bodies[row].radius(), (statuses[row], kinds[row])));
            Vec::from_iter(passed.map(|row| (entities[row], positions[row].0, bodies[row].radius())))
        },
        |mut all, more| {
            all.extend(more);
            all
        },
    );
    found.unwrap_or_default()
}

struct Wake<'a> {
    chunk: &'a Chunk<'a>,
    statuses: &'a mut [AgentStatus],
    clearances: &'a mut [Clearance],
    bodies: &'a [Body],
    areas: &'a [Bounds],
}

impl Kernel for Wake<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (row, enabled) in vectors::<L>(self.chunk) {
            let [x, y, room, wall] = load_fields::<L, _, 4>(&self.clearances[row..]);
            let mut nearest = F32::splat(f32::INFINITY);
            for Bounds { min, max } in self.areas {
                let outside = F32x2::new((x - max.x).max(-x + min.x).max(0.0), (y - max.y).max(-y + min.y).max(0.0));
                nearest = nearest.min(outside.length_squared());
            }
            let concern = room.max(BodyLanes::load(&self.bodies[row..]).radius);
            let affected = enabled & nearest.le(concern * concern);
            if affected.any() {
                store_fields(
                    [x, y, affected.select(0.0, room), affected.select(0.0, wall)],
                    &mut self.clearances[row..],
                );
                let status = StatusLanes::load(&self.statuses[row..]);
                status.update(AgentStatus::AWAKE | AgentStatus::DUE, affected, affected, &mut self.statuses[row..]);
            }
        }
    }
}
