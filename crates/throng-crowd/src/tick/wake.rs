//! The job that tells agents about new orders and new walls. In most steps there are none, and it does nothing.

use glam::Vec2;
use throng_ecs::{Chunk, Entity, IncludeDisabled, Query};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::Navigator;
use throng_simd::{F32, F32x2, Kernel, Lanes, Mask, Simd, gather_fields, load_fields, store_fields};
use throng_spatial::Bounds;

use crate::agent::body::BodyLanes;
use crate::agent::components::IsAgent;
use crate::agent::status::StatusLanes;
use crate::agent::walking::Clearance;
use crate::base::vectors::{CHUNKING, vectors};
use crate::orders::squads::Squads;
use crate::world::displace::{NewWalls, Occupants};
use crate::world::edits::{self, TerrainEdits, WallEdits};
use crate::{AgentState, AgentStatus, Body, Position, Velocity};

/// Those within this many of their own radii of the displaced are kept clear of, besides the room that they all need.
const NEAR_RADII: f32 = 16.0;

/// What the members of a squad who are at rest are told.
const LOOK_AGAIN: u32 = 1;
const TRY_AGAIN: u32 = 2;
const SET_OFF: u32 = 3;
/// A bit beside those, for those who walk.
const TURN: u32 = 4;

type Agents<'w> = Query<
    'w,
    (
        Entity,
        &'static mut Position,
        &'static mut Velocity,
        &'static mut AgentStatus,
        &'static mut Clearance,
        &'static Body,
    ),
    (IsAgent, IncludeDisabled),
>;

/// Agents that are switched off are told too, or they would come back trusting walls and orders that are gone.
pub(super) fn run(
    mut agents: Agents,
    (nav, simd, mut squads, mut edits): (Res<Navigator>, Res<Simd>, ResMut<Squads>, ResMut<TerrainEdits>),
    mut mustering: Local<Vec<u32>>,
) {
    edits.collect(nav.terrain());
    mustering.clear();
    mustering.reserve(squads.id_limit());
    let id_limit = squads.id_limit();
    for (id, squad) in squads.iter_mut().filter(|(_, squad)| squad.mustering || squad.recalling || squad.turning) {
        mustering.resize(id_limit, 0);
        mustering[id.index()] = match (squad.mustering, std::mem::take(&mut squad.has_thinned)) {
            (true, _) => SET_OFF,
            (false, true) => TRY_AGAIN,
            (false, false) => LOOK_AGAIN,
        } | if std::mem::take(&mut squad.turning) { TURN } else { 0 };
    }
    if mustering.is_empty() && edits.0.iter().all(WallEdits::is_empty) {
        edits.clear(nav.terrain());
        return;
    }
    let mut areas = Vec::from_iter(edits.0.iter().flat_map(|edits| edits.areas(nav.terrain())));
    areas.dedup();
    let (areas, mustering) = (&areas[..], &mustering[..]);
    agents.par_chunks(CHUNKING, (), |chunk, (_, _, _, statuses, clearances, bodies), ()| {
        simd.run(Wake { chunk, statuses, clearances, bodies, areas, mustering });
    });
    for (edits, terrain) in
        edits.0.iter().zip(edits::grounds_or_painted(nav.terrain())).filter(|(edits, _)| !edits.flipped.is_empty())
    {
        let walks_here = |status: AgentStatus| {
            status.state() != AgentState::Linking
                && std::ptr::eq(squads.ground_and_layers(status.squad_index(), nav.terrain()).0, terrain)
        };
        displace(&mut agents, NewWalls { terrain, edits }, areas, walks_here);
    }
    squads.iter_mut().for_each(|(_, squad)| squad.note_edits(areas));
    edits.clear(nav.terrain());
    squads.iter_mut().for_each(|(_, squad)| (squad.mustering, squad.recalling) = (false, false));
}

/// Moves those whom a new wall covers to places of their own, in the order of their handles.
fn displace(agents: &mut Agents, site: NewWalls, areas: &[Bounds], walks_here: impl Fn(AgentStatus) -> bool + Sync) {
    let is_covered = |at, status| areas.iter().any(|area| area.contains(at)) && site.covers(at) && walks_here(status);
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
            site.way_out(from, radius, &others).zip(agents.get_mut(agent))
        {
            others.add(place, radius);
            (*position, *velocity) = (Position(place), Velocity::default());
        }
    }
}

/// The handle, position and radius of each agent whose position, radius and status pass `test`.
fn select(agents: &mut Agents, test: impl Fn(Vec2, f32, AgentStatus) -> bool + Sync) -> Vec<(Entity, Vec2, f32)> {
    let found = agents.par_reduce(
        CHUNKING,
        |chunk, (entities, positions, _, statuses, _, bodies)| {
            let passed =
                chunk.enabled_rows().filter(|&row| test(positions[row].0, bodies[row].radius(), statuses[row]));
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
    /// What each squad is told, or zero; empty if none is told anything.
    mustering: &'a [u32],
}

impl Kernel for Wake<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (row, enabled) in vectors::<L>(self.chunk) {
            if !self.areas.is_empty() {
                let [x, y, room, wall] = load_fields::<L, _, 4>(&self.clearances[row..]);
                let mut nearest = F32::splat(f32::INFINITY);
                for Bounds { min, max } in self.areas {
                    let outside =
                        F32x2::new((x - max.x).max(-x + min.x).max(0.0), (y - max.y).max(-y + min.y).max(0.0));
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
            if !self.mustering.is_empty() {
                let status = StatusLanes::<L>::load(&self.statuses[row..]);
                let ([told], resting) = (gather_fields(self.mustering, status.squad()), enabled & status.may_sleep());
                let (turns, told) = (enabled & told.to_bits().gt(TURN as i32), told.to_bits() & (TURN as i32 - 1));
                let (looks, none): (Mask<L>, _) = (resting & told.gt(0) | turns, Mask::from_bits(0));
                status.update(AgentStatus::AWAKE | AgentStatus::DUE, looks, looks, &mut self.statuses[row..]);
                let tries = resting & told.equals(TRY_AGAIN as i32);
                StatusLanes::load(&self.statuses[row..]).update(
                    AgentStatus::RESIGNED,
                    tries,
                    none,
                    &mut self.statuses[row..],
                );
                for lane in (resting & told.equals(SET_OFF as i32)).set_lanes() {
                    self.statuses[row + lane] = AgentStatus::new(self.statuses[row + lane].squad_index());
                }
            }
        }
    }
}
