//! A scenario's map, and how it becomes terrain.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use throng_nav::{Cell, CellRect, Cost, CostGrid, Floor, HeightMap, Layout, Shape, Terrain, Vec2};

use crate::error::{Result, refuse};
use crate::{BakedMesh, Coordinates, MapFile};

/// A shape to fill with a cost.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Paint {
    /// In metres. It covers the cells whose centres lie in it, and as a wall those that it takes to leave no gap.
    pub shape: Shape,
    /// What those cells cost afterwards.
    pub cost: Cost,
}

impl Paint {
    /// Fills `shape` with `cost`.
    pub fn new(shape: Shape, cost: Cost) -> Self {
        Self { shape, cost }
    }
}

/// The costs of a map before it is painted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a scenario has one")]
pub enum Ground {
    /// All cost 1.
    Open {
        /// The number of columns.
        width: u32,
        /// The number of rows.
        height: u32,
    },
    /// These costs. A scenario file holds them itself.
    Grid(CostGrid),
    /// A map file. A scenario file holds its path.
    File(MapFile),
    /// A level of triangles. A scenario file holds them itself.
    Mesh(Arc<BakedMesh>),
}

impl Ground {
    /// Where its cells lie unless the scenario says otherwise.
    pub(super) fn layout(&self) -> Layout {
        match self {
            Self::File(file) => file.layout(),
            Self::Mesh(baked) => baked.baker.layout(),
            Self::Open { .. } | Self::Grid(_) => Layout::default(),
        }
    }

    pub(super) fn coordinates(&self) -> Coordinates {
        if let Self::File(file) = self { file.map.coordinates } else { Coordinates::default() }
    }

    pub(super) fn bounds(&self) -> CellRect {
        match self {
            Self::Open { width, height } => CellRect::new(Cell::default(), Cell::new(*width as i32, *height as i32)),
            Self::Grid(grid) => grid.bounds(),
            Self::File(file) => file.map.grid.bounds(),
            Self::Mesh(baked) => baked.baker.cells(),
        }
    }
}

/// The map of a [`Scenario`](crate::Scenario).
///
/// ```
/// use throng_io::{Paint, ScenarioMap};
/// use throng_nav::{Cell, Cost, Shape, Vec2};
///
/// let mut map = ScenarioMap::open_ground(8, 8);
/// map.unbounded = true;
/// map.pattern.push(Paint::new(Shape::circle(Vec2::splat(4.0), 1.0), Cost::BLOCKED));
/// assert!(map.terrain()?.cost(Cell::new(-804, 4)).is_blocked());
/// # Ok::<(), throng_io::IoError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScenarioMap {
    /// The costs to start from.
    pub ground: Ground,
    /// The side of a cell. Metres, 0.000001 to 1,000,000, default 1.
    pub cell_size: f32,
    /// The corner of cell (0, 0), in the crowd's coordinates. Metres, default (0, 0).
    pub origin: Vec2,
    /// Those of scenario files and trajectories. Default: the map file's own, or else the crowd's.
    pub coordinates: Coordinates,
    /// Whether the ground repeats without end in all directions, which needs lazy fields. Default: its edge is a wall.
    pub unbounded: bool,
    /// Painted on the ground before it repeats, in order.
    pub pattern: Vec<Paint>,
    /// Painted once, after all else, in order.
    pub paint: Vec<Paint>,
    /// The parts of it that lie elsewhere in a 3D world.
    pub floors: Vec<Floor>,
    /// The heights of its ground. Default: level.
    pub heights: Option<HeightMap>,
}

impl ScenarioMap {
    /// A sized map of `ground`, with cells of 1 m from (0, 0) unless a map file or its options say otherwise.
    pub fn new(ground: Ground) -> Self {
        let (cell_size, origin) = (ground.layout().cell_size(), ground.layout().origin());
        Self {
            coordinates: ground.coordinates(),
            ground,
            cell_size,
            origin,
            unbounded: false,
            pattern: Vec::new(),
            paint: Vec::new(),
            floors: Vec::new(),
            heights: None,
        }
    }

    /// A sized map of `width` × `height` cells of 1 m, all cost 1.
    pub fn open_ground(width: u32, height: u32) -> Self {
        Self::new(Ground::Open { width, height })
    }

    /// Puts the corner of cell (0, 0) at a point of the file's coordinates, however far out. Set it before any position.
    ///
    /// ```
    /// let mut map = throng_io::ScenarioMap::open_ground(20, 20);
    /// map.set_origin([500_000.25, 5_600_000.0])?;
    /// assert_eq!(map.coordinates.to_crowd([500_002.0, 5_600_003.0]).to_array(), [1.75, 3.0]);
    /// # Ok::<(), throng_io::IoError>(())
    /// ```
    ///
    /// # Errors
    /// If the point is not finite, or the cell size is out of range.
    pub fn set_origin(&mut self, corner: [f64; 2]) -> Result<()> {
        if !corner.iter().all(|at| at.is_finite()) {
            refuse!("the origin is not finite");
        }
        let (coordinates, layout) = self.coordinates.with_corner(corner, self.cell_size)?;
        (self.coordinates, self.origin) = (coordinates, layout.origin());
        Ok(())
    }

