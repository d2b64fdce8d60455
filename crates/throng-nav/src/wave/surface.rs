//! A solved wavefront in the form that agents sample: a path cost and a heading for each cell, in shared tiles.

use std::sync::{Arc, Mutex, PoisonError};

use glam::{Vec2, Vec4, Vec4Swizzles};
use throng_simd::{Pod, Zeroable};

use super::key::{self, Label, UNREACHED, exit};
use crate::sector::{AREA, SIDE, Sector, SectorTable, local};
use crate::{Cell, CellRect};

/// Four headings are blended if they add up to this, and spread apart by no more than that.
pub(crate) const AGREEMENT: f32 = 3.7 * Node::LENGTH;
pub(crate) const MOST_SPREAD: f32 = 0.06 * Node::LENGTH;
/// Adding this rounds to a whole number that can be read off the bits. What is out of range lands off the map.
pub(crate) const ROUNDER: f32 = (3 << 22) as f32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[bytemuck(crate = "throng_simd::bytemuck")]
#[repr(C)]
pub(crate) struct Node {
    /// The low half of the path cost. Neighbours differ by far less than that spans, so it is enough to interpolate.
    pub low: u32,
    /// A vector of [`Self::LENGTH`], or one of the marks, which are next to zero.
    pub heading: [i16; 2],
}

impl Node {
    pub(crate) const LENGTH: f32 = 16384.0;
    /// Each part of a diagonal heading.
    pub(super) const DIAGONAL: i16 = (Self::LENGTH * std::f32::consts::FRAC_1_SQRT_2) as i16;
    pub(super) const NOWHERE: Self = Self { low: 0, heading: [0, 0] };
    pub(super) const GOAL: [i16; 2] = [1, 0];
    pub(super) const AIM: [i16; 2] = [2, 0];

    #[inline(always)]
    fn way(self) -> Option<Way> {
        match self.heading {
            [0, 0] => None,
            Self::GOAL => Some(Way::Goal),
            Self::AIM => Some(Way::Aim),
            _ => Some(Way::Along(self.vector() * (1.0 / Self::LENGTH))),
        }
    }

    #[inline(always)]
    fn vector(self) -> Vec2 {
        Vec2::new(self.heading[0].into(), self.heading[1].into())
    }

    #[inline(always)]
    fn vectors(a: Self, b: Self) -> Vec4 {
        Vec4::new(a.heading[0].into(), a.heading[1].into(), b.heading[0].into(), b.heading[1].into())
    }
}

pub(super) struct Tile {
    pub nodes: [Node; AREA],
    /// The high part of the path cost, and the label. Most tiles have one value for all their cells.
    common: u32,
    each: Option<Box<[u32; AREA]>>,
}

impl Tile {
    /// Stores what the nodes do not hold of `keys`, of which `first` is one that is reached.
    pub(super) fn set_rest(&mut self, first: u64, keys: &[u64]) {
        const REST: u64 = 0xFFFF_0000_0000_FFF0;
        let rest = |key: u64| ((key >> 48) as u32) << 16 | u32::from(key::label(key).0);
        let differing_bits =
            |(key, node): (&u64, &Node)| if node.heading == Node::NOWHERE.heading { 0 } else { key ^ first };
        let differs = keys.iter().zip(&self.nodes).map(differing_bits).fold(0, |all, bits| all | bits) & REST != 0;
        self.common = rest(first);
        self.each = differs.then(|| Box::new(std::array::from_fn(|index| rest(keys[index]))));
    }

    #[inline(always)]
    fn cost_and_label(&self, index: usize) -> (u64, Label) {
        let rest = self.each.as_ref().map_or(self.common, |each| each[index]);
        (u64::from(rest >> 16) << 32 | u64::from(self.nodes[index].low), Label(rest as u16))
    }

    /// The key with which a repair starts.
    #[inline]
    pub(super) fn kept_key(&self, index: usize) -> u64 {
        let (cost, label) = self.cost_and_label(index);
        if self.nodes[index].heading == Node::NOWHERE.heading { UNREACHED } else { key::pack(cost, label, exit::KEPT) }
    }

