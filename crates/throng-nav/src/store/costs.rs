//! One version of all that routes follow from: the cells' costs and the links' edges.

use std::sync::Arc;

use super::bytes::{ByteGrid, Chunk};
use super::edges::{EdgeList, Owner};
use super::thresholds::Thresholds;
use crate::hash::StableHash;
use crate::link::{Edge, EdgeKind};
use crate::sector::Sector;
use crate::sheets::Sheets;
use crate::{CellRect, Cost};

/// One version of the costs, with a hash of its content that edits keep up to date.
#[derive(Clone)]
pub(crate) struct Costs {
    bytes: ByteGrid,
    edges: EdgeList,
    /// They follow from the edges.
    pub thresholds: Thresholds,
    /// Of terrain that is made of a heightfield.
    pub sheets: Option<Arc<Sheets>>,
    /// The edges' part of `hash`: zero if there are none.
    pub edges_hash: u64,
    pub hash: u64,
    /// How many sectors have ground that is neither open nor a wall. A pattern that has any counts as a great many.
    dear_sectors: u64,
}

impl Costs {
    pub(crate) fn new(bytes: ByteGrid) -> Self {
        let hash = match bytes.pattern() {
            Some(pattern) => StableHash::new().word(pattern.width).bytes(&pattern.bytes).finish(),
            None => Sector::covering(bytes.bounds())
                .map(|sector| chunk_hash(sector, &bytes.chunk(sector)))
                .fold(StableHash::new().cell(bytes.bounds().max).finish(), u64::wrapping_add),
        };
        let dear_sectors = match bytes.pattern() {
            Some(pattern) => u64::from(is_dear(&pattern.bytes)) << 62,
            None => Sector::covering(bytes.bounds()).filter(|&sector| is_dear(&bytes.chunk(sector))).count() as u64,
        };
        Self {
            bytes,
            dear_sectors,
            edges: EdgeList::default(),
            thresholds: Thresholds::default(),
            sheets: None,
            edges_hash: 0,
            hash,
        }
    }

    pub(crate) fn set_chunk(&mut self, sector: Sector, chunk: Arc<Chunk>) {
        let old = self.bytes.chunk(sector);
        self.dear_sectors = self.dear_sectors + u64::from(is_dear(&*chunk)) - u64::from(is_dear(&old));
        let old = chunk_hash(sector, &old);
        self.hash = self.hash.wrapping_sub(old).wrapping_add(chunk_hash(sector, &chunk));
        self.bytes.set_chunk(sector, chunk);
    }

    /// Whether each cell is open ground or a wall.
    #[inline]
    pub(crate) fn is_even(&self) -> bool {
        self.dear_sectors == 0
    }

    #[inline]
    pub(crate) fn edges(&self) -> &EdgeList {
        &self.edges
    }

    pub(crate) fn set_edges(&mut self, owner: Owner, edges: Arc<[Edge]>) {
        let old = self.edges.replace(owner, edges.clone());
        let sum = |edges: &[Edge]| edges.iter().map(Edge::hash).fold(0, u64::wrapping_add);
        let change = sum(&edges).wrapping_sub(sum(&old));
        (self.hash, self.edges_hash) = (self.hash.wrapping_add(change), self.edges_hash.wrapping_add(change));
        if old.iter().any(|edge| edge.kind == EdgeKind::Walked) {
            // Another area may have the same threshold.
            self.thresholds = Thresholds::default();
            self.thresholds.add(self.edges.iter());
        } else {
            self.thresholds.add(edges.iter());
        }
    }

    pub(crate) fn set_all_edges(&mut self, all: impl IntoIterator<Item = (Owner, Arc<[Edge]>)>) {
        self.hash = self.hash.wrapping_sub(self.edges_hash);
        (self.edges, self.thresholds, self.edges_hash) = Default::default();
        all.into_iter().for_each(|(owner, edges)| self.set_edges(owner, edges));
    }

    pub(crate) fn set_sheets(&mut self, sheets: Option<Arc<Sheets>>) {
        let [old, new] = [&self.sheets, &sheets].map(|sheets| sheets.as_ref().map_or(0, |sheets| sheets.hash));
        (self.hash, self.sheets) = (self.hash.wrapping_sub(old).wrapping_add(new), sheets);
    }

    /// Rectangles round the cells whose costs differ in another version, or that are thresholds in only one.
    pub(crate) fn changes_of_way(&self, other: &Self) -> Vec<CellRect> {
        let mut changes = self.differences(other);
        changes.extend(self.thresholds.differences(&other.thresholds).into_iter().map(CellRect::of));
        changes
    }
}

impl std::ops::Deref for Costs {
    type Target = ByteGrid;

    #[inline]
    fn deref(&self) -> &ByteGrid {
        &self.bytes
    }
}

fn is_dear(costs: &[u8]) -> bool {
    costs.iter().fold(false, |is_dear, &cost| is_dear | (cost != Cost::OPEN.0) & (cost != Cost::BLOCKED.0))
}

fn chunk_hash(sector: Sector, chunk: &Chunk) -> u64 {
    StableHash::new().cell(sector.origin()).bytes(chunk).finish()
}
