//! Passages that are one body wide, and whose turn it is at each.
//!
//! One is mapped only where two streams have come to a standstill in it, and forgotten once nobody uses it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Cell, CellRect, Terrain};
use throng_spatial::Bounds;

use super::floors::Floors;
use crate::AgentKind;
use crate::base::clock::BEATS_A_SECOND;
use crate::base::digest::Digest;

/// A passage is narrow where no disc of this many radii fits: two abreast with a little to spare.
const ABREAST: f32 = 2.2;
/// A larger passage is not mapped. Lots for the right of way still apply in it.
const MOST_CELLS: usize = 4096;
/// In beats: the longest turn while the other side waits, and how long a bottleneck outlasts its last user.
const TURN: (u64, u64) = (12 * BEATS_A_SECOND, 30 * BEATS_A_SECOND);

/// An agent's word that those who come the other way have brought it to a standstill.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standoff {
    pub(crate) agent: Entity,
    pub(crate) position: Vec2,
    pub(crate) way: Vec2,
    pub(crate) radius: f32,
    pub(crate) kind: AgentKind,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mouth {
    pub(crate) place: Vec2,
    pub(crate) inward: Vec2,
}

/// How an agent comes to a bottleneck.
pub(crate) struct Approach {
    /// The mouth that it enters by.
    pub(crate) side: usize,
    /// The way back to that, if it is inside.
    pub(crate) back: Option<Vec2>,
}

#[derive(Clone, Debug)]
pub(crate) struct Bottleneck {
    pub(crate) layer: u8,
    /// Its cells, each with its steps from the two mouths.
    pub(crate) cells: BTreeMap<Cell, [u16; 2]>,
    pub(crate) bounds: Bounds,
    pub(crate) mouths: [Mouth; 2],
    /// The side whose turn it is. While it drains, nobody enters.
    pub(crate) owner: usize,
    pub(crate) is_draining: bool,
    /// The beats at which the turn began, and at which somebody last came.
    pub(crate) since: u64,
    pub(crate) used_at: u64,
    /// For each side, whether anybody has been seen outside and inside since the last review.
    pub(crate) seen: [[bool; 2]; 2],
}

/// A passage goes on over seams.
fn beside(terrain: &Terrain, cell: Cell) -> [Cell; 4] {
    [cell.offset(1, 0), cell.offset(-1, 0), cell.offset(0, 1), cell.offset(0, -1)].map(|next| home(terrain, next))
}

fn home(terrain: &Terrain, cell: Cell) -> Cell {
    if terrain.is_copy(cell) { terrain.cell_at(terrain.home(terrain.center(cell))) } else { cell }
}

fn step(terrain: &Terrain, from: Cell, to: Cell) -> Vec2 {
    terrain.beside(terrain.center(from), terrain.center(to)) - terrain.center(from)
}

impl Bottleneck {
    /// The passage in or before which a standoff is, if there is one and it has two mouths.
    pub(crate) fn find(
        Standoff { position, way, radius, .. }: Standoff,
        layer: u8,
        terrain: &Terrain,
        beat: u64,
    ) -> Option<Self> {
        let is_free = |cell: &Cell| !terrain.cost(*cell).is_blocked();
        let is_narrow =
            |cell: &Cell| is_free(cell) && terrain.standing_place(terrain.center(*cell), ABREAST * radius).is_none();
        let reach = 4.0 * radius + terrain.cell_size() / 2.0;
        let near = CellRect::new(terrain.cell_at(position - reach), terrain.cell_at(position + reach).offset(1, 1));
        let near = near
            .cells()
            .take(MOST_CELLS)
            .filter(|cell| is_narrow(cell) && terrain.sees(position, terrain.center(*cell)));
        let start = home(terrain, near.min_by_key(|&cell| terrain.center(cell).distance_squared(position).to_bits())?);

        let (mut cells, mut open, mut rim) = (BTreeMap::from([(start, [u16::MAX; 2])]), vec![start], BTreeSet::new());
        while let Some(cell) = open.pop() {
            for next in beside(terrain, cell).into_iter().filter(is_free) {
                if !(cells.contains_key(&next) || rim.contains(&next)) {
                    if is_narrow(&next) {
                        cells.insert(next, [u16::MAX; 2]);
                        open.push(next);
                    } else {
                        rim.insert(next);
                    }
                }
            }
            if cells.len() > MOST_CELLS {
                return None;
            }
        }
        let is_open = |cell: Cell| is_free(&cell) && !cells.contains_key(&cell);
        let openings = [take_opening(&mut rim, is_open)?, take_opening(&mut rim, is_open)?];
        if !rim.is_empty() {
            return None;
        }
        let mouths = [0, 1].map(|side| count_steps(&mut cells, side, &openings[side], terrain));
        let bounds = cells
            .keys()
            .map(|&cell| Bounds::around(terrain.center(cell), terrain.cell_size()))
            .fold(Bounds::EMPTY, Bounds::union);
        // Those who have come the longer way go on.
        let away = mouths.map(|mouth| terrain.beside(position, mouth.place).distance(position));
        let owner = usize::from(away[1] > away[0]);
        let found = Self {
            layer,
            cells,
            bounds,
            mouths,
            owner,
            is_draining: false,
            since: beat,
            used_at: beat,
            seen: Default::default(),
        };
        let approach = found.approach(terrain, position, way, 2.0 * reach)?;
        Some(Self { owner: if approach.back.is_some() { owner } else { approach.side }, ..found })
    }