    fn is_unusual(&self) -> bool {
        self.common != 0 || self.each.is_some()
    }

    /// Counted the same on every platform, as it decides what is evicted.
    fn bytes(&self) -> u64 {
        AREA as u64 * if self.each.is_some() { 12 } else { 8 } + 48
    }
}

/// The tiles of surfaces that have been dropped. Handing a map's worth back to the system and faulting it in again
/// would cost a build a sixth of its time, and one tick a spike.
#[derive(Clone, Default)]
pub(crate) struct TilePool(Arc<Mutex<Vec<Arc<Tile>>>>);

impl TilePool {
    /// A little more than a map of 1024 × 1024 cells has.
    const MOST_TILES: usize = 1280;

    pub(super) fn take(&self) -> Arc<Tile> {
        let spare = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        spare.unwrap_or_else(|| Arc::new(Tile { nodes: [Node::NOWHERE; AREA], common: 0, each: None }))
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        let mut spare = self.pool.0.lock().unwrap_or_else(PoisonError::into_inner);
        let room = TilePool::MOST_TILES.saturating_sub(spare.len());
        spare
            .extend(self.tiles.owned().filter_map(|tile| tile.take_if(|tile| Arc::get_mut(tile).is_some())).take(room));
    }
}

/// How a cell is left.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Way {
    /// Not at all: the goal is here.
    Goal,
    /// Straight at the goal's point, or through a link.
    Aim,
    /// Along this unit vector.
    Along(Vec2),
}

/// What a field says of a cell that it has reached.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub way: Way,
    /// From the cell's centre, in [`key::UNIT`]s, with the goal's head start.
    pub cost: u64,
    pub label: Label,
}

/// What a field says of a place between four cells that agree.
pub(crate) struct Blend {
    pub direction: Vec2,
    /// The path cost is `cost + slack`.
    pub cost: u64,
    pub slack: f32,
    pub label: Label,
}

#[derive(Clone)]
pub(crate) struct Surface {
    tiles: SectorTable<Option<Arc<Tile>>>,
    tile_count: usize,
    /// The tiles with another goal than the first, or a cost beyond the low half. With none, a sample reads only nodes.
    unusual: usize,
    bytes: u64,
    pool: TilePool,
}

impl Surface {
    pub(crate) fn empty(bounds: CellRect, pool: TilePool) -> Self {
        Self {
            tiles: SectorTable::filled(bounds, None),
            tile_count: 0,
            unusual: 0,
            bytes: u64::from(bounds.height()) / 2,
            pool,
        }
    }

    #[inline(always)]
    pub(super) fn tile(&self, sector: Sector) -> Option<&Tile> {
        self.tiles.get(sector)?.as_deref()
    }

