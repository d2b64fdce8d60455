//! The cells that keep a wall tight where it is thinner than a cell.
//!
//! Agents go from a cell to one that shares a side with it. So a wall is tight if each such step that it cuts has a
//! blocked end. Where it covers neither centre, it takes the cell in which it cuts the step, and no other: a door beside
//! it stays as wide as it can. The rule looks at one step at a time, so it holds for any part of the map alone, and for
//! a wall that is pieced together from many shapes.

use std::ops::Range;

use glam::{DVec2, Vec2};

use super::runs::Runs;
use super::{Raster, Shape};
use crate::{Cell, CellRect, Cost, Layout, NavError};

impl Shape {
    /// As [`for_each_run`](Self::for_each_run), for a wall: where it passes between two centres and covers neither, it
    /// takes the cell that it lies in, so that it has no gap however thin it is. Runs may overlap.
    ///
    /// ```
    /// use throng_nav::{Cell, CellRect, Layout, Shape, Vec2};
    ///
    /// let (fence, mut cells) = (Shape::rect(Vec2::new(3.1, 0.0), Vec2::new(3.2, 2.0)), Vec::new());
    /// let map = CellRect::new(Cell::new(0, 0), Cell::new(8, 8));
    /// fence.for_each_wall_run(&Layout::default(), map, |row, columns| cells.push((row, columns)))?;
    /// assert_eq!(cells, [(0, 3..4), (1, 3..4)]);
    /// # Ok::<(), throng_nav::NavError>(())
    /// ```
    pub fn for_each_wall_run(
        &self,
        layout: &Layout,
        clip: CellRect,
        mut visit: impl FnMut(i32, Range<i32>),
    ) -> Result<(), NavError> {
        self.for_each_run(layout, clip, &mut visit)?;
        self.seals(layout, clip)?.into_iter().for_each(|cell| visit(cell.y, cell.x..cell.x + 1));
        Ok(())
    }

    /// The cells that painting it with `cost` changes besides those that it covers: its seals, if it builds a wall or
    /// lifts one that has its very shape. `old` is the paint so far.
    pub(crate) fn seals_to_paint(
        &self,
        (layout, clip): (&Layout, CellRect),
        cost: Cost,
        old: impl Fn(Cell) -> Cost,
        is_wall: impl Fn(Cost) -> bool,
    ) -> Result<Vec<Cell>, NavError> {
        let mut seals = self.seals(layout, clip)?;
        let Some(under) = seals.first().map(|&cell| old(cell)) else { return Ok(seals) };
        let mut lifts = is_wall(under) && seals.iter().all(|&cell| old(cell) == under);
        self.for_each_run(layout, clip, |y, mut run| lifts = lifts && run.all(|x| old(Cell::new(x, y)) == under))?;
        seals.retain(|&cell| lifts || is_wall(cost) && old(cell) < cost);
        Ok(seals)
    }

    fn seals(&self, layout: &Layout, clip: CellRect) -> Result<Vec<Cell>, NavError> {
        let (min, max) = self.bounds(layout);
        let whole = Raster::new(layout, CellRect::of(Cell::new(0, 0)).grown(Cell::LIMIT));
        let spans_centres = [whole.columns(min.x.into(), max.x.into()), whole.rows(min.y.into(), max.y.into())]
            .map(|centres| !centres.is_empty());
        let mut cuts = Vec::new();
        match (self, spans_centres) {
            (Self::Cell(_), _) | (Self::Rect { .. }, [true, true]) => {}
            // It cuts no step at all, but is still in the way.
            (_, [false, false]) => {
                let middle = whole.in_cells(min.as_dvec2().midpoint(max.as_dvec2()));
                let cell = Cell::new(cell_of(middle.x), cell_of(middle.y));
                cuts.push([cell; 2]);
            }
            _ => [false, true].into_iter().for_each(|is_down| self.list_cuts(layout, clip, is_down, &mut cuts)),
        }
        cuts.retain(|&[cell, _]| clip.contains(cell));
        if cuts.is_empty() {
            return Ok(Vec::new());
        }
        let mut covered = Runs::default();
        self.for_each_run(layout, clip.grown(1), |y, run| covered.add(y, run))?;
        let open = cuts.into_iter().filter(|ends| !ends.iter().any(|&end| covered.contains(end)));
        Ok(open.map(|[cell, _]| cell).collect())
    }

    /// Lists the steps along rows, or down columns, that it may cut without covering an end: the cell in which it
    /// does so, and the other.
    fn list_cuts(&self, layout: &Layout, clip: CellRect, is_down: bool, cuts: &mut Vec<[Cell; 2]>) {
        let point = |p: Vec2| if is_down { Vec2::new(p.y, p.x) } else { p };
        let cell = |c: Cell| if is_down { Cell::new(c.y, c.x) } else { c };
        let (first, end) = (cell(clip.min), cell(clip.max));
        let lines = CellRect::new(Cell::new(-Cell::LIMIT, first.y), Cell::new(Cell::LIMIT, end.y));
        let raster = Raster { origin: point(layout.origin()).as_dvec2(), ..Raster::new(layout, lines) };
        let mut note = |y: i32, from: f64, to: f64| {
            let centres = raster.columns(from, to);
            let own = cell_of(raster.in_cells(DVec2::new(from.midpoint(to), 0.0)).x);
            let ends = match centres.len() {
                0 => [own, if own < centres.start { centres.start } else { centres.start - 1 }],
                // A centre on a slanted edge can be inside as seen down its column, and outside along its row.
                1 => [centres.start; 2],
                _ => return,
            };
            cuts.push(ends.map(|x| cell(Cell::new(x, y))));
        };
        match self {
            Self::Cell(_) => {}
            Self::Rect { min, max } => {
                let (min, max) = (point(*min).as_dvec2(), point(*max).as_dvec2());
                raster.rows(min.y, max.y).for_each(|y| note(y, min.x, max.x));
            }
            Self::Circle { center, radius } => raster.chords(point(*center).as_dvec2(), (*radius).into(), note),
            Self::Polygon(_) | Self::Mesh { .. } => {
                for corners in self.polygons() {
                    raster.spans(&Vec::from_iter(corners.into_iter().map(point)), &mut note);
                }
            }
        }
    }
}

/// A place on a border, or short of it by rounding, is in the cell on the high side.
fn cell_of(cells: f64) -> i32 {
    ((cells + Raster::SLACK).floor() as i32).clamp(-Cell::LIMIT, Cell::LIMIT)
}