    /// The triangles and the floors, if its ground is a mesh.
    pub fn baked(&self) -> Option<&Arc<BakedMesh>> {
        match &self.ground {
            Ground::File(file) => file.map.baked.as_ref(),
            Ground::Mesh(baked) => Some(baked),
            Ground::Open { .. } | Ground::Grid(_) => None,
        }
    }

    /// The terrain that it describes.
    ///
    /// # Errors
    /// If its size, cell size or origin is out of range, or a shape or a floor is not valid.
    pub fn terrain(&self) -> Result<Terrain> {
        let mut terrain = self.terrain_for(Cost::is_blocked)?;
        self.baked().map_or(Ok(()), |baked| baked.add_jumps(&mut terrain))?;
        Ok(terrain)
    }

    /// `is_wall` tells which costs stop anybody. A mesh's drops and jumps are not yet links in it.
    pub(super) fn terrain_for(&self, is_wall: impl Fn(Cost) -> bool) -> Result<Terrain> {
        let layout = Layout::new(self.origin, self.cell_size)?;
        if let Some(baked) = self.baked() {
            if layout != baked.baker.layout() || self.unbounded || self.heights.is_some() || !self.floors.is_empty() {
                refuse!("a mesh has its own place, cells, edges, heights and floors");
            }
            let mut terrain = baked.ground()?;
            self.pattern.iter().chain(&self.paint).try_for_each(|paint| terrain.paint(&paint.shape, paint.cost))?;
            return Ok(terrain);
        }
        let mut grid = match &self.ground {
            Ground::Open { width, height } => Cow::Owned(CostGrid::new(*width, *height, Cost::OPEN)?),
            Ground::Grid(grid) => Cow::Borrowed(grid),
            Ground::File(file) => Cow::Borrowed(&file.map.grid),
            Ground::Mesh(_) => unreachable!("it is baked"),
        };
        // Painting a plain grid is far cheaper than editing terrain, which keeps its clearance up to date.
        let (on_grid, on_terrain) = self.paint.split_at(if self.unbounded { 0 } else { self.paint.len() });
        let mut walls = Vec::new();
        for Paint { shape, cost } in self.pattern.iter().chain(on_grid) {
            let (bounds, width) = (grid.bounds(), grid.width() as usize);
            let costs = grid.to_mut().costs_mut();
            let cells = |y: i32, run: Range<i32>| {
                y as usize * width + run.start as usize..y as usize * width + run.end as usize
            };
            if is_wall(*cost) {
                shape.for_each_wall_run(&layout, bounds, |y, run| {
                    costs[cells(y, run)].iter_mut().for_each(|old| *old = (*old).max(*cost));
                })?;
                walls.push(shape);
            } else if walls.contains(&shape) {
                // It lifts a wall of its very shape, as on terrain.
                shape.for_each_wall_run(&layout, bounds, |y, run| costs[cells(y, run)].fill(*cost))?;
            }
            shape.for_each_run(&layout, bounds, |y, run| costs[cells(y, run)].fill(*cost))?;
        }
        let mut terrain = match self.unbounded {
            false => Terrain::new(&grid, layout),
            true if grid.costs().iter().all(|&cost| cost == Cost::OPEN) => Terrain::unbounded(layout),
            true => Terrain::repeating(&grid, layout),
        };
        on_terrain.iter().try_for_each(|paint| terrain.paint(&paint.shape, paint.cost))?;
        terrain.set_floors(self.floors.iter().copied())?;
        terrain.set_height_map(self.heights.clone())?;
        Ok(terrain)
    }

    /// Makes this the map of sized `terrain` as it is now, with all that has been painted on it.
    ///
    /// # Errors
    /// If the terrain is unbounded: there, add each stroke to [`paint`](Self::paint) instead.
    pub fn capture(&mut self, terrain: &Terrain) -> Result<()> {
        let Some(bounds) = terrain.bounds() else { refuse!("unbounded terrain cannot be kept as a grid") };
        let ground = Ground::Grid(terrain.to_grid(bounds)?);
        let (cell_size, origin, coordinates) = (terrain.cell_size(), terrain.layout().origin(), self.coordinates);
        *self = Self { cell_size, origin, coordinates, ..Self::new(ground) };
        (self.floors, self.heights) = (terrain.floors().to_vec(), terrain.height_map().cloned());
        Ok(())
    }
}
