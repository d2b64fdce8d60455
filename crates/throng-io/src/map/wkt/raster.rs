//! Laying an area on a grid, so that its walls hold and its doors keep their widths.
//!
//! 1. A cell is open if its centre lies in the area.
//! 2. Walls are often thinner than a cell, and would vanish by that rule alone. So wherever the way between two
//!    neighbouring centres leaves the area, a cell is blocked too.
//! 3. A door along the grid now has a cell more or less, depending on where it lies. It gets the number that is nearest
//!    to its width.
//! 4. A slanted wall has become a staircase, whose corners stand out and narrow every door in it. The cells that stand
//!    out most are opened, and so are those of step 2 that reach past the end of their wall.
//!
//! The last two open a cell only if that joins no ground that was apart, so no wall is breached.

use std::collections::BTreeSet;

use throng_nav::{Cost, CostGrid};

use super::Polygon;
use super::sweep::{Crossing, for_each_line};
use crate::error::Result;

/// In metres. In a wider passage, a cell makes little difference.
const WIDEST_DOOR: f64 = 4.0;
/// How far a cell's corner may stand out of a slanted wall: in metres, or in cells if that is more. With less, the notches
/// between the corners would let more people through a door than its width does.
const MOST_JUT: (f64, f64) = (0.05, 0.39);
/// A boundary of less slant counts as lying along the grid.
const STRAIGHT: f64 = 0.05;
/// In cells. It makes widths of a whole number and a half round alike.
const NUDGE: f64 = 1e-3;

/// The polygons are in cells, whose `side` is in metres.
pub(super) fn lay_on_grid(polygons: &[Polygon], size: [usize; 2], side: f64) -> Result<CostGrid> {
    let mut grid = CostGrid::new(size[0] as u32, size[1] as u32, Cost::BLOCKED)?;
    let centres = |axis: usize| (0..size[1 - axis]).map(|line| line as f64 + 0.5);
    // A door in a thin wall may lie between two lines of centres, so the middles of such walls are lines too.
    let (mut thin_walls, mut lines) = (Vec::new(), [0, 1].map(|axis| Vec::from_iter(centres(axis))));
    for axis in [0, 1] {
        for_each_line(polygons, axis, centres(axis), |line, spans| {
            let mut row = Row { costs: grid.costs_mut(), size, axis, line: line as isize };
            if axis == 0 {
                let cells = spans.iter().flat_map(|[start, end]| first_from(start, size[0])..first_from(end, size[0]));
                cells.for_each(|cell| row.set(cell, Cost::OPEN));
            }
            for [start, end] in spans.windows(2).map(|pair| [pair[0][1], pair[1][0]]) {
                let (after, middle) = (first_from(&start, size[axis]), start.at.midpoint(end.at));
                if after == first_from(&end, size[axis]) {
                    let holder = (middle as isize).clamp(after - 1, after);
                    thin_walls.push([after - 1, after, holder].map(|cell| row.index(cell, 0)));
                    lines[1 - axis].extend((start.slant < STRAIGHT).then(|| (middle / NUDGE).round() * NUDGE));
                }
            }
        });
    }
    let mut seals = BTreeSet::new();
    for cells in thin_walls {
        let costs = grid.costs_mut();
        if let [Some(before), Some(after), Some(holder)] = cells
            && [costs[before], costs[after]] == [Cost::OPEN; 2]
        {
            costs[holder] = Cost::BLOCKED;
            seals.insert(holder);
        }
    }
    for ring in polygons.iter().flatten().filter(|_| !seals.is_empty()) {
        for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            [[a, b], [b, a]].into_iter().for_each(|edge| trim_end(grid.costs_mut(), size, edge, &seals));
        }
    }
    for (axis, mut lines) in lines.into_iter().enumerate() {
        lines.sort_by(f64::total_cmp);
        lines.dedup();
        for_each_line(polygons, axis, lines, |line, spans| {
            let mut row = Row { costs: grid.costs_mut(), size, axis, line: line as isize };
            spans.iter().for_each(|&span| row.fit(span, side));
        });
    }
    Ok(grid)
}

