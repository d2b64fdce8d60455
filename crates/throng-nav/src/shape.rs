//! Shapes in metres, and the cells that they cover.

mod nearest;
mod runs;
mod seal;
mod thin;

use std::ops::Range;

use glam::{DVec2, Vec2};

use crate::hash::StableHash;
use crate::{Cell, CellRect, Layout, NavError};

/// An area of ground. It covers the cells whose centres lie in it. As a wall it also takes a line of cells wherever it
/// is thinner than one, and so never has a gap.
///
/// A centre exactly on an edge belongs to the shape on the low-x and low-y sides only, so shapes that share an edge
/// leave no gap and do not overlap. A circle includes its rim.
///
/// ```
/// use throng_nav::{Cell, Layout, Shape, Vec2};
///
/// let pond = Shape::circle(Vec2::new(5.0, 5.0), 2.0);
/// assert!(pond.contains(&Layout::default(), Vec2::new(6.0, 6.0)));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Shape {
    /// One cell.
    Cell(Cell),
    /// A rectangle along the axes.
    Rect {
        /// The corner with the least x and y.
        min: Vec2,
        /// The corner with the greatest x and y.
        max: Vec2,
    },
    /// A disc.
    Circle {
        /// Its centre.
        center: Vec2,
        /// Its radius, 0 or more.
        radius: f32,
    },
    /// A polygon of three or more corners, convex or not, in either winding (even-odd rule).
    Polygon(Vec<Vec2>),
    /// The union of triangles.
    Mesh {
        /// The corners.
        vertices: Vec<Vec2>,
        /// Three indices into `vertices` for each triangle.
        triangles: Vec<[u32; 3]>,
    },
}

impl Shape {
    /// The rectangle between two opposite corners, given in any order.
    pub fn rect(a: Vec2, b: Vec2) -> Self {
        // `min` and `max` would swallow a NaN, which `validate` must see.
        if a.is_nan() || b.is_nan() {
            Self::Rect { min: a, max: b }
        } else {
            // They may choose either zero, and adding zero leaves only one.
            Self::Rect { min: a.min(b) + 0.0, max: a.max(b) + 0.0 }
        }
    }

    /// The disc of `radius` metres round `center`.
    pub fn circle(center: Vec2, radius: f32) -> Self {
        Self::Circle { center, radius }
    }

    /// Checks that its numbers are finite and make a shape.
    pub fn validate(&self) -> Result<(), NavError> {
        let finite = |points: &[Vec2]| points.iter().try_for_each(|&p| NavError::check_finite("a shape's point", p));
        let require = |holds: bool, reason| if holds { Ok(()) } else { Err(NavError::BadShape(reason)) };
        match self {
            Self::Cell(_) => Ok(()),
            Self::Rect { min, max } => {
                finite(&[*min, *max])?;
                require(min.cmple(*max).all(), "a rectangle's first corner must not lie past its second")
            }
            Self::Circle { center, radius } => {
                finite(&[*center])?;
                require(radius.is_finite() && *radius >= 0.0, "a circle's radius must be finite and not negative")
            }
            Self::Polygon(corners) => {
                finite(corners)?;
                require(corners.len() >= 3, "a polygon needs at least three corners")
            }
            Self::Mesh { vertices, triangles } => {
                finite(vertices)?;
                require(!triangles.is_empty(), "a mesh needs at least one triangle")?;
                let known = triangles.as_flattened().iter().all(|&index| (index as usize) < vertices.len());
                require(known, "a mesh's triangle names a vertex that it does not have")
            }
        }
    }

    /// The least and the greatest corner of the box round it, in metres.
    pub fn bounds(&self, layout: &Layout) -> (Vec2, Vec2) {
        match self {
            Self::Cell(cell) => {
                let corner = Vec2::new(cell.x as f32, cell.y as f32);
                (layout.to_world(corner), layout.to_world(corner + 1.0))
            }
            Self::Rect { min, max } => (*min, *max),
            Self::Circle { center, radius } => (*center - *radius, *center + *radius),
            Self::Polygon(points) | Self::Mesh { vertices: points, .. } => {
                // Adding zero leaves one zero for `min` and `max` to choose.
                let points = points.iter().map(|&point| point + 0.0);
                points.fold((Vec2::MAX, Vec2::MIN), |(min, max), point| (min.min(point), max.max(point)))
            }
        }
    }