    pub(super) fn tile_count(&self) -> usize {
        self.tile_count
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(super) fn set(&mut self, sector: Sector, tile: Option<Arc<Tile>>) {
        let old = self.tile(sector).map(Tile::bytes);
        if old.is_some() || tile.is_some() {
            let unusual = |tile: Option<&Tile>| usize::from(tile.is_some_and(Tile::is_unusual));
            self.unusual = self.unusual + unusual(tile.as_deref()) - unusual(self.tile(sector));
            self.tile_count = self.tile_count + usize::from(tile.is_some()) - usize::from(old.is_some());
            self.bytes = self.bytes + tile.as_deref().map_or(0, Tile::bytes) - old.unwrap_or(0);
            self.tiles.set(sector, tile);
        }
    }

    #[inline(always)]
    pub(crate) fn way_of(&self, cell: Cell) -> Option<Way> {
        self.tile(Sector::of(cell))?.nodes[local(cell)].way()
    }

    #[inline(always)]
    pub(crate) fn read(&self, cell: Cell) -> Option<Reading> {
        let (tile, index) = (self.tile(Sector::of(cell))?, local(cell));
        let way = tile.nodes[index].way()?;
        let (cost, label) = self.cost_and_label(tile, index);
        Some(Reading { way, cost, label })
    }

    #[inline(always)]
    fn cost_and_label(&self, tile: &Tile, index: usize) -> (u64, Label) {
        if self.unusual == 0 { (tile.nodes[index].low.into(), Label(0)) } else { tile.cost_and_label(index) }
    }

    /// Shows `hint` a cell, the one below it and their tile's own words.
    #[inline(always)]
    pub(crate) fn touch(&self, cell: Cell, hint: impl Fn(&u32)) {
        if let Some(tile) = self.tile(Sector::of(cell)) {
            hint(&tile.nodes[local(cell)].low);
            hint(&tile.nodes[(local(cell) + SIDE) % AREA].low);
            if self.unusual > 0 {
                hint(&tile.common);
            }
        }
    }

    /// Interpolates between the four cell centres round `place`, which is in cells.
    ///
    /// Returns `None` unless their headings add up to nearly four, which rules out walls and the goal's own cells, and
    /// do not spread apart. Ways to a goal only ever spread at a ridge, where a blend would point at the very thing that
    /// the two sides go round.
    #[inline(always)]
    pub(crate) fn blend(&self, place: Vec2) -> Option<Blend> {
        let rounded = (place - 1.0) + ROUNDER;
        let whole = |rounded: f32| rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as i32;
        let first = Cell::new(whole(rounded.x), whole(rounded.y));
        let (tile, index) = (self.tile(Sector::of(first))?, local(first));
        let [a, b, c, d] = self.square(first);
        // Each holds the headings of a row, left then right.
        let (top, bottom) = (Node::vectors(a, b), Node::vectors(c, d));
        let (columns, downward) = (top + bottom, bottom - top);
        let spread = (columns.z - columns.x) + (downward.y + downward.w);
        if (columns.xy() + columns.zw()).length_squared() < AGREEMENT * AGREEMENT || spread > MOST_SPREAD {
            return None;
        }
        let t = (place - 0.5) - (rounded - ROUNDER);
        let row = top + downward * t.y;
        let direction = row.xy() + (row.zw() - row.xy()) * t.x;
        let rise = |from: Node, to: Node| to.low.wrapping_sub(from.low) as i32 as f32;
        let slack = rise(a, c) * t.y + (rise(a, b) + (rise(c, d) - rise(a, b)) * t.y) * t.x;
        let (cost, label) = self.cost_and_label(tile, index);
        Some(Blend { direction: direction / direction.length(), cost, slack, label })
    }

    /// The nodes of the four cells from `first` on, row by row.
    #[inline(always)]
    pub(crate) fn square(&self, first: Cell) -> [Node; 4] {
        let index = local(first);
        match self.tile(Sector::of(first)).filter(|_| index % SIDE < SIDE - 1 && index < AREA - SIDE - 1) {
            Some(Tile { nodes, .. }) => [nodes[index], nodes[index + 1], nodes[index + SIDE], nodes[index + SIDE + 1]],
            None => self.square_on_border(first),
        }
    }

    #[inline(never)]
    fn square_on_border(&self, first: Cell) -> [Node; 4] {
        [first, first.offset(1, 0), first.offset(0, 1), first.offset(1, 1)].map(|cell| self.node(cell))
    }

    #[inline(always)]
    pub(crate) fn node(&self, cell: Cell) -> Node {
        self.tile(Sector::of(cell)).map_or(Node::NOWHERE, |tile| tile.nodes[local(cell)])
    }

    /// Those of a sector, or none if it has not been reached.
    pub(crate) fn nodes(&self, sector: Sector) -> &[Node] {
        self.tile(sector).map_or(&[], |tile| &tile.nodes)
    }

    /// Whether the two have the very same tile for a sector.
    pub(crate) fn shares(&self, other: &Self, sector: Sector) -> bool {
        self.tile(sector).map(std::ptr::from_ref) == other.tile(sector).map(std::ptr::from_ref)
    }

    /// Whether all its ways lead to the first goal, and cost less than 2³² units.
    #[inline]
    pub(crate) fn is_usual(&self) -> bool {
        self.unusual == 0
    }
}
