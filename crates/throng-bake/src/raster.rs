//! Cuts a triangle into what lies in each cell.
//!
//! A triangle takes every cell that it reaches into, so no wall is too thin. Levels are often built along the grid, and
//! there that rule would make each wall a cell thicker by chance of rounding. So reaching in by a hair does not count,
//! and an upright face that lies on the border between two cells takes neither: it becomes a *fence* between them.
//!
//! Each row and each cell is cut from the whole triangle, not from what the last cut left. So a cell gets the same bits
//! whichever window it is baked in.

use std::ops::Range;

use glam::{DVec2, DVec3};
use throng_nav::{Cell, CellRect, Cost, Layout};

use crate::Triangle;
use crate::settings::Rules;
use crate::solids::{Axis, Fence, Solids, Surface};

/// The share of a cell that is taken for rounding.
pub(crate) const HAIR: f64 = 1.0 / 128.0;
/// No level reaches this many cells from its origin.
const FAR: f64 = (1 << 30) as f64;

/// Rounds down without `f64::floor`, which is a library call on baseline x86-64.
fn floor(value: f64) -> i32 {
    let whole = value.clamp(-FAR, FAR) as i32;
    whole - i32::from(value < f64::from(whole))
}

/// The cells that an interval reaches into. If it lies on a border, that is the start of an empty range.
pub(crate) fn cells_between(min: f64, max: f64) -> Range<i32> {
    let start = floor(min + HAIR);
    start..(-floor(HAIR - max)).max(start)
}

/// A triangle whose x and y are in cells. Its heights stay in metres.
#[derive(Clone, Copy)]
pub(crate) struct Placed {
    corners: [DVec3; 3],
    min: DVec3,
    max: DVec3,
    cost: Cost,
}

impl Placed {
    pub(crate) fn new(triangle: &Triangle, layout: &Layout) -> Self {
        let (origin, per_metre) = (layout.origin().as_dvec2(), 1.0 / f64::from(layout.cell_size()));
        let place = |corner: DVec3| ((corner.truncate() - origin) * per_metre).extend(corner.z);
        let corners @ [a, b, c] = triangle.corners.map(|corner| place(corner.as_dvec3()));
        Self { corners, min: a.min(b).min(c), max: a.max(b).max(c), cost: triangle.cost }
    }

    /// A rectangle round the cells that it takes and those that it fences.
    pub(crate) fn reach(&self) -> CellRect {
        let [x, y] = [0, 1].map(|axis| cells_between(self.min[axis], self.max[axis]));
        CellRect::new(Cell::new(x.start, y.start), Cell::new(x.end, y.end)).grown(1)
    }

    /// About how many cells of `within`, a part of its reach, it takes.
    pub(crate) fn cover(&self, within: CellRect) -> u64 {
        let area = (self.normal().z.abs() / 2.0) as u64;
        area.saturating_add((within.width() + within.height()).into()).min(within.area())
    }

    fn normal(&self) -> DVec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a)
    }

    /// How much it rises from one cell to the next, if it is flat enough to be ground.
    fn rise(&self, rules: &Rules, cell_size: f64) -> Option<DVec2> {
        let normal = self.normal();
        let in_metres = normal.truncate().extend(normal.z * cell_size);
        let is_ground = normal.z != 0.0 && in_metres.z.abs() >= rules.least_upright * in_metres.length();
        is_ground.then(|| normal.truncate() / -normal.z)
    }

    /// The outline of its part between two values of y.
    fn strip(&self, from: f64, to: f64) -> Outline {
        let mut outline = Outline { corners: [DVec3::ZERO; 6], len: 0 };
        for (index, &a) in self.corners.iter().enumerate() {
            let b = self.corners[(index + 1) % 3];
            if a.y.max(b.y) < from || a.y.min(b.y) > to {
                continue;
            }
            for end in [a, b] {
                let y = end.y.clamp(from, to);
                // From the lesser end, so that neither winding nor the triangle on the edge's other side differs.
                let (low, high) = if a.y < b.y { (a, b) } else { (b, a) };
                outline.corners[outline.len] =
                    if y == end.y { end } else { low + (high - low) * ((y - low.y) / (high.y - low.y)) };
                outline.len += 1;
            }
        }
        outline
    }
}

