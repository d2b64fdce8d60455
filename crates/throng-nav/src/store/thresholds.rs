//! Thresholds: free cells that routes cross only by a walked edge, which is how ground gets a direction.

use std::sync::Arc;

use glam::Vec2;
use rustc_hash::FxHashMap;

use crate::Cell;
use crate::cell::AXES;
use crate::link::{Edge, EdgeKind};
use crate::sector::{AREA, Sector, local};

/// For each cell, a bit for each of the [`AXES`] along which it may be crossed; zero if it is no threshold.
#[derive(Clone, Default)]
pub(crate) struct Thresholds(Arc<FxHashMap<Sector, Arc<[u8; AREA]>>>);

/// Marks a threshold, whatever its axes.
const PRESENT: u8 = 1 << AXES.len();

impl Thresholds {
    /// Adds those under the edges that are walked.
    pub(super) fn add<'a>(&mut self, edges: impl Iterator<Item = &'a Edge>) {
        for edge in edges.filter(|edge| edge.kind == EdgeKind::Walked) {
            let (middle, is_its) = (edge.middle(), |&(dx, dy): &(i32, i32)| edge.middle().offset(dx, dy) == edge.exit);
            let cells = Arc::make_mut(&mut self.0).entry(Sector::of(middle)).or_insert_with(|| Arc::new([0; AREA]));
            Arc::make_mut(cells)[local(middle)] |= PRESENT | AXES.iter().position(is_its).map_or(0, |axis| 1 << axis);
        }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    fn axes(&self, cell: Cell) -> u8 {
        self.0.get(&Sector::of(cell)).map_or(0, |cells| cells[local(cell)])
    }

    pub(crate) fn contains(&self, cell: Cell) -> bool {
        self.axes(cell) != 0
    }

    /// Whether `cell` is none, or may be crossed along `direction`.
    #[inline]
    pub(crate) fn admit(&self, cell: Cell, direction: Vec2) -> bool {
        let (axes, is_along) =
            (self.axes(cell), |&(dx, dy): &(i32, i32)| direction.dot(Vec2::new(dx as f32, dy as f32)) > 0.0);
        axes == 0 || AXES.iter().enumerate().any(|(axis, step)| axes >> axis & 1 == 1 && is_along(step))
    }

    /// Their indices within the sector.
    pub(crate) fn cells_in(&self, sector: Sector) -> impl Iterator<Item = usize> {
        self.0.get(&sector).into_iter().flat_map(|cells| (0..AREA).filter(|&index| cells[index] != 0))
    }

    /// The cells that are one in only one of the two, in order.
    pub(super) fn differences(&self, other: &Self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (own, other) in [(self, other), (other, self)].into_iter().filter(|(a, b)| !Arc::ptr_eq(&a.0, &b.0)) {
            for (&sector, _) in own.0.iter().filter(|&(sector, cells)| other.0.get(sector) != Some(cells)) {
                let all = own.cells_in(sector).map(|index| sector.cell(index));
                cells.extend(all.filter(|&cell| !other.contains(cell)));
            }
        }
        cells.sort_unstable();
        cells
    }
}