    /// The same shape `offset` metres away. A cell moves by whole cells.
    #[must_use]
    pub fn moved(&self, layout: &Layout, offset: Vec2) -> Self {
        let all = |points: &[Vec2]| points.iter().map(|&point| point + offset).collect();
        match self {
            Self::Cell(cell) => Self::Cell(layout.cell_at(layout.center(*cell) + offset)),
            Self::Rect { min, max } => Self::Rect { min: *min + offset, max: *max + offset },
            Self::Circle { center, radius } => Self::Circle { center: *center + offset, radius: *radius },
            Self::Polygon(corners) => Self::Polygon(all(corners)),
            Self::Mesh { vertices, triangles } => Self::Mesh { vertices: all(vertices), triangles: triangles.clone() },
        }
    }

    /// The cells that the box round it touches.
    pub(crate) fn cell_bounds(&self, layout: &Layout) -> CellRect {
        if let Self::Cell(cell) = self {
            return CellRect::of(*cell);
        }
        let (min, max) = self.bounds(layout);
        CellRect::new(layout.cell_at(min), layout.cell_at(max).offset(1, 1))
    }

    pub(crate) fn add_to(&self, hash: StableHash) -> StableHash {
        let points = |hash: StableHash, points: &[Vec2]| points.iter().fold(hash, |hash, &point| hash.point(point));
        match self {
            Self::Cell(cell) => hash.word(0u8).cell(*cell),
            Self::Rect { min, max } => hash.word(1u8).point(*min).point(*max),
            Self::Circle { center, radius } => hash.word(2u8).point(*center).float(*radius),
            Self::Polygon(corners) => points(hash.word(3u8), corners),
            Self::Mesh { vertices, triangles } => {
                points(hash.word(4u8), vertices).words(triangles.as_flattened().iter().map(|&index| index.into()))
            }
        }
    }

    /// Whether `point` lies in it.
    pub fn contains(&self, layout: &Layout, point: Vec2) -> bool {
        let inside =
            |corners: &[Vec2]| crossings(corners, point.y.into()).filter(|&x| x <= f64::from(point.x)).count() % 2 == 1;
        match self {
            Self::Cell(cell) => layout.cell_at(point) == *cell,
            Self::Rect { min, max } => point.cmpge(*min).all() && point.cmplt(*max).all(),
            Self::Circle { center, radius } => point.distance_squared(*center) <= radius * radius,
            Self::Polygon(corners) => inside(corners),
            Self::Mesh { vertices, triangles } => {
                triangles.iter().filter_map(|triangle| corners_of(vertices, triangle)).any(|corners| inside(&corners))
            }
        }
    }

    /// Calls `visit` with the row and the columns of each run of covered cells within `clip`.
    ///
    /// The runs of a mesh overlap where its triangles do.
    pub fn for_each_run(
        &self,
        layout: &Layout,
        clip: CellRect,
        mut visit: impl FnMut(i32, Range<i32>),
    ) -> Result<(), NavError> {
        self.validate()?;
        let raster = Raster::new(layout, clip);
        let mut visit = |y: i32, columns: Range<i32>| {
            if !columns.is_empty() {
                visit(y, columns);
            }
        };
        match self {
            Self::Cell(cell) if clip.contains(*cell) => visit(cell.y, cell.x..cell.x + 1),
            Self::Cell(_) => {}
            Self::Rect { min, max } => {
                let columns = raster.columns(min.x.into(), max.x.into());
                raster.rows(min.y.into(), max.y.into()).for_each(|y| visit(y, columns.clone()));
            }
            Self::Circle { center, radius } => {
                raster.chords(center.as_dvec2(), (*radius).into(), |y, from, to| visit(y, raster.columns(from, to)));
            }
            Self::Polygon(corners) => raster.polygon(corners, &mut visit),
            Self::Mesh { vertices, triangles } => {
                for corners in triangles.iter().filter_map(|triangle| corners_of(vertices, triangle)) {
                    raster.polygon(&corners, &mut visit);
                }
            }
        }
        Ok(())
    }
}