/// A convex polygon, in which a corner may come twice.
struct Outline {
    corners: [DVec3; 6],
    len: usize,
}

impl Outline {
    /// The least and the greatest value along an axis.
    fn extent(&self, axis: usize) -> [f64; 2] {
        let values = self.corners[..self.len].iter().map(|corner| corner[axis]);
        values.fold(NOTHING, including)
    }

    /// Sets the least and the greatest height in each of the cells `shown`, which are among the cells `all` that it takes.
    fn heights(&self, all: &Range<i32>, shown: &Range<i32>, heights: &mut Vec<[f64; 2]>) {
        heights.clear();
        heights.resize(shown.len(), NOTHING);
        let cell = |x: f64| floor(x).clamp(all.start, all.end - 1);
        let mut note = |x: i32, height: f64| {
            if shown.contains(&x) {
                let range = &mut heights[(x - shown.start) as usize];
                *range = including(*range, height);
            }
        };
        // A cell's part is convex, so its extremes lie at corners, and where the outline crosses the cell's borders.
        let mut last = self.corners[self.len - 1];
        for &corner in &self.corners[..self.len] {
            note(cell(corner.x), corner.z);
            let (left, right) = if last.x < corner.x { (last, corner) } else { (corner, last) };
            let borders = (cell(left.x) + 1).max(shown.start)..cell(right.x).min(shown.end) + 1;
            if !borders.is_empty() {
                let rise = (right.z - left.z) / (right.x - left.x);
                for border in borders {
                    let height = left.z + rise * (f64::from(border) - left.x);
                    note(border - 1, height);
                    note(border, height);
                }
            }
            last = corner;
        }
    }
}

const NOTHING: [f64; 2] = [f64::MAX, f64::MIN];

fn including([min, max]: [f64; 2], value: f64) -> [f64; 2] {
    [if value < min { value } else { min }, if value > max { value } else { max }]
}

fn overlap(a: &Range<i32>, b: Range<i32>) -> Range<i32> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Adds a triangle's pieces in the window of `solids`. `heights` is scratch space.
pub(crate) fn rasterise(triangle: &Placed, cell_size: f32, solids: &mut Solids, heights: &mut Vec<[f64; 2]>) {
    let (window, rise) = (solids.window, triangle.rise(&solids.rules, cell_size.into()));
    let rows = cells_between(triangle.min.y, triangle.max.y);
    let is_on_border = rows.is_empty();
    let rows = rows.start..rows.end.max(rows.start + 1);
    for y in overlap(&rows, window.min.y..window.max.y) {
        // The outer rows keep the hair that lies beyond them, or a wall that runs nearly along them would have a gap.
        let from = if y == rows.start { f64::MIN } else { y.into() };
        let outline = triangle.strip(from, if y + 1 == rows.end { f64::MAX } else { (y + 1).into() });
        let [left, right] = outline.extent(0);
        let all = cells_between(left, right);
        if all.is_empty() {
            if rise.is_none() && !is_on_border {
                solids.add_fence(Cell::new(all.start, y), Axis::X, Fence::new(outline.extent(2)));
            }
            continue;
        }
        let shown = overlap(&all, window.min.x..window.max.x);
        if shown.is_empty() || (is_on_border && rise.is_some()) {
            continue;
        }
        outline.heights(&all, &shown, heights);
        let middle = f64::from(y) + 0.5;
        let [first, last] = triangle.strip(middle, middle).extent(0);
        for (x, &[bottom, top]) in shown.zip(heights.iter()) {
            let cell = Cell::new(x, y);
            if is_on_border {
                solids.add_fence(cell, Axis::Y, Fence::new([bottom, top]));
                continue;
            }
            let surface = rise.map(|rise| {
                let (corner, centre) = (triangle.corners[0], DVec2::new(x.into(), y.into()) + 0.5);
                let height = (corner.z + rise.dot(centre - corner.truncate())).clamp(triangle.min.z, triangle.max.z);
                let is_central = (first..=last).contains(&centre.x) || triangle.cost.is_blocked();
                Surface { height: height as f32 + 0.0, rise: rise.as_vec2(), cost: triangle.cost, is_central }
            });
            solids.add(cell, [bottom as f32 + 0.0, top as f32 + 0.0], surface, 0);
        }
    }
}
