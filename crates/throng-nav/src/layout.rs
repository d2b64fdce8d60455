//! How world positions map to cells.

use glam::{Vec2, Vec3};

use crate::{Cell, NavError};

/// Where the grid lies in the world: cell (i, j) covers `origin + [i, i+1) × [j, j+1) × cell_size`.
///
/// ```
/// use throng_nav::{Cell, Layout, Plane, Vec2, Vec3};
///
/// let layout = Layout::new(Vec2::new(-10.0, -10.0), 2.0)?;
/// let ground = Plane::XZ.project(Vec3::new(-5.0, 1.8, 1.0));
/// assert_eq!(layout.cell_at(ground), Cell::new(2, 5));
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    origin: Vec2,
    cell_size: f32,
    cells_per_metre: f32,
}

impl Layout {
    /// A grid whose cell (0, 0) begins at `origin`, with cells of `cell_size` metres (0.000001 to 1,000,000).
    ///
    /// # Errors
    /// Also if the origin is so far from zero that `f32` cannot take a step there: from 65 km with cells of up to 4 m.
    pub fn new(origin: Vec2, cell_size: f32) -> Result<Self, NavError> {
        /// The coarsest steps that still look like walking: in metres, and what that is kept between in cells.
        const STEP: (f32, [f32; 2]) = (1.0 / 256.0, [1.0 / 1024.0, 1.0 / 8.0]);
        let (layout, far) = (Self::at_any_origin(origin, cell_size)?, origin.abs().max_element());
        let step = far.next_up() - far;
        if step > STEP.0.clamp(STEP.1[0] * cell_size, STEP.1[1] * cell_size) {
            return Err(NavError::FarOrigin { origin, step });
        }
        Ok(layout)
    }

    /// For a snapshot, which opens wherever it was taken.
    pub(crate) fn at_any_origin(origin: Vec2, cell_size: f32) -> Result<Self, NavError> {
        NavError::check_finite("the origin", origin)?;
        NavError::check_range("the cell size", cell_size, 1e-6, 1e6)?;
        Ok(Self { origin, cell_size, cells_per_metre: 1.0 / cell_size })
    }

    /// The corner of cell (0, 0), in metres.
    #[inline]
    pub fn origin(&self) -> Vec2 {
        self.origin
    }

    /// The side of a cell, in metres.
    #[inline]
    pub fn cell_size(&self) -> f32 {
        self.cell_size
    }

    #[inline]
    pub(crate) fn cells_per_metre(&self) -> f32 {
        self.cells_per_metre
    }

    /// A position in metres as one in cells: `(position - origin) * (1 / cell_size)`.
    #[inline]
    pub fn to_grid(&self, position: Vec2) -> Vec2 {
        (position - self.origin) * self.cells_per_metre
    }

    /// A position in cells as one in metres.
    #[inline]
    pub fn to_world(&self, grid: Vec2) -> Vec2 {
        self.origin + grid * self.cell_size
    }

    /// The cell that holds `position`. Infinite and NaN coordinates give a cell off every map.
    #[inline]
    pub fn cell_at(&self, position: Vec2) -> Cell {
        Cell::at(self.to_grid(position))
    }

    /// The centre of `cell`, in metres.
    #[inline]
    pub fn center(&self, cell: Cell) -> Vec2 {
        self.to_world(cell.center())
    }
}

impl Default for Layout {
    /// Cells of 1 m from the world's origin.
    fn default() -> Self {
        Self { origin: Vec2::ZERO, cell_size: 1.0, cells_per_metre: 1.0 }
    }
}

/// Rounds down without `f32::floor`, which is a library call on baseline x86-64. NaN goes far off the map.
#[inline]
pub(crate) fn floor(value: f32) -> i32 {
    /// Adding this rounds to a whole number that can be read off the bits. A cast would saturate, which is slower.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    const FAR: f32 = (1 << 30) as f32;
    let value = if value > -FAR { value } else { -FAR };
    let value = f64::from(if value < FAR { value } else { FAR });
    let rounded = value + ROUNDER;
    rounded.to_bits() as i32 - i32::from(value < rounded - ROUNDER)
}

/// Which plane of a 3D world is the ground.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Plane {
    /// The ground is x and y; z is height.
    #[default]
    XY,
    /// The ground is x and z; y is height.
    XZ,
}

impl Plane {
    /// The ground position under `position`.
    #[inline]
    pub fn project(self, position: Vec3) -> Vec2 {
        match self {
            Self::XY => Vec2::new(position.x, position.y),
            Self::XZ => Vec2::new(position.x, position.z),
        }
    }

    /// A ground position or direction in 3D, at `height`.
    #[inline]
    pub fn lift(self, ground: Vec2, height: f32) -> Vec3 {
        match self {
            Self::XY => Vec3::new(ground.x, ground.y, height),
            Self::XZ => Vec3::new(ground.x, height, ground.y),
        }
    }
}
