//! Every agent in the order of its handle, for hosts that read whole arrays.
//!
//! Rows lie in the order of the ground, and move a little in each tick. A [`Roster`] remembers the row of each handle,
//! and looks again only at the runs of 64 rows that have changed. A read is then a gather, which threads can share.

use glam::{Vec2, Vec3};
use throng_crowd::{AgentKind, AgentState, AgentStatus, Body, Crowd, Entity, Heading, Position, Velocity};
use throng_ecs::{Chunk, Chunking, Query, Terms};
use throng_jobs::par::{self, Batch};
use throng_nav::{Plane, Terrain};

type Columns = (
    Entity,
    &'static Position,
    &'static Velocity,
    &'static Heading,
    &'static Body,
    &'static AgentStatus,
    &'static AgentKind,
);
type Slices<'a> = <Columns as Terms>::Slices<'a>;

/// A *place* is a chunk's number times this, plus a row.
const ROWS: usize = Chunking::MAX_ROWS;
const CHUNKING: Chunking = Chunking::rows(ROWS).include_empty();
const NOWHERE: u32 = u32::MAX;
const BATCH: usize = 8192;

/// Keeps agents in the order of their handles. It follows any crowd through any change, and is quickest if it stays
/// with one.
///
/// ```
/// use throng::host::Roster;
/// use throng::prelude::*;
///
/// let mut crowd = Crowd::new(Terrain::unbounded(Layout::default()));
/// let squad = crowd.add_squad(Orders::default())?;
/// crowd.spawn(squad, Body::default(), Vec2::ONE)?;
///
/// let mut roster = Roster::default();
/// let roll = roster.of(&crowd);
/// let mut positions = vec![Vec2::ZERO; roll.len()];
/// roll.fill(&mut positions, |agent| agent.position());
/// assert_eq!(positions, [Vec2::ONE]);
/// # Ok::<(), CrowdError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Roster {
    /// For each chunk, its runs as they were last seen.
    seen: Vec<Vec<Run>>,
    /// By entity index.
    places: Vec<u32>,
    /// The same without its gaps, if it has any.
    packed: Vec<u32>,
    len: usize,
}

/// The entity indices of 64 rows, and which of them count.
#[derive(Clone, Debug)]
struct Run {
    mask: u64,
    indices: [u32; 64],
}

impl Run {
    const EMPTY: Self = Self { mask: 0, indices: [NOWHERE; 64] };

    fn is(&self, mask: u64, entities: &[Entity]) -> bool {
        // With no early exit, this is vectorised.
        let differences = entities.iter().zip(&self.indices).fold(0, |all, (now, &seen)| all | (now.index() ^ seen));
        (mask, differences) == (self.mask, 0)
    }
}

impl Roster {
    /// The agents of `crowd` as they are now.
    pub fn of<'a>(&'a mut self, crowd: &'a Crowd) -> Roll<'a> {
        let query = crowd.world().query::<Columns, ()>();
        let (mut chunks, mut has_changed) = (0, false);
        for (chunk, _) in query.chunks(CHUNKING) {
            has_changed |= self.see(chunks, Some(&chunk));
            chunks += 1;
        }
        for number in chunks..self.seen.len() {
            has_changed |= self.see(number, None);
        }
        self.seen.truncate(chunks);
        if has_changed {
            self.pack();
        }
        let places = if self.len == self.places.len() { &self.places } else { &self.packed[..self.len] };
        Roll { crowd, terrain: crowd.terrain(), query, places }
    }

    /// Takes in one chunk, or its absence, and tells whether it has changed.
    fn see(&mut self, number: usize, chunk: Option<&Chunk<'_>>) -> bool {
        let (masks, entities) = chunk.map_or((&[][..], &[][..]), |chunk| (chunk.mask(), chunk.entities()));
        if number == self.seen.len() {
            self.seen.push(Vec::new());
        }
        let (runs, mut has_changed) = (&mut self.seen[number], false);
        runs.resize(runs.len().max(entities.len().div_ceil(64)), Run::EMPTY);
        let mut now = masks.iter().copied().zip(entities.chunks(64));
        for (run, first) in runs.iter_mut().zip((number * ROWS..).step_by(64)) {
            let (mask, entities) = now.next().unwrap_or_default();
            if run.is(mask, entities) {
                continue;
            }
            has_changed = true;
            for (row, place) in (0..64).zip(first as u32..) {
                // One that has moved to an earlier row has its new place already.
                if run.mask >> row & 1 == 1 && self.places.get(run.indices[row] as usize) == Some(&place) {
                    self.places[run.indices[row] as usize] = NOWHERE;
                }
                run.indices[row] = entities.get(row).map_or(NOWHERE, |entity| entity.index());
                if mask >> row & 1 == 1 {
                    let index = run.indices[row] as usize;
                    self.places.resize(self.places.len().max(index + 1), NOWHERE);
                    self.places[index] = place;
                }
            }
            self.len = self.len + mask.count_ones() as usize - run.mask.count_ones() as usize;
            run.mask = mask;
        }
        has_changed
    }

