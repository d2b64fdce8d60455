//! An index of where all agents are, for queries. The tick's own is a step old, and knows no handles and no sleepers.
//!
//! It starts as a plain list. The list is sorted by place, whole or for a squad or some teams, by the first query that needs that.
//! Every query breaks ties by handle, so no result depends on the order of rows.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use glam::Vec2;
use throng_ecs::{Entity, Query, WatchId, World};
use throng_jobs::{PerWorker, Workers};
use throng_nav::Terrain;
use throng_simd::Simd;
use throng_spatial::{Bounds, SpatialHash};

use crate::agent::components::{AgentBundle, IsAgent};
use crate::base::error::MAX_COORDINATE;
use crate::base::vectors::CHUNKING;
use crate::orders::squads::Squads;
use crate::world::placed::Placed;
use crate::{AgentKind, AgentStatus, Body, Found, Members, Position, Team};

/// The usual size of a query, in mean radii.
const USUAL_REACH: f32 = 8.0;
/// Agents above this many mean radii are kept in a list of their own, so that they do not widen every search.
const GIANT: f32 = 4.0;

/// Among more squads than this, the bodies are sorted by squad once and not sifted for each.
const FEW_SQUADS: usize = 16;

pub(crate) type Bodies<'w> =
    Query<'w, (Entity, &'static Position, &'static Body, &'static AgentStatus, &'static AgentKind), IsAgent>;

/// The agents and the walls as they were when the tick began. A job takes it as `Res<AgentIndex>`, and it is kept only
/// while one does.
#[derive(Default)]
pub struct AgentIndex {
    bodies: Vec<Found>,
    /// Places in `bodies`, by entity index. Those of absent agents are stale.
    places: Vec<u32>,
    /// The bodies while they are being listed.
    parts: PerWorker<Vec<Found>>,
    /// Each body's squad and place, sorted.
    squad_order: OnceLock<Vec<(u32, u32)>>,
    simd: Option<Simd>,
    pub(crate) terrain: Option<Terrain>,
    all: LazySubset,
    by_squad: Vec<LazySubset>,
    /// By [`Teams::index`](crate::Teams::index).
    by_teams: Vec<LazySubset>,
}

/// Some of the bodies, sorted by place.
#[derive(Default)]
pub(crate) struct Subset {
    pub(crate) hash: SpatialHash,
    positions: Vec<Vec2>,
    pub(crate) members: Vec<Found>,
    pub(crate) bounds: Bounds,
    pub(crate) reach: f32,
    /// The largest radius that is not a giant's.
    usual_radius: f32,
    giants: Vec<Found>,
}

#[derive(Default)]
struct LazySubset {
    built: OnceLock<Subset>,
    /// One query builds on all threads. Those that come meanwhile wait only for a build on one.
    is_claimed: AtomicBool,
    /// The memory of the last build.
    spare: Mutex<Option<Subset>>,
}

impl AgentIndex {
    /// Lists what `listed` makes of each agent.
    pub(crate) fn fill(
        &mut self,
        agents: &Bodies<'_>,
        squads: &Squads,
        simd: Simd,
        listed: impl Fn(Found) -> Option<Found> + Sync,
    ) {
        agents.as_read_only().par_chunks(CHUNKING, (), |chunk, (agents, positions, bodies, statuses, kinds), ()| {
            let found = |row: usize| Found {
                agent: agents[row],
                position: positions[row].0,
                radius: bodies[row].radius(),
                squad: squads.id_at(statuses[row].squad_index()),
                team: kinds[row].team,
            };
            let all = chunk
                .enabled_rows()
                .map(found)
                .filter(|found| found.position.abs().cmple(Vec2::splat(MAX_COORDINATE)).all());
            self.parts.with(|part| all.filter_map(&listed).for_each(|found| part.push(found)));
        });
        self.bodies.clear();
        for part in self.parts.iter_mut() {
            if self.bodies.is_empty() && !part.is_empty() {
                std::mem::swap(&mut self.bodies, part)
            } else {
                self.bodies.append(part)
            }
        }
        for (place, body) in (0..).zip(&self.bodies) {
            let index = body.agent.index() as usize;
            if index >= self.places.len() {
                self.places.resize(index + 1, 0);
            }
            self.places[index] = place;
        }
        (self.simd, self.squad_order) = (Some(simd), OnceLock::new());
        self.by_squad.resize_with(squads.id_limit(), LazySubset::default);
        self.by_teams.resize_with(2 * usize::from(Team::COUNT), LazySubset::default);
        self.by_squad.iter_mut().chain(&mut self.by_teams).chain([&mut self.all]).for_each(LazySubset::reset);
    }

    pub(crate) fn into_bodies(self) -> Vec<Found> {
        self.bodies
    }

    pub(crate) fn body_of(&self, agent: Entity) -> Option<&Found> {
        self.bodies.get(*self.places.get(agent.index() as usize)? as usize).filter(|body| body.agent == agent)
    }

