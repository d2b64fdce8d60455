//! Where the flat grid lies in a world of three dimensions.

use glam::{Vec2, Vec3};

use crate::{CellRect, CostGrid, Layout, NavError, Plane};

/// A rectangle of the grid that lies elsewhere in the world: an upper storey, a cellar, the deck of a bridge.
///
/// ```
/// use throng_nav::{Cost, CostGrid, Floor, Layout, Plane, Terrain, Vec2, Vec3};
///
/// // The right half of the grid lies 3 m above the left.
/// let mut terrain = Terrain::new(&CostGrid::new(42, 20, Cost::OPEN)?, Layout::default());
/// terrain.set_floors([Floor::new(Vec2::new(22.0, 0.0), Vec2::new(42.0, 20.0), 3.0).placed_at(Vec2::ZERO)])?;
///
/// let upstairs = terrain.position_3d(Vec2::new(25.0, 8.0), Plane::XZ);
/// assert_eq!(upstairs, Vec3::new(3.0, 3.0, 8.0));
/// assert_eq!(terrain.position_2d(upstairs, Plane::XZ), Some(Vec2::new(25.0, 8.0)));
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Floor {
    /// Its corner on the grid with the least x and y, in metres.
    pub min: Vec2,
    /// The opposite corner.
    pub max: Vec2,
    /// What is added to a position on it to give that in the world. Default zero.
    pub offset: Vec2,
    /// Its height in metres, to which that of the height map is added.
    pub height: f32,
}

impl Floor {
    /// The rectangle from `min` to `max`, raised to `height` where it lies.
    pub fn new(min: Vec2, max: Vec2, height: f32) -> Self {
        Self { min, max, offset: Vec2::ZERO, height }
    }

    /// Moves it in the world, so that its corner `min` lies at `corner`.
    #[must_use]
    pub fn placed_at(self, corner: Vec2) -> Self {
        Self { offset: corner - self.min, ..self }
    }

    /// Whether a position on the grid lies on it.
    #[inline]
    pub fn contains(&self, position: Vec2) -> bool {
        position.cmpge(self.min).all() && position.cmplt(self.max).all()
    }

    pub(crate) fn validate(&self) -> Result<(), NavError> {
        [self.min, self.max, self.offset]
            .into_iter()
            .try_for_each(|point| NavError::check_finite("a floor's corner", point))?;
        NavError::check_range("a floor's height", self.height, -1e6, 1e6)?;
        if self.min.cmplt(self.max).all() {
            Ok(())
        } else {
            Err(NavError::BadShape("a floor's first corner must lie before its second"))
        }
    }
}

/// Heights in metres on a lattice that is stretched over the whole map, from corner to corner. Between its points the
/// ground is interpolated. Heights change no route and no speed: paint slopes dearer for that.
#[derive(Clone, PartialEq)]
pub struct HeightMap {
    columns: u32,
    heights: Vec<f32>,
}

impl HeightMap {
    /// A lattice of `heights`, given row by row.
    ///
    /// # Errors
    /// If their number is not `columns` × `rows`, or one is beyond ±1,000,000.
    pub fn new(columns: u32, rows: u32, heights: Vec<f32>) -> Result<Self, NavError> {
        if CostGrid::check_size(columns.into(), rows.into())? != heights.len() {
            return Err(NavError::BadShape("a height map needs a height for each column of each row"));
        }
        heights.iter().try_for_each(|&height| NavError::check_range("a height", height, -1e6, 1e6))?;
        Ok(Self { columns, heights })
    }