    /// `None` unless one who goes along `direction` is inside, or within `range` and headed in.
    pub(crate) fn approach(&self, terrain: &Terrain, position: Vec2, direction: Vec2, range: f32) -> Option<Approach> {
        if !terrain.twins(position).chain([position]).any(|at| self.bounds.grown(range).contains(at)) {
            return None;
        }
        let here = terrain.cell_at(position);
        if let Some(steps) = self.cells.get(&here) {
            let toward = [0, 1].map(|side| {
                let nearer = beside(terrain, here)
                    .into_iter()
                    .filter(|next| self.cells.get(next).is_some_and(|theirs| theirs[side] < steps[side]));
                nearer.map(|next| step(terrain, here, next)).sum::<Vec2>().normalize_or(-self.mouths[side].inward)
            });
            // One who only steps aside tells nothing by that.
            let along = direction.dot((toward[1] - toward[0]).normalize_or_zero());
            let side = usize::from(along < 0.0);
            return (along.abs() > 0.5).then_some(Approach { side, back: Some(toward[side]) });
        }
        let leads_in = |&Mouth { place, inward }: &Mouth| {
            let place = terrain.near(position, place);
            let offset = place + inward * (terrain.cell_size() / 2.0) - position;
            offset.length() < range
                && offset.dot(inward) > 0.0
                && direction.dot(offset) > 0.7 * offset.length()
                && terrain.sees(position, place)
        };
        self.mouths.iter().position(leads_in).map(|side| Approach { side, back: None })
    }

    /// Whether those inside have failed to get out in a whole further turn. Then lots decide for a while, as anywhere.
    pub(crate) fn has_lapsed(&self, beat: u64) -> bool {
        beat.saturating_sub(self.since) > 2 * TURN.0
    }

    /// Decides whose turn it is by who has been seen. Returns whether it is still needed.
    pub(crate) fn review(&mut self, beat: u64) -> bool {
        let seen = std::mem::take(&mut self.seen);
        let ([more_come, are_inside], others_wait) = (seen[self.owner], seen[1 - self.owner] != [false; 2]);
        self.is_draining = others_wait && (self.is_draining || !more_come || beat.saturating_sub(self.since) > TURN.0);
        if !others_wait {
            self.since = beat;
        } else if self.is_draining && !are_inside || beat.saturating_sub(self.since) > 4 * TURN.0 {
            (self.owner, self.is_draining, self.since) = (1 - self.owner, false, beat);
        }
        if seen != [[false; 2]; 2] {
            self.used_at = beat;
        }
        beat.saturating_sub(self.used_at) <= TURN.1
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.layer).add(self.owner as u64).add(self.is_draining).add(self.since).add(self.used_at);
        self.seen.as_flattened().iter().for_each(|&seen| _ = digest.add(seen));
        self.mouths.iter().for_each(|mouth| _ = digest.vector(mouth.place).vector(mouth.inward));
        self.cells
            .iter()
            .for_each(|(cell, &[a, b])| _ = digest.words(&[cell.x as u32, cell.y as u32, a.into(), b.into()]));
    }
}

/// Takes from the wide cells round a passage one set that touch each other, at a corner only beside a cell that `is_open`.
fn take_opening(rim: &mut BTreeSet<Cell>, is_open: impl Fn(Cell) -> bool) -> Option<Vec<Cell>> {
    let (mut opening, mut done) = (vec![rim.pop_first()?], 0);
    while let Some(&cell) = opening.get(done) {
        opening.extend(CellRect::of(cell).grown(1).cells().filter(|next| {
            (is_open(Cell::new(next.x, cell.y)) || is_open(Cell::new(cell.x, next.y))) && rim.remove(next)
        }));
        done += 1;
    }
    Some(opening)
}

/// Gives each cell its steps from one opening, and returns the mouth there.
fn count_steps(cells: &mut BTreeMap<Cell, [u16; 2]>, side: usize, opening: &[Cell], terrain: &Terrain) -> Mouth {
    let (mut open, mut inward) = (VecDeque::from_iter(opening.iter().map(|&cell| (cell, 0))), Vec2::ZERO);
    while let Some((cell, steps)) = open.pop_front() {
        for next in beside(terrain, cell) {
            let Some(known) = cells.get_mut(&next) else { continue };
            if steps == 0 {
                inward += step(terrain, cell, next);
            }
            if known[side] == u16::MAX {
                known[side] = steps + 1;
                open.push_back((next, steps + 1));
            }
        }
    }
    let middle = opening.iter().map(|&cell| terrain.center(cell)).sum::<Vec2>() / opening.len() as f32;
    let inward = inward.normalize_or(Vec2::X);
    Mouth { place: middle + inward * (terrain.cell_size() / 2.0), inward }
}
