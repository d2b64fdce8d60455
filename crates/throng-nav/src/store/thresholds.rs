//! Thresholds: free cells that routes cross only by a walked edge, which is how ground gets a direction.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec2;

use crate::Cell;
use crate::cell::AXES;
use crate::link::{Edge, EdgeKind};
use crate::sector::{AREA, Sector, local};

/// Each has a bit for each of the [`AXES`] along which it may be crossed.
#[derive(Clone, Default)]
pub(crate) struct Thresholds(Arc<BTreeMap<(Sector, usize), u8>>);

impl Thresholds {
    pub(super) fn under(edges: &[Edge]) -> Self {
        let mut all = BTreeMap::new();
        for edge in edges.iter().filter(|edge| edge.kind == EdgeKind::Walked) {
            let (middle, is_its) = (edge.middle(), |&(dx, dy): &(i32, i32)| edge.middle().offset(dx, dy) == edge.exit);
            let axis = AXES.iter().position(is_its).map_or(0, |axis| 1 << axis);
            *all.entry((Sector::of(middle), local(middle))).or_default() |= axis;
        }
        Self(Arc::new(all))
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn contains(&self, cell: Cell) -> bool {
        self.0.contains_key(&(Sector::of(cell), local(cell)))
    }

    /// Whether `cell` is none, or may be crossed along `direction`.
    pub(crate) fn admit(&self, cell: Cell, direction: Vec2) -> bool {
        self.0.get(&(Sector::of(cell), local(cell))).is_none_or(|&axes| {
            let is_along = |&(dx, dy): &(i32, i32)| direction.dot(Vec2::new(dx as f32, dy as f32)) > 0.0;
            AXES.iter().enumerate().any(|(axis, step)| axes >> axis & 1 == 1 && is_along(step))
        })
    }

    /// Their indices within the sector.
    pub(crate) fn cells_in(&self, sector: Sector) -> impl Iterator<Item = usize> {
        self.0.range((sector, 0)..(sector, AREA)).map(|(&(_, index), _)| index)
    }

    pub(super) fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Cell> {
        let only = |own: &'a Self, other: &'a Self| own.0.keys().filter(|key| !other.0.contains_key(key));
        only(self, other).chain(only(other, self)).map(|&(sector, index)| sector.cell(index))
    }
}