    fn of_squad(&self, index: u32) -> impl Iterator<Item = &Found> {
        let order = self.squad_order.get_or_init(|| {
            let mut order = Vec::from_iter(self.bodies.iter().map(|body| body.squad.index() as u32).zip(0..));
            order.sort_unstable_by_key(|entry| entry.0);
            order
        });
        let rest = order[order.partition_point(|entry| entry.0 < index)..].iter();
        rest.take_while(move |entry| entry.0 == index).map(|entry| &self.bodies[entry.1 as usize])
    }

    /// Without `workers`, a build uses those of the job that asks.
    pub(crate) fn subset(&self, members: Option<Members>, workers: Option<&Workers>) -> Option<&Subset> {
        let lazy = match members {
            None => &self.all,
            Some(Members::Squad(squad)) => self.by_squad.get(squad.index())?,
            Some(Members::Teams(teams)) => self.by_teams.get(teams.index())?,
        };
        let is_member = |body: &&Found| match members {
            Some(Members::Squad(squad)) => squad.index() == body.squad.index(),
            _ => members.is_none_or(|members| body.is_among(members)),
        };
        let build = || {
            let spare = lazy.spare.lock().unwrap_or_else(PoisonError::into_inner).take();
            let (subset, simd) = (spare.unwrap_or_default(), self.simd.unwrap_or(Simd::SCALAR));
            match members {
                Some(Members::Squad(squad)) if self.by_squad.len() > FEW_SQUADS => {
                    subset.rebuilt(self.of_squad(squad.index() as u32), simd)
                }
                _ => subset.rebuilt(self.bodies.iter().filter(is_member), simd),
            }
        };
        // A thread that forks may be handed another query, so it must not hold the cell meanwhile.
        if lazy.built.get().is_none() && !lazy.is_claimed.swap(true, Ordering::Relaxed) {
            _ = lazy.built.set(workers.map_or_else(build, |workers| workers.install(build)));
        }
        let subset = lazy.built.get_or_init(|| Workers::single().install(build));
        // The index of a squad that is gone may be another's by now.
        Some(subset)
            .filter(|subset| subset.members.first().is_some_and(|one| members.is_none_or(|all| one.is_among(all))))
    }
}

impl LazySubset {
    fn reset(&mut self) {
        if let Some(subset) = self.built.take() {
            *self = Self { spare: Mutex::new(Some(subset)), ..Self::default() };
        }
    }
}

impl Subset {
    fn rebuilt<'a>(mut self, bodies: impl Iterator<Item = &'a Found>, simd: Simd) -> Self {
        self.members.clear();
        self.members.extend(bodies);
        self.positions.clear();
        self.positions.extend(self.members.iter().map(|body| body.position));
        let (mut bounds, mut radii, mut largest) = (Bounds::EMPTY, 0.0, 0.0);
        for body in &self.members {
            bounds = bounds.union(Bounds { min: body.position, max: body.position });
            (radii, largest) =
                (radii + f64::from(body.radius), if body.radius > largest { body.radius } else { largest });
        }
        let mean = ((radii / self.members.len() as f64) as f32).max(Body::MIN_RADIUS);
        (self.bounds, self.usual_radius) = (bounds, largest);
        self.giants.clear();
        if largest > GIANT * mean {
            let radii = self.members.iter().map(|body| body.radius);
            self.usual_radius = radii.filter(|&radius| radius <= GIANT * mean).fold(0.0, f32::max);
            self.giants.extend(self.members.iter().filter(|body| body.radius > self.usual_radius));
        }
        self.reach = USUAL_REACH * mean.min(100.0);
        self.hash.rebuild(simd, &self.positions, self.reach).expect("radii are positive and a crowd fits in an index");
        self
    }

    /// Each body that may reach into `area`, once.
    pub(crate) fn around(&self, area: Bounds) -> impl Iterator<Item = &Found> {
        let usual = self.hash.inside(area.grown(self.usual_radius)).map(|point| &self.members[point.index()]);
        usual.filter(|body| body.radius <= self.usual_radius).chain(&self.giants)
    }
}

impl fmt::Debug for AgentIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AgentIndex").field("agents", &self.bodies.len()).finish_non_exhaustive()
    }
}

/// The index for queries between ticks.
#[derive(Default)]
pub(crate) struct FinderCell {
    /// From before the world was last lent for writing. It holds for as long as the world's watch lasts.
    pub(crate) kept: Option<(AgentIndex, WatchId)>,
    /// Otherwise the first query fills this.
    pub(crate) fresh: OnceLock<AgentIndex>,
    /// What one scattering leaves for the next, for as long as its watch lasts.
    pub(crate) placed: Option<(Placed, WatchId)>,
}

impl FinderCell {
    /// Call it before lending the world.
    pub(crate) fn watch(&mut self, world: &mut World) {
        match self.fresh.take() {
            Some(index) => self.keep(index, world),
            None => _ = self.kept.take_if(|(_, watch)| !world.is_watching(*watch)),
        }
    }

    pub(crate) fn keep(&mut self, index: AgentIndex, world: &mut World) {
        self.kept = Some((index, watch_bodies(world)));
    }
}

/// Starts the watch that lasts while an index of the agents holds.
pub(crate) fn watch_bodies(world: &mut World) -> WatchId {
    world.watch::<(Position, Body, AgentStatus, AgentKind), AgentBundle>()
}
