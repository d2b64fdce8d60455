//! Turning jams into path costs that send people to another door, but not round their own queue.
//!
//! If only the jammed ground cost more, the cheapest way to a door would be round the queue and in from the side. So the
//! jammed tiles that lead to one *head* are taken as one queue, and a whole disc round the head gets its cost. That is
//! the same from every side: the way to the head stays straight, and only the choice of door changes.

use glam::Vec2;
use throng_jobs::par::{self, Batch};
use throng_nav::Cell;

use super::jams::{Jam, Jams, SHARE, TILE, Tile};
use super::ruler::Ruler;
use crate::base::digest::Digest;

/// Jams below this cost nothing: one or two agents that wait for a moment.
const FREE_JAM: f32 = 0.08;
const COST_A_JAM: f32 = 10.0;
/// Costs and radii move in steps of these, so that a steady jam does not keep fields under repair.
const COST_STEP: f32 = 0.25;
const RADIUS_STEP: f32 = 0.25;
/// The cost fades out over this many tiles. A sharp rim would have notches to aim for.
const FADE: f32 = 1.5;
/// Room for this many jammed tiles is made at the start.
const USUAL_TILES: usize = 2048;

#[derive(Clone, Copy, Debug, Default)]
struct Queue {
    /// The sums over its tiles of their jams and of the squares of those.
    cover: f32,
    squares: f32,
    head: Vec2,
    /// In metres, to where the fading starts.
    radius: f32,
    cost: f32,
}

/// The working memory, which holds the queues of the last second.
#[derive(Debug, Default)]
pub(crate) struct Queues {
    /// Sorted by tile.
    jams: Vec<Jam>,
    /// For each of them, the one that is the head of its queue.
    heads: Vec<u32>,
    /// At the index of their heads.
    queues: Vec<Queue>,
}

impl Queues {
    /// Finds the queues, and returns a hash of their costs, which is zero if there are none.
    pub(super) fn find(&mut self, jams: &Jams, ruler: Ruler<'_>, strength: f32) -> u64 {
        self.jams.clear();
        self.jams.reserve(USUAL_TILES);
        self.jams.extend(jams.jams().filter(|jam| jam.cover > FREE_JAM));
        par::sort_unstable_by_key(&mut self.jams, |jam| jam.tile);
        self.find_heads();

        self.queues.clear();
        self.queues.reserve(USUAL_TILES);
        self.queues.resize(self.jams.len(), Queue::default());
        for (jam, &head) in self.jams.iter().zip(&self.heads) {
            let (queue, cover) = (&mut self.queues[head as usize], jam.cover.min(1.0));
            (queue.cover, queue.squares) = (queue.cover + cover, queue.squares + cover * cover);
        }
        let (terrain, side) = (ruler.terrain, ruler.cells(TILE));
        for (queue, jam) in self.queues.iter_mut().zip(&self.jams).filter(|(queue, _)| queue.cover > 0.0) {
            // Weighted so that thin tiles at the rim neither water the cost down nor count in full toward the size.
            let (usual, in_steps) =
                (queue.squares / queue.cover, |value: f32, step: f32| (value / step).round() * step);
            let half_disc = (queue.cover / usual * std::f32::consts::FRAC_2_PI).sqrt();
            queue.head = terrain.center(jam.foremost.cell(jam.tile, side));
            queue.radius = in_steps(half_disc, RADIUS_STEP) * side as f32 * terrain.cell_size();
            queue.cost = in_steps((usual - FREE_JAM) * COST_A_JAM * strength, COST_STEP);
        }
        let mut digest = Digest::default();
        for (jam, queue) in self.members().filter(|(_, queue)| queue.cost > 0.0) {
            digest.words(&[jam.tile.0 as u32, jam.tile.1 as u32]).vector(queue.head).floats([queue.radius, queue.cost]);
        }
        digest.finish()
    }

    fn members(&self) -> impl Iterator<Item = (&Jam, &Queue)> {
        self.jams.iter().zip(self.heads.iter().map(|&head| &self.queues[head as usize]))
    }

    /// From each tile, goes on to the jammed one beside it that is nearest to the goal, for as long as there is one.
    fn find_heads(&mut self) {
        let (jams, heads) = (&self.jams, &mut self.heads);
        heads.clear();
        heads.reserve(USUAL_TILES);
        heads.resize(jams.len(), 0);
        par::for_each_chunk(heads, Batch::at_least(SHARE), |first, heads| {
            for (head, &Jam { tile: (row, column), .. }) in heads.iter_mut().zip(&jams[first..]) {
                let in_row = |row| {
                    let start = jams.partition_point(|jam| jam.tile < (row, column.saturating_sub(1)));
                    (start..jams.len()).take_while(move |&at| jams[at].tile <= (row, column.saturating_add(1)))
                };
                let beside = (row.saturating_sub(1)..=row.saturating_add(1)).flat_map(in_row);
                *head = beside.min_by_key(|&at| (jams[at].foremost, at)).expect("a tile is beside itself") as u32;
            }
        });
        for tile in 0..heads.len() {
            while heads[tile] != heads[heads[tile] as usize] {
                heads[tile] = heads[heads[tile] as usize];
            }
        }
    }

    /// The extra cost of each cell that has one. Where discs overlap, the dearer counts.
    pub(super) fn cell_costs(&self, ruler: Ruler<'_>) -> Vec<(Cell, f32)> {
        let (terrain, side) = (ruler.terrain, ruler.cells(TILE));
        let fade = FADE * side as f32 * terrain.cell_size();
        // Each tile with a queue that reaches it, and whether the tile is part of that. A long, thin one outruns its disc.
        let mut reached = Vec::from_iter(self.jams.iter().zip(&self.heads).map(|(jam, &head)| (jam.tile, head, true)));
        for (head, queue) in (0..).zip(&self.queues).filter(|(_, queue)| queue.cost > 0.0) {
            let corner = |sign: f32| terrain.cell_at(queue.head + sign * (queue.radius + fade));
            let span = |low: i32, high: i32| low.div_euclid(side)..=high.div_euclid(side);
            let (low, high) = (corner(-1.0), corner(1.0));
            reached.extend(span(low.y, high.y).flat_map(|y| span(low.x, high.x).map(move |x| ((y, x), head, false))));
        }
        par::sort_unstable_by_key(&mut reached, |&entry| entry);

        let tiles = Vec::from_iter(reached.chunk_by(|a, b| a.0 == b.0));
        let area = (side * side) as usize;
        let mut costs = vec![(Cell::new(0, 0), 0.0); tiles.len() * area];
        par::for_each_chunk(&mut costs, Batch::at_least(8 * SHARE).aligned(area), |first, costs| {
            for (costs, entries) in costs.chunks_mut(area).zip(&tiles[first / area..]) {
                for (entry, cell) in costs.iter_mut().zip(cells_of(entries[0].0, side)) {
                    let cost_of = |&(_, head, is_part): &(Tile, u32, bool)| {
                        let Queue { head, radius, cost, .. } = self.queues[head as usize];
                        let beyond = (terrain.center(cell).distance(head) - radius) / fade;
                        if is_part && beyond > 1.0 { cost } else { cost * (1.0 - beyond).clamp(0.0, 1.0) }
                    };
                    *entry = (cell, entries.iter().map(cost_of).fold(0.0, f32::max));
                }
            }
        });
        costs
    }
}

fn cells_of((row, column): Tile, side: i32) -> impl Iterator<Item = Cell> {
    let corner = Cell::new(column.saturating_mul(side), row.saturating_mul(side));
    (0..side).flat_map(move |y| (0..side).map(move |x| corner.offset(x, y)))
}