/// Opens the seals that reach more than half a cell past the end of a slanted edge.
fn trim_end(costs: &mut [Cost], size: [usize; 2], [from, end]: [[f64; 2]; 2], seals: &BTreeSet<usize>) {
    let (x, y) = (end[0] - from[0], end[1] - from[1]);
    let length = (x * x + y * y).sqrt();
    if length < 2.0 || x.abs().min(y.abs()) < STRAIGHT * length || end.iter().any(|at| at.abs() > 1e9) {
        return;
    }
    for line in end[1] as isize - 1..=end[1] as isize + 1 {
        let mut row = Row { costs, size, axis: 0, line };
        for cell in end[0] as isize - 1..=end[0] as isize + 1 {
            let centre = (cell as f64 + 0.5 - end[0]) * x + (line as f64 + 0.5 - end[1]) * y;
            let reach = (centre + (x.abs() + y.abs()) / 2.0) / length;
            if reach > 0.5 && row.index(cell, 0).is_some_and(|index| seals.contains(&index)) {
                row.open(cell);
            }
        }
    }
}

/// The first cell whose centre does not lie before the crossing.
fn first_from(crossing: &Crossing, cells: usize) -> isize {
    ((crossing.at - 0.5).ceil() as isize).clamp(0, cells as isize)
}

/// A line of cells along either axis.
struct Row<'a> {
    costs: &'a mut [Cost],
    size: [usize; 2],
    axis: usize,
    line: isize,
}

impl Row<'_> {
    /// Of a cell in this line, or in one `aside` of it.
    fn index(&self, cell: isize, aside: isize) -> Option<usize> {
        let [x, y] = if self.axis == 0 { [cell, self.line + aside] } else { [self.line + aside, cell] };
        let [x, y] = [usize::try_from(x).ok()?, usize::try_from(y).ok()?];
        (x < self.size[0] && y < self.size[1]).then(|| y * self.size[0] + x)
    }

    fn is_open(&self, cell: isize, aside: isize) -> bool {
        self.index(cell, aside).is_some_and(|index| self.costs[index] == Cost::OPEN)
    }

    fn set(&mut self, cell: isize, cost: Cost) {
        self.index(cell, 0).into_iter().for_each(|index| self.costs[index] = cost);
    }

    fn fit(&mut self, [start, end]: [Crossing; 2], side: f64) {
        let (first, last) = (first_from(&start, self.size[self.axis]), first_from(&end, self.size[self.axis]) - 1);
        // For each end: its last cell, the way out, how deep the next centre lies in the wall, and the wall's slant.
        let mut ends = [
            (first, -1, start.at - (first as f64 - 0.5), start.slant),
            (last, 1, last as f64 + 1.5 - end.at, end.slant),
        ];
        let (width, cells) = (end.at - start.at, last + 1 - first);
        if cells < 1 {
            return;
        }
        if start.slant.max(end.slant) < STRAIGHT && width * side <= WIDEST_DOOR {
            ends.sort_by(|a, b| a.2.total_cmp(&b.2));
            let wanted = (width + NUDGE).round() as isize;
            if wanted > cells && !self.widen(ends[0].0, ends[0].1) {
                self.widen(ends[1].0, ends[1].1);
            } else if wanted < cells && wanted > 1 {
                self.set(ends[1].0, Cost::BLOCKED);
            }
            return;
        }
        for (cell, out, depth, slant) in ends {
            let jut = ((1.0 + slant) / 2.0 - depth) / (1.0 + slant * slant).sqrt();
            // A flatter wall is seen to by the lines along the other axis.
            if (STRAIGHT..=1.0 + NUDGE).contains(&slant) && jut > (MOST_JUT.0 / side).max(MOST_JUT.1) {
                self.widen(cell, out);
            }
        }
    }

    /// Opens the cell `out` from `cell`, if there is more wall behind it. Tells whether it is open then.
    fn widen(&mut self, cell: isize, out: isize) -> bool {
        if !self.is_open(cell + 2 * out, 0) {
            self.open(cell + out);
        }
        self.is_open(cell + out, 0)
    }

    /// Opens `cell`, unless that would breach a wall or remove one.
    fn open(&mut self, cell: isize) {
        const ROUND: [(isize, isize); 8] = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
        let open = ROUND.map(|(along, aside)| self.is_open(cell + along, aside));
        // The open sides must be one stretch, joined by way of the corners, and not a whole ring.
        let ends_a_stretch = |side: &usize| open[*side] && !(open[side + 1] && open[(side + 2) % 8]);
        if (0..8).step_by(2).filter(ends_a_stretch).count() == 1 {
            self.set(cell, Cost::OPEN);
        }
    }
}
