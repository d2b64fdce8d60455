//! Shapes that are thinner than a cell: lines, and the cells that a shape touches.
//!
//! Everything here gives an ordinary [`Shape`], so painting, obstacles, goals and snapshots need know nothing of it.

use std::ops::Range;

use glam::{DVec2, Vec2};

use super::runs::Runs;
use super::{Raster, Shape, corners_of};
use crate::{Cell, CellRect, CostGrid, Layout, NavError};

impl Shape {
    /// A band of `width` metres, 0 or more, along a line through `points`. It ends flat at the first and the last.
    ///
    /// # Errors
    /// If there are fewer than two points, or a number is not finite or the width is negative.
    pub fn polyline(points: &[Vec2], width: f32) -> Result<Self, NavError> {
        NavError::check_range("a polyline's width", width, 0.0, f32::MAX)?;
        if points.len() < 2 {
            return Err(NavError::BadShape("a polyline needs at least two points"));
        }
        let (last, is_ring) = (points.len() - 2, points.first() == points.last());
        let band = Self::of_quads(points.windows(2).enumerate().map(|(index, ends)| {
            let ahead = (ends[1] - ends[0]).normalize_or(Vec2::X) * (width / 2.0);
            // At a joint both parts run on by half the width, which fills the corner.
            let from = if index > 0 || is_ring { ends[0] - ahead } else { ends[0] };
            let to = if index < last || is_ring { ends[1] + ahead } else { ends[1] };
            [from - ahead.perp(), to - ahead.perp(), to + ahead.perp(), from + ahead.perp()]
        }));
        band.validate().map(|()| band)
    }

    /// The shape that covers every cell which this one reaches into, so that nobody stands on any part of it.
    /// A cell that it only borders on is left out; a line along the border takes the cells on the high side.
    ///
    /// ```
    /// use throng_nav::{Cell, Cost, CostGrid, Layout, Shape, Terrain, Vec2};
    ///
    /// let mut terrain = Terrain::new(&CostGrid::new(20, 10, Cost::OPEN)?, Layout::default());
    /// let fence = Shape::polyline(&[Vec2::new(10.1, 0.0), Vec2::new(10.1, 10.0)], 0.05)?;
    /// terrain.paint(&fence.touched_cells(terrain.layout())?, Cost::BLOCKED)?;
    /// assert!(terrain.cost(Cell::new(10, 4)).is_blocked());
    /// # Ok::<(), throng_nav::NavError>(())
    /// ```
    ///
    /// # Errors
    /// If it is not valid, or is no rectangle and spans more rows than a map may have.
    pub fn touched_cells(&self, layout: &Layout) -> Result<Self, NavError> {
        self.validate()?;
        let (grid, (min, max)) = (Grid(Raster::new(layout, CellRect::default())), self.bounds(layout));
        let (columns, rows) = grid.reach(min, max);
        let corner = |x: i32, y: i32| layout.to_world(Vec2::new(x as f32, y as f32));
        let mut runs = Runs::default();
        match self {
            Self::Cell(_) => return Ok(self.clone()),
            Self::Rect { .. } => {
                return Ok(Self::rect(corner(columns.start, rows.start), corner(columns.end, rows.end)));
            }
            _ if rows.len() > CostGrid::MAX_SIDE as usize => {
                return Err(NavError::BadShape("a shape spans more rows than a map may have"));
            }
            Self::Circle { center, radius } => grid.circle(*center, *radius, &mut runs),
            _ => {
                let clip = CellRect::new(Cell::new(columns.start, rows.start), Cell::new(columns.end, rows.end));
                self.for_each_run(layout, clip, |y, run| runs.add(y, run))?;
                self.polygons().for_each(|corners| grid.outline(&corners, &mut runs));
            }
        }
        if runs.0.is_empty() {
            // Too small to reach past the slack of any cell.
            return Ok(Self::Cell(Cell::new(columns.start, rows.start)));
        }
        let cells = Self::of_quads(runs.blocks().into_iter().map(|(x, y)| {
            [corner(x.start, y.start), corner(x.end, y.start), corner(x.end, y.end), corner(x.start, y.end)]
        }));
        cells.validate().map(|()| cells)
    }

    /// A polygon itself, or the triangles of a mesh.
    pub(super) fn polygons(&self) -> Box<dyn Iterator<Item = Vec<Vec2>> + '_> {
        match self {
            Self::Polygon(corners) => Box::new(std::iter::once(corners.clone())),
            Self::Mesh { vertices, triangles } => {
                Box::new(triangles.iter().filter_map(|triangle| corners_of(vertices, triangle)).map(Vec::from))
            }
            _ => Box::new(std::iter::empty()),
        }
    }

    fn of_quads(quads: impl Iterator<Item = [Vec2; 4]>) -> Self {
        let vertices: Vec<Vec2> = quads.flat_map(|[a, b, c, d]| [a, b, c, a, c, d]).collect();
        let triangles = (0..vertices.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
        Self::Mesh { vertices, triangles }
    }
}

/// Finds the cells that outlines pass through.
struct Grid(Raster);

impl Grid {
    /// Cells by which an edge may overshoot a border and still count as on it.
    const SLACK: f64 = 1e-4;

    fn in_cells(&self, point: Vec2) -> DVec2 {
        self.0.in_cells(point.as_dvec2())
    }

    /// The cells along one axis that a stretch reaches into: none if it lies on a border, unless `is_line`.
    fn span(a: f64, b: f64, is_line: bool) -> Range<i32> {
        let whole = |cells: f64| (cells as i32).clamp(-Cell::LIMIT, Cell::LIMIT);
        let (first, end) = (whole((a.min(b) + Self::SLACK).floor()), whole((a.max(b) - Self::SLACK).ceil()));
        first..if is_line { end.max(first + 1) } else { end }
    }

    /// The columns and the rows of a box in metres.
    fn reach(&self, min: Vec2, max: Vec2) -> (Range<i32>, Range<i32>) {
        let (min, max) = (self.in_cells(min), self.in_cells(max));
        (Self::span(min.x, max.x, true), Self::span(min.y, max.y, true))
    }

    fn circle(&self, center: Vec2, radius: f32, runs: &mut Runs) {
        let (center, radius) = (self.in_cells(center), f64::from(radius) / self.0.cell_size);
        for y in Self::span(center.y - radius, center.y + radius, true) {
            let away = center.y - center.y.clamp(y.into(), f64::from(y) + 1.0);
            let half = (radius * radius - away * away).max(0.0).sqrt();
            runs.add(y, Self::span(center.x - half, center.x + half, true));
        }
    }

    fn outline(&self, corners: &[Vec2], runs: &mut Runs) {
        let corners: Vec<DVec2> = corners.iter().map(|&corner| self.in_cells(corner)).collect();
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            // An edge along a border counts only if there is no area beside it.
            let is_line =
                |axis: usize| corners.iter().all(|corner| (corner[axis] - a[axis]).abs() <= 2.0 * Self::SLACK);
            let (is_upright, is_level) = (is_line(0), is_line(1));
            let x_at = |y: f64| a.x + ((y - a.y) / (b.y - a.y)).clamp(0.0, 1.0) * (b.x - a.x);
            let rows = Self::span(a.y, b.y, is_level && a != b);
            for y in rows.clone() {
                let (from, to) = if rows.len() == 1 { (a.x, b.x) } else { (x_at(y.into()), x_at(f64::from(y) + 1.0)) };
                runs.add(y, Self::span(from, to, is_upright || a.x != b.x));
            }
        }
    }
}