    fn pack(&mut self) {
        self.places.truncate(self.places.iter().rposition(|&place| place != NOWHERE).map_or(0, |last| last + 1));
        if self.len < self.places.len() {
            self.packed.resize(self.places.len(), NOWHERE);
            let mut len = 0;
            // Gaps fall at random, so a branch would be mispredicted.
            for &place in &self.places {
                self.packed[len] = place;
                len += usize::from(place != NOWHERE);
            }
        }
    }
}

/// The agents of one crowd by rising handle, from [`Roster::of`].
#[derive(Debug)]
pub struct Roll<'a> {
    crowd: &'a Crowd,
    terrain: &'a Terrain,
    query: Query<'a, Columns>,
    places: &'a [u32],
}

impl Roll<'_> {
    /// How many they are.
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// Writes a value for each agent, on the crowd's threads if they are many.
    ///
    /// # Panics
    /// If `values` has another length.
    pub fn fill<T: Send>(&self, values: &mut [T], value: impl Fn(Row<'_>) -> T + Sync) {
        assert_eq!(values.len(), self.len(), "there is one value for each agent");
        let chunks = Vec::from_iter(self.query.chunks(CHUNKING).map(|(_, slices)| slices));
        let (crowd, terrain, places) = (self.crowd, self.terrain, self.places);
        let is_flat = !terrain.has_floors()
            && terrain.height_map().is_none()
            && terrain.movements().all(|(_, movement)| movement.altitude() == 0.0)
            && crowd.passages().next().is_none();
        let gather = |first: usize, values: &mut [T]| {
            for (slot, &place) in values.iter_mut().zip(&places[first..]) {
                let (chunk, row) = (place as usize / ROWS, place as usize % ROWS);
                *slot = value(Row { crowd, terrain, is_flat, slices: &chunks[chunk], row });
            }
        };
        if values.len() < 2 * BATCH {
            gather(0, values);
        } else {
            self.crowd.workers().install(|| par::for_each_chunk(values, Batch::at_least(BATCH), gather));
        }
    }
}

/// One agent of a [`Roll`]. Only what is asked for is read.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    crowd: &'a Crowd,
    terrain: &'a Terrain,
    /// Every agent is in the world where it is on the grid, so two columns need not be read.
    is_flat: bool,
    slices: &'a Slices<'a>,
    row: usize,
}

impl Row<'_> {
    /// Its handle.
    #[inline]
    pub fn entity(self) -> Entity {
        self.slices.0[self.row]
    }

    /// Its centre on the terrain's grid.
    #[inline]
    pub fn position(self) -> Vec2 {
        self.slices.1[self.row].0
    }

    /// Its velocity.
    #[inline]
    pub fn velocity(self) -> Vec2 {
        self.slices.2[self.row].0
    }

    /// The way that it faces, of length one.
    #[inline]
    pub fn heading(self) -> Vec2 {
        self.slices.3[self.row].direction()
    }

    /// Its body.
    #[inline]
    pub fn body(self) -> Body {
        self.slices.4[self.row]
    }

    /// Its state and the index of its squad.
    #[inline]
    pub fn status(self) -> AgentStatus {
        self.slices.5[self.row]
    }

    /// Its movement, layers and team.
    #[inline]
    pub fn kind(self) -> AgentKind {
        self.slices.6[self.row]
    }

    /// [`Crowd::position_3d`].
    #[inline]
    pub fn position_3d(self, plane: Plane) -> Vec3 {
        if self.is_flat {
            return plane.lift(self.position(), 0.0);
        }
        match self.terrain.for_movement(self.kind().movement()) {
            Ok(ground) if self.status().state() != AgentState::Linking => ground.position_3d(self.position(), plane),
            _ => self.crowd.position_3d(self.entity(), plane).expect("a row holds an agent"),
        }
    }
}