impl From<Cell> for Shape {
    fn from(cell: Cell) -> Self {
        Self::Cell(cell)
    }
}

fn corners_of(vertices: &[Vec2], triangle: &[u32; 3]) -> Option<[Vec2; 3]> {
    let [a, b, c] = triangle.map(|index| vertices.get(index as usize).copied());
    Some([a?, b?, c?])
}

/// The x of each place where the outline crosses the line at `y`.
fn crossings(corners: &[Vec2], y: f64) -> impl Iterator<Item = f64> {
    corners.iter().zip(corners.iter().cycle().skip(1)).filter_map(move |(a, b)| {
        // Ordered by y, so that two triangles compute the very same x for the edge they share.
        let (low, high) = if a.y <= b.y { (a.as_dvec2(), b.as_dvec2()) } else { (b.as_dvec2(), a.as_dvec2()) };
        (low.y <= y && y < high.y).then(|| low.x + (y - low.y) * (high.x - low.x) / (high.y - low.y))
    })
}

/// Turns spans in metres into the cells whose centres lie in them.
struct Raster {
    origin: DVec2,
    cell_size: f64,
    clip: CellRect,
}

impl Raster {
    /// Cells by which a centre may miss an edge and still count as on it: 0.35 and 0.1 are not exact in binary.
    const SLACK: f64 = 1e-5;

    fn new(layout: &Layout, clip: CellRect) -> Self {
        Self { origin: layout.origin().as_dvec2(), cell_size: layout.cell_size().into(), clip }
    }

    fn in_cells(&self, point: DVec2) -> DVec2 {
        (point - self.origin) / self.cell_size
    }

    fn span(&self, from: f64, to: f64, origin: f64, clip: Range<i32>) -> Range<i32> {
        let first_from = |metres: f64| ((metres - origin) / self.cell_size - 0.5 - Self::SLACK).ceil() as i32;
        first_from(from).max(clip.start)..first_from(to).min(clip.end)
    }

    fn columns(&self, from: f64, to: f64) -> Range<i32> {
        self.span(from, to, self.origin.x, self.clip.min.x..self.clip.max.x)
    }

    fn rows(&self, from: f64, to: f64) -> Range<i32> {
        self.span(from, to, self.origin.y, self.clip.min.y..self.clip.max.y)
    }

    fn row_center(&self, y: i32) -> f64 {
        self.origin.y + (f64::from(y) + 0.5) * self.cell_size
    }

    /// Each stretch, in metres, of a line through a row's centres that lies in the circle.
    fn chords(&self, center: DVec2, radius: f64, mut visit: impl FnMut(i32, f64, f64)) {
        let radius = radius + 2.0 * Self::SLACK * self.cell_size;
        for y in self.rows(center.y - radius, center.y + radius) {
            let dy = self.row_center(y) - center.y;
            if dy.abs() <= radius {
                let half = (radius * radius - dy * dy).sqrt();
                visit(y, center.x - half, center.x + half);
            }
        }
    }

    fn polygon(&self, corners: &[Vec2], visit: &mut impl FnMut(i32, Range<i32>)) {
        self.spans(corners, |y, from, to| visit(y, self.columns(from, to)));
    }

    /// Each stretch, in metres, of a line through a row's centres that lies in the polygon.
    fn spans(&self, corners: &[Vec2], mut visit: impl FnMut(i32, f64, f64)) {
        let (top, bottom) = corners.iter().fold((f32::MAX, f32::MIN), |(lo, hi), p| (lo.min(p.y), hi.max(p.y)));
        let mut xs = Vec::new();
        for y in self.rows(top.into(), bottom.into()) {
            xs.clear();
            xs.extend(crossings(corners, self.row_center(y)));
            xs.sort_unstable_by(f64::total_cmp);
            for pair in xs.chunks_exact(2) {
                visit(y, pair[0], pair[1]);
            }
        }
    }
}
