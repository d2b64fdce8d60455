//! Sources: agents that appear over time.

use glam::Vec2;

use crate::base::digest::Digest;
use crate::base::random;
use crate::orders::party::{Parties, draw_size};
use crate::orders::squad::Squad;
use crate::orders::squads::Squads;
use crate::world::respawn::{Origin, Respawns, Waiting};
use crate::{Scatter, SourceId, SquadId};

/// Of a source's area, this many places are kept to appear at.
pub(crate) const HOMES: usize = 1024;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) id: SourceId,
    pub(crate) squad: SquadId,
    /// Its count is of those still to come, its seed changes with each, and it has no area.
    pub(crate) scatter: Scatter,
    pub(crate) homes: Vec<Vec2>,
    pub(crate) per_second: f32,
    /// In the clock's seconds.
    pub(crate) next_at: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    pub(crate) all: Vec<Source>,
    pub(crate) issued: u64,
}

impl Sources {
    pub(crate) fn to_come(&self) -> usize {
        self.all.iter().map(|source| source.scatter.count).fold(0, usize::saturating_add)
    }

    /// Has those who are due wait for room.
    pub(crate) fn emit(&mut self, now: f64, squads: &Squads, parties: &mut Parties, respawns: &mut Respawns) {
        self.all.retain_mut(|Source { squad, scatter, homes, per_second, next_at, .. }| {
            let Ok(&Squad { kind, .. }) = squads.get(*squad) else { return false };
            while scatter.count > 0 && *next_at <= now {
                scatter.seed = random::mix(scatter.seed);
                let size = draw_size(&scatter.parties, scatter.count, scatter.seed);
                let home = homes[(scatter.seed >> 32) as usize % homes.len()];
                let party = (size > 1).then(|| parties.add()).map(|party| {
                    party.expected = size as u32;
                    party.id
                });
                let (squad, facing) = (*squad, scatter.facing);
                let waiting = |body| Waiting { squad, body, kind, home, party, origin: Origin::Source(facing) };
                respawns.queue.extend(scatter.bodies(0..size).into_iter().map(waiting));
                (scatter.count, *next_at) = (scatter.count - size, *next_at + size as f64 / f64::from(*per_second));
            }
            scatter.count > 0
        });
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.issued);
        for Source { id, squad, scatter, homes, per_second, next_at } in &self.all {
            let Scatter { count, body, variety, facing, seed, parties, .. } = scatter;
            let ranges = variety.radius.iter().chain(&variety.speed).flat_map(|range| [*range.start(), *range.end()]);
            digest
                .add(id.index())
                .add(squad.index() as u64)
                .vectors(homes)
                .floats([*per_second])
                .add(next_at.to_bits());
            digest.add(*count as u64).add(*seed).words(bytemuck::cast_slice(&[*body])).vectors(facing.as_slice());
            digest
                .floats(ranges)
                .floats(variety.normal_speed.into_iter().flatten())
                .words(&[*parties.start(), *parties.end()]);
        }
    }
}
