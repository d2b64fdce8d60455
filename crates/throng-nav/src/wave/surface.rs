//! A solved wavefront in the form that agents sample: a path cost and a heading for each cell, in shared tiles.

use std::sync::Arc;

use glam::Vec2;

use super::key::{self, Label, UNREACHED, exit};
use crate::sector::{AREA, SIDE, Sector, SectorTable, local};
use crate::{Cell, CellRect};

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The low half of the path cost. Neighbours differ by far less than that spans, so it is enough to interpolate.
    pub low: u32,
    /// A vector of [`Self::LENGTH`], or one of the marks, which are next to zero.
    pub heading: [i16; 2],
}

impl Node {
    pub(super) const LENGTH: f32 = 16384.0;
    pub(super) const NOWHERE: Self = Self { low: 0, heading: [0, 0] };
    pub(super) const GOAL: [i16; 2] = [1, 0];
    pub(super) const AIM: [i16; 2] = [2, 0];

    #[inline(always)]
    fn vector(self) -> Vec2 {
        Vec2::new(self.heading[0].into(), self.heading[1].into())
    }
}

pub(super) struct Tile {
    pub nodes: [Node; AREA],
    /// The high part of the path cost, and the label. Most tiles have one value for all their cells.
    common: u32,
    each: Option<Box<[u32; AREA]>>,
}

impl Tile {
    pub(super) fn new(nodes: [Node; AREA], keys: &[u64]) -> Option<Self> {
        let rest = |key: u64| ((key >> 48) as u32) << 16 | u32::from(key::label(key).0);
        let common = rest(*keys.iter().find(|&&key| key::is_reached(key))?);
        let differs = keys.iter().fold(false, |differs, &key| differs | (key::is_reached(key) & (rest(key) != common)));
        Some(Self { nodes, common, each: differs.then(|| Box::new(std::array::from_fn(|index| rest(keys[index])))) })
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

    /// Counted the same on every platform, as it decides what is evicted.
    fn bytes(&self) -> u64 {
        AREA as u64 * if self.each.is_some() { 12 } else { 8 } + 48
    }
}

/// How a cell is left.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Way {
    /// Not at all: the goal is here.
    Goal,
    /// Straight at the goal's point.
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
    bytes: u64,
}

impl Surface {
    pub(crate) fn empty(bounds: CellRect) -> Self {
        Self { tiles: SectorTable::filled(bounds, None), tile_count: 0, bytes: u64::from(bounds.height()) / 2 }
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

    pub(super) fn set(&mut self, sector: Sector, tile: Option<Tile>) {
        let old = self.tile(sector).map(Tile::bytes);
        if old.is_some() || tile.is_some() {
            self.tile_count = self.tile_count + usize::from(tile.is_some()) - usize::from(old.is_some());
            self.bytes = self.bytes + tile.as_ref().map_or(0, Tile::bytes) - old.unwrap_or(0);
            self.tiles.set(sector, tile.map(Arc::new));
        }
    }

    #[inline]
    pub(crate) fn read(&self, cell: Cell) -> Option<Reading> {
        let (tile, index) = (self.tile(Sector::of(cell))?, local(cell));
        let way = match tile.nodes[index].heading {
            [0, 0] => return None,
            Node::GOAL => Way::Goal,
            Node::AIM => Way::Aim,
            _ => Way::Along(tile.nodes[index].vector() * (1.0 / Node::LENGTH)),
        };
        let (cost, label) = tile.cost_and_label(index);
        Some(Reading { way, cost, label })
    }

    /// Interpolates between the four cell centres round `place`, which is in cells.
    ///
    /// Returns `None` unless their headings add up to nearly four. That one test rules out walls, the goal's own cells
    /// and ridges, where a blend could be zero or point at what the two sides go round.
    #[inline(always)]
    pub(crate) fn blend(&self, place: Vec2) -> Option<Blend> {
        const AGREEMENT: f32 = 3.7 * Node::LENGTH;
        let from_center = place - 0.5;
        if !(from_center.x >= 0.0 && from_center.y >= 0.0) {
            return None;
        }
        let first = Cell::new(from_center.x as i32, from_center.y as i32);
        let (tile, index) = (self.tile(Sector::of(first))?, local(first));
        let [a, b, c, d] = if index % SIDE < SIDE - 1 && index < AREA - SIDE - 1 {
            [0, 1, SIDE, SIDE + 1].map(|offset| tile.nodes[index + offset])
        } else {
            self.square_on_border(first)
        };
        if (a.vector() + b.vector() + c.vector() + d.vector()).length_squared() < AGREEMENT * AGREEMENT {
            return None;
        }
        let t = from_center - Vec2::new(first.x as f32, first.y as f32);
        let mix = |a: f32, b: f32, c: f32, d: f32| {
            let (top, bottom) = (a + (b - a) * t.x, c + (d - c) * t.x);
            top + (bottom - top) * t.y
        };
        let heading = |axis: usize| mix(a.vector()[axis], b.vector()[axis], c.vector()[axis], d.vector()[axis]);
        let above_first = |node: Node| node.low.wrapping_sub(a.low) as i32 as f32;
        let (direction, (cost, label)) = (Vec2::new(heading(0), heading(1)), tile.cost_and_label(index));
        let slack = mix(0.0, above_first(b), above_first(c), above_first(d));
        Some(Blend { direction: direction * direction.length_recip(), cost, slack, label })
    }

    fn square_on_border(&self, first: Cell) -> [Node; 4] {
        let node = |cell: Cell| self.tile(Sector::of(cell)).map_or(Node::NOWHERE, |tile| tile.nodes[local(cell)]);
        [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(dx, dy)| node(first.offset(dx, dy)))
    }
}