    /// Its rows, from the top.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        self.heights.chunks_exact(self.columns as usize)
    }

    /// The height at a place whose coordinates go from 0 to 1 over the map.
    fn at(&self, share: Vec2) -> f32 {
        let (columns, rows) = (self.columns as usize, self.rows().len());
        let between = |share: f32, count: usize| {
            let place = share.clamp(0.0, 1.0) * (count - 1) as f32;
            (place as usize, (place as usize + 1).min(count - 1), place - (place as usize) as f32)
        };
        let ((left, right, across), (top, bottom, down)) = (between(share.x, columns), between(share.y, rows));
        let [top, bottom] = [top, bottom]
            .map(|y| &self.heights[y * columns..])
            .map(|row| row[left] + (row[right] - row[left]) * across);
        top + (bottom - top) * down
    }
}

impl std::fmt::Debug for HeightMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("HeightMap")
            .field("columns", &self.columns)
            .field("rows", &self.rows().len())
            .finish_non_exhaustive()
    }
}

#[derive(Clone, Default)]
pub(crate) struct Relief {
    pub floors: Vec<Floor>,
    /// The cells of each floor that lies over or under other ground of the grid. Flyers keep to that ground.
    pub stacked: Vec<Option<CellRect>>,
    /// With the first corner of the map and its size, in metres.
    pub heights: Option<(std::sync::Arc<HeightMap>, Vec2, Vec2)>,
}

impl Relief {
    /// `map` is the cells of sized terrain.
    pub(crate) fn with_floors(&self, floors: Vec<Floor>, layout: &Layout, map: Option<CellRect>) -> Self {
        let cells = |floor: &Floor, offset: Vec2| {
            let [min, max] = [floor.min, floor.max].map(|corner| layout.to_grid(corner + offset));
            CellRect::new(crate::Cell::at(min), crate::Cell::at(max.ceil()))
        };
        let moved = || floors.iter().filter(|floor| floor.offset != Vec2::ZERO);
        let stacked = |floor: &Floor| {
            let place = cells(floor, floor.offset);
            let is_clear = moved().all(|other| cells(other, Vec2::ZERO).intersection(place).is_empty());
            (floor.offset != Vec2::ZERO && is_clear && map?.intersection(place) == place)
                .then(|| cells(floor, Vec2::ZERO))
        };
        Self { stacked: floors.iter().map(stacked).collect(), floors, heights: self.heights.clone() }
    }

    /// Where a flyer is that is over `position`.
    pub(crate) fn overflown(&self, position: Vec2) -> Vec2 {
        let floor = self.floors.iter().zip(&self.stacked).rfind(|(floor, _)| floor.contains(position));
        floor.filter(|(_, cells)| cells.is_some()).map_or(position, |(floor, _)| position + floor.offset)
    }

    /// A flyer keeps its altitude over a floor that is only raised.
    pub(crate) fn lift_flyer(&self, position: Vec2, altitude: f32, plane: Plane) -> Vec3 {
        let position = self.overflown(position);
        let raised = self.floor_at(position).filter(|floor| floor.offset == Vec2::ZERO);
        self.lift(position, altitude - raised.map_or(0.0, |floor| floor.height), plane)
    }

    #[inline]
    pub(crate) fn floor_at(&self, position: Vec2) -> Option<&Floor> {
        self.floors.iter().rfind(|floor| floor.contains(position))
    }

    #[inline]
    pub(crate) fn lift(&self, position: Vec2, altitude: f32, plane: Plane) -> Vec3 {
        let (offset, height) = self.floor_at(position).map_or((Vec2::ZERO, 0.0), |floor| (floor.offset, floor.height));
        let ground = self.heights.as_ref().map_or(0.0, |(map, corner, size)| map.at((position - *corner) / *size));
        plane.lift(position + offset, height + ground + altitude)
    }

    /// The positions on the grid that lie above or below a place on the world's ground.
    pub(crate) fn positions_under(&self, place: Vec2) -> impl Iterator<Item = Vec2> {
        let on_floors = self.floors.iter().map(move |floor| (place - floor.offset, Some(floor)));
        [(place, None)].into_iter().chain(on_floors).filter(|&(at, floor)| self.floor_at(at) == floor).map(|(at, _)| at)
    }
}
