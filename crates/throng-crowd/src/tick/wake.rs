//! The job that tells agents about new orders and new walls. In most steps there are none, and it does nothing.

use glam::Vec2;
use throng_ecs::{Chunk, IncludeDisabled, Query};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::{Navigator, Terrain};
use throng_simd::{F32, F32x2, Kernel, Lanes, Mask, Simd, gather_fields, load_fields, store_fields};
use throng_spatial::Bounds;

use super::{CHUNKING, vectors};
use crate::agent::{BodyLanes, Guide, IsAgent, StatusLanes};
use crate::digest::Digest;
use crate::squad::Squads;
use crate::{AgentStatus, Body};

/// More edited areas than this in one step are merged, which wakes more agents but tests fewer boxes.
const MAX_AREAS: usize = 16;

/// Ground that has changed since agents last heard.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct TerrainEdits {
    /// The terrain's revision up to which `areas` is complete.
    pub(crate) revision: u64,
    areas: Vec<[Vec2; 2]>,
}

impl TerrainEdits {
    pub(crate) fn up_to_date(terrain: &Terrain) -> Self {
        Self { revision: terrain.revision(), areas: Vec::new() }
    }

    pub(crate) fn collect(&mut self, terrain: &Terrain) {
        if self.revision == terrain.revision() {
            return;
        }
        let corner = |cell| terrain.center(cell) - terrain.cell_size() / 2.0;
        match terrain.changes_since(self.revision) {
            Some(changes) => changes.for_each(|cells| self.areas.push([corner(cells.min), corner(cells.max)])),
            None => self.areas.push([Vec2::MIN, Vec2::MAX]),
        }
        self.revision = terrain.revision();
    }

    fn merge_if_many(&mut self) {
        if self.areas.len() > MAX_AREAS {
            let all = self.areas.drain(..).fold(Bounds::EMPTY, |all, [min, max]| all.union(Bounds { min, max }));
            self.areas.push([all.min, all.max]);
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.areas.iter().fold(digest, |digest, &[min, max]| digest.vector(min).vector(max));
    }
}

/// Agents that are switched off are told too, or they would come back trusting walls and orders that are gone.
pub(super) fn run(
    mut agents: Query<(&mut AgentStatus, &mut Guide, &Body), (IsAgent, IncludeDisabled)>,
    (nav, simd, mut squads, mut edits): (Res<Navigator>, Res<Simd>, ResMut<Squads>, ResMut<TerrainEdits>),
    mut mustering: Local<Vec<u32>>,
) {
    edits.collect(nav.terrain());
    edits.merge_if_many();
    mustering.clear();
    mustering.reserve(squads.id_limit());
    let id_limit = squads.id_limit();
    for (id, _) in squads.iter_mut().filter(|(_, squad)| squad.mustering) {
        mustering.resize(id_limit, 0);
        mustering[id.index()] = 1;
    }
    if mustering.is_empty() && edits.areas.is_empty() {
        return;
    }
    let (areas, mustering) = (&edits.areas[..], &mustering[..]);
    agents.par_chunks(CHUNKING, (), |chunk, (statuses, guides, bodies), ()| {
        simd.run(Wake { chunk, statuses, guides, bodies, areas, mustering });
    });
    edits.areas.clear();
    squads.iter_mut().for_each(|(_, squad)| squad.mustering = false);
}

struct Wake<'a> {
    chunk: &'a Chunk<'a>,
    statuses: &'a mut [AgentStatus],
    guides: &'a mut [Guide],
    bodies: &'a [Body],
    areas: &'a [[Vec2; 2]],
    /// Not zero for the squads that set off again; empty if none does.
    mustering: &'a [u32],
}

impl Kernel for Wake<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (row, enabled) in vectors::<L>(self.chunk) {
            if !self.areas.is_empty() {
                let [x, y, room, aim] = load_fields::<L, _, 4>(&self.guides[row..]);
                let mut nearest = F32::splat(f32::INFINITY);
                for [min, max] in self.areas {
                    let outside =
                        F32x2::new((x - max.x).max(-x + min.x).max(0.0), (y - max.y).max(-y + min.y).max(0.0));
                    nearest = nearest.min(outside.length_squared());
                }
                let concern = room.max(BodyLanes::load(&self.bodies[row..]).radius);
                let affected = enabled & nearest.le(concern * concern);
                if affected.any() {
                    store_fields([x, y, affected.select(0.0, room), aim], &mut self.guides[row..]);
                    let status = StatusLanes::load(&self.statuses[row..]);
                    status.update(AgentStatus::AWAKE | AgentStatus::DUE, affected, affected, &mut self.statuses[row..]);
                }
            }
            if !self.mustering.is_empty() {
                let status = StatusLanes::<L>::load(&self.statuses[row..]);
                let [ordered] = gather_fields(self.mustering, status.squad());
                let ordered: Mask<L> = enabled & ordered.to_bits().gt(0) & status.may_sleep();
                for lane in ordered.set_lanes() {
                    self.statuses[row + lane] = AgentStatus::new(self.statuses[row + lane].squad_index());
                }
            }
        }
    }
}
