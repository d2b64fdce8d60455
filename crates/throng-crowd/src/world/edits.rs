//! The walls that have come or gone since agents last heard.

use std::collections::BTreeMap;

use glam::Vec2;
use throng_nav::{Cell, Terrain};
use throng_spatial::Bounds;

use crate::base::digest::Digest;

/// More edited areas than this in one step are merged, which wakes more agents but tests fewer boxes.
const MAX_AREAS: usize = 16;
const STRIP: i32 = u32::BITS as i32;

/// A row of [`STRIP`] cells: its y, and its first x divided by that.
pub(crate) type Strip = (i32, i32);

/// Those of each movement, by its index.
#[derive(Clone, Debug, Default)]
pub(crate) struct TerrainEdits(pub(crate) Vec<WallEdits>);

/// The terrain as each movement meets it, by its index.
fn grounds(terrain: &Terrain) -> impl Iterator<Item = &Terrain> {
    std::iter::once(terrain).chain(terrain.movements().filter_map(|(movement, _)| terrain.for_movement(movement).ok()))
}

/// The same, and then the painted terrain for each movement that another map has done away with.
pub(crate) fn grounds_or_painted(terrain: &Terrain) -> impl Iterator<Item = &Terrain> {
    grounds(terrain).chain(std::iter::repeat(terrain))
}

impl TerrainEdits {
    /// Takes what it holds to be complete up to `terrain`.
    pub(crate) fn up_to(mut self, terrain: &Terrain) -> Self {
        self.0.resize_with(grounds(terrain).count().max(self.0.len()), WallEdits::default);
        self.0
            .iter_mut()
            .zip(grounds_or_painted(terrain))
            .for_each(|(edits, ground)| edits.seen = Some(ground.clone()));
        self
    }

    pub(crate) fn collect(&mut self, terrain: &Terrain) {
        let count = grounds(terrain).count();
        self.0.resize_with(count.max(self.0.len()), WallEdits::default);
        self.0.iter_mut().zip(grounds_or_painted(terrain)).for_each(|(edits, ground)| edits.collect(ground));
        // A movement that agents never heard of must leave no trace, as it is here only if edits happened to be
        // collected while it existed.
        while self.0.len() > count && self.0.pop_if(|edits| edits.is_new_map).is_some() {}
    }

    /// Collects, if there is another map. Unlike an edit, that is not undone by changing back.
    pub(crate) fn note_new_maps(&mut self, terrain: &Terrain) {
        let mut pairs = self.0.iter().zip(grounds_or_painted(terrain));
        if !pairs.all(|(edits, ground)| edits.seen.as_ref().is_some_and(|seen| ground.is_same_map(seen))) {
            self.collect(terrain);
        }
    }

    /// Notes that agents have heard of everything.
    pub(crate) fn clear(&mut self, terrain: &Terrain) {
        self.0.truncate(grounds(terrain).count());
        self.0.iter_mut().for_each(WallEdits::clear);
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.0.iter().for_each(|edits| edits.digest(digest));
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct WallEdits {
    /// The cells that were free and are blocked, or the reverse. It does not depend on how often they were collected.
    pub(crate) flipped: BTreeMap<Strip, u32>,
    /// The whole map is another.
    pub(crate) is_new_map: bool,
    /// The terrain up to which the above are complete.
    seen: Option<Terrain>,
}

impl WallEdits {
    #[cfg(feature = "serde")]
    pub(crate) fn restored(flipped: &[(Strip, u32)], is_new_map: bool) -> Self {
        Self { flipped: flipped.iter().copied().collect(), is_new_map, seen: None }
    }

    fn collect(&mut self, terrain: &Terrain) {
        let Some((seen, changes)) = self.seen.as_ref().and_then(|seen| Some((seen, terrain.changes_from(seen)?)))
        else {
            *self = Self { is_new_map: true, seen: Some(terrain.clone()), ..Self::default() };
            return;
        };
        if changes.is_empty() {
            return;
        }
        let flips = |cell: &Cell| !self.is_new_map && seen.cost(*cell).is_blocked() != terrain.cost(*cell).is_blocked();
        for cell in changes.into_iter().flat_map(|rect| rect.cells()).filter(flips) {
            let (strip, bit) = locate(cell);
            *self.flipped.entry(strip).or_default() ^= bit;
        }
        self.flipped.retain(|_, bits| *bits != 0);
        self.seen = Some(terrain.clone());
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.flipped.is_empty() && !self.is_new_map
    }

    fn clear(&mut self) {
        self.flipped.clear();
        self.is_new_map = false;
    }

    /// Whether `cell` was a wall when agents last heard.
    pub(crate) fn was_blocked(&self, terrain: &Terrain, cell: Cell) -> bool {
        let (strip, bit) = locate(cell);
        terrain.cost(cell).is_blocked() != self.flipped.get(&strip).is_some_and(|bits| bits & bit != 0)
    }

    /// A few boxes, in metres, that hold every change.
    pub(crate) fn areas(&self, terrain: &Terrain) -> Vec<Bounds> {
        if self.is_new_map {
            return vec![Bounds { min: Vec2::MIN, max: Vec2::MAX }];
        }
        let corner = |x, y| terrain.center(Cell::new(x, y)) - terrain.cell_size() / 2.0;
        let mut squares = BTreeMap::new();
        for (&(y, strip), bits) in &self.flipped {
            let (first, end) = (bits.trailing_zeros() as i32, STRIP - bits.leading_zeros() as i32);
            let row = Bounds { min: corner(strip * STRIP + first, y), max: corner(strip * STRIP + end, y + 1) };
            let square = squares.entry((y.div_euclid(STRIP), strip)).or_insert(row);
            *square = square.union(row);
        }
        if squares.len() > MAX_AREAS {
            return vec![squares.into_values().fold(Bounds::EMPTY, Bounds::union)];
        }
        squares.into_values().collect()
    }

    fn digest(&self, digest: &mut Digest) {
        digest.add(self.is_new_map);
        self.flipped.iter().fold(digest, |digest, (&(y, x), &bits)| digest.words(&[y as u32, x as u32, bits]));
    }
}

fn locate(cell: Cell) -> (Strip, u32) {
    ((cell.y, cell.x.div_euclid(STRIP)), 1 << cell.x.rem_euclid(STRIP))
}
