//! Lower bounds on path costs where there are links, at a price that does not grow with their number.
//!
//! Distances are as seen from above, so a seam is no short cut. The few links that beat a walk by most are looked at one
//! by one. For all others, a walk is taken to be as quick as the quickest of them.

use std::sync::Arc;

use crate::link::Edge;
use crate::sheets::Sheets;
use crate::wave::key::UNIT;
use crate::{Cell, CellRect, Metric};

const MOST_SHORTCUTS: usize = 64;

/// Its places are [flat](Self::flat), and its costs in cells.
pub(crate) struct Estimate {
    pub metric: Metric,
    /// The least that a cell of the way costs without a shortcut.
    pace: f32,
    /// The entry, the exit and the cost of each.
    shortcuts: Vec<(CellRect, CellRect, f32)>,
    sheets: Option<Arc<Sheets>>,
}

/// The length of the way between two cells on open ground.
#[inline]
pub(crate) fn length(metric: Metric, a: Cell, b: Cell) -> f32 {
    let (dx, dy) = (a.x.abs_diff(b.x) as f32, a.y.abs_diff(b.y) as f32);
    match metric {
        Metric::AnyAngle => (dx * dx + dy * dy).sqrt(),
        Metric::Octile => dx.max(dy) + dx.min(dy) * (std::f32::consts::SQRT_2 - 1.0),
        Metric::Manhattan => dx + dy,
    }
}

impl Estimate {
    pub(super) fn new(
        edges: &[Edge],
        cost: impl Fn(&Edge) -> u32,
        metric: Metric,
        sheets: Option<Arc<Sheets>>,
    ) -> Self {
        let plain = Self { metric, pace: 1.0, shortcuts: Vec::new(), sheets: sheets.filter(|sheets| sheets.count > 1) };
        let with_pace = |edge: &Edge| {
            let ([entry, exit], cells) =
                ([edge.entry, edge.exit].map(|end| plain.flat(CellRect::of(end))), cost(edge) as f32 / UNIT as f32);
            (cells / plain.walk(entry, exit), (entry, exit, cells))
        };
        let mut quick = Vec::from_iter(edges.iter().map(with_pace).filter(|&(pace, _)| pace < 1.0));
        let pace = match quick.len() > MOST_SHORTCUTS {
            true => quick.select_nth_unstable_by(MOST_SHORTCUTS, |a, b| a.0.total_cmp(&b.0)).1.0,
            false => 1.0,
        };
        Self { pace, shortcuts: quick.into_iter().filter(|each| each.0 < pace).map(|each| each.1).collect(), ..plain }
    }

    /// The cells of the first sheet that lie over or under some.
    #[inline]
    pub(crate) fn flat(&self, rect: CellRect) -> CellRect {
        let Some(sheets) = &self.sheets else { return rect };
        let (min, last) = (sheets.on(0, rect.min), rect.max.offset(-1, 0));
        if rect.width() == 1 || sheets.sheet_of(rect.min) == sheets.sheet_of(last) {
            return CellRect::new(min, min.offset(rect.width() as i32, rect.height() as i32));
        }
        CellRect::new(Cell::new(0, rect.min.y), Cell::new(sheets.rect(0).max.x, rect.max.y))
    }

    /// For a way that takes no shortcut.
    #[inline]
    pub(crate) fn walk(&self, from: CellRect, to: CellRect) -> f32 {
        let near = from.nearest(to.min);
        self.pace * length(self.metric, near, to.nearest(near))
    }

    /// The exit of each shortcut, with a bound on the cost of a way that ends through it. None is shorter than that to
    /// the nearest entry of any, and then through the shortcut itself.
    pub(crate) fn exits(&self, from: CellRect) -> Vec<(CellRect, f32)> {
        let ways = self.shortcuts.iter().map(|&(entry, exit, cells)| (exit, self.walk(from, entry), cells));
        let through_any = ways.clone().map(|(_, walk, cells)| walk + cells).fold(f32::INFINITY, f32::min);
        ways.map(|(exit, walk, cells)| (exit, walk.min(through_any) + cells)).collect()
    }

    /// For any way.
    pub(crate) fn between(&self, from: CellRect, to: CellRect) -> f32 {
        let (mut through_any, mut onward) = (f32::INFINITY, f32::INFINITY);
        for &(entry, exit, cells) in &self.shortcuts {
            (through_any, onward) = (through_any.min(self.walk(from, entry) + cells), onward.min(self.walk(exit, to)));
        }
        self.walk(from, to).min(through_any + onward)
    }
}
