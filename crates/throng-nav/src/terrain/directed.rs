//! Ground that has a direction: stairs that are slower up than down, and gates that are one-way.
//!
//! A cell costs the same every way, and so does all that is derived from cells. So lines of *thresholds* are drawn across
//! such an area. Routes cross those only by edges, as they do links, and an edge has a direction. Each carries its share
//! of the time that the area takes that way.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec2;
use rustc_hash::FxHashMap;

use super::Terrain;
use crate::cell::AXES;
use crate::hash::StableHash;
use crate::link::Edge;
use crate::sector::Sector;
use crate::sheets::Sheets;
use crate::store::Owner;
use crate::{Cell, CellRect, Layout, MovementId, NavError, Shape};

/// The most cells from one line of thresholds to the next.
const SPACING: f32 = 16.0;

/// Ground that is walked more slowly one way than the other, or only one way. Paths, and dense and tiled fields, heed it.
///
/// ```
/// use throng_nav::{Cost, CostGrid, DirectedArea, FieldRequest, Layout, Navigator, Shape, Terrain, Vec2};
///
/// let mut navigator = Navigator::new(Terrain::new(&CostGrid::new(20, 4, Cost::OPEN)?, Layout::default()));
/// let gate = Shape::rect(Vec2::new(10.0, 0.0), Vec2::new(11.0, 4.0));
/// navigator.add_directed_area(DirectedArea::one_way(gate, Vec2::X))?;
///
/// let [west, east] = [Vec2::new(2.0, 2.0), Vec2::new(18.0, 2.0)];
/// assert!(navigator.find_path(&FieldRequest::to(east), west)?.is_some());
/// assert!(navigator.find_path(&FieldRequest::to(west), east)?.is_none());
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DirectedArea {
    /// Its ground.
    pub shape: Shape,
    /// Its direction, of any length but zero.
    pub direction: Vec2,
    /// The share of its speed that a walker has along that; 0.01 to 1.
    pub along: f32,
    /// The same against it; or 0, for no way through.
    pub against: f32,
    /// The movements that it holds for. Default: all.
    pub movements: Option<Vec<MovementId>>,
}

/// The handle of a [`DirectedArea`]. It is never used again once that is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct DirectedAreaId(pub(crate) u64);

impl DirectedAreaId {
    /// A number for other languages to hold. It is never zero.
    pub fn to_bits(self) -> u64 {
        self.0 + 1
    }

    /// Undoes [`to_bits`](Self::to_bits); `None` if no handle has these bits.
    pub fn from_bits(bits: u64) -> Option<Self> {
        bits.checked_sub(1).map(Self)
    }
}

impl DirectedArea {
    /// With these shares of a walker's speed along `direction` and against it.
    pub fn new(shape: Shape, direction: Vec2, along: f32, against: f32) -> Self {
        Self { shape, direction, along, against, movements: None }
    }

    /// One that is passed at full speed along `direction`, and not at all against it.
    pub fn one_way(shape: Shape, direction: Vec2) -> Self {
        Self::new(shape, direction, 1.0, 0.0)
    }

    /// Sets [`movements`](Self::movements).
    #[must_use]
    pub fn with_movements(self, movements: impl IntoIterator<Item = MovementId>) -> Self {
        Self { movements: Some(movements.into_iter().collect()), ..self }
    }

    fn holds_for(&self, movement: MovementId) -> bool {
        self.movements.as_ref().is_none_or(|movements| movements.contains(&movement))
    }

    fn edges(&self, span: CellRect, layout: &Layout) -> Vec<Edge> {
        let (direction, cell) = (self.direction.normalize(), layout.cell_size());
        let (min, max) = self.shape.bounds(layout);
        let (middle, far) = (min.midpoint(max), direction * (2.0 * min.distance(max)));
        let [first, last] =
            [-far, far].map(|end| (self.shape.nearest_point(layout, middle + end) - middle).dot(direction));
        let lines = ((last - first) / cell / SPACING).ceil().max(1.0);
        let (pitch, thickness) = ((last - first) / lines, direction.abs().max_element() * cell);
        // A slanted line ends between cells, and would leave a gap beside a wall.
        let slack = direction.abs().min_element() * cell;
        let is_threshold = |&at: &Cell| {
            let along = (layout.center(at) - middle).dot(direction);
            let line = ((along - first) / pitch.max(f32::MIN_POSITIVE)).floor().clamp(0.0, lines - 1.0);
            let off = along - (first + (line + 0.5) * pitch);
            let on_line = layout.center(at) - direction * off;
            (-0.5..0.5).contains(&(off / thickness))
                && self.shape.nearest_point(layout, on_line).distance(on_line) <= slack
        };
        let edges_over = |threshold| {
            AXES.iter().filter_map(move |&(dx, dy)| {
                let along = direction.dot(Vec2::new(dx as f32, dy as f32));
                let pace = Some(if along > 0.0 { self.along } else { self.against });
                let pace = pace.filter(|&pace| pace > 0.0 && along.abs() * cell >= thickness / 2.0)?;
                Some(Edge::walked(threshold, (dx, dy), pitch / cell * (1.0 / pace - 1.0), layout))
            })
        };
        span.cells().filter(is_threshold).flat_map(edges_over).collect()
    }
}

struct Placed {
    area: DirectedArea,
    span: CellRect,
    /// Sorted by their thresholds.
    edges: Vec<Edge>,
}

#[derive(Clone, Default)]
pub(crate) struct DirectedAreas {
    all: BTreeMap<DirectedAreaId, Arc<Placed>>,
    /// Each with its span, the oldest first.
    by_sector: FxHashMap<Sector, Vec<(CellRect, Arc<Placed>)>>,
    /// How many there have ever been.
    pub issued: u64,
}

impl DirectedAreas {
    /// With those over the same ground on other sheets.
    pub(super) fn edges(&self, id: DirectedAreaId, movement: MovementId, sheets: Option<&Sheets>) -> Arc<[Edge]> {
        let area = self.all.get(&id).filter(|each| each.area.holds_for(movement));
        let with_copies = |&edge: &Edge| {
            let copies = sheets.into_iter().flat_map(move |sheets| {
                sheets.twins(edge.middle()).map(move |twin| edge.moved_over(twin, sheets.field.layout()))
            });
            std::iter::once(edge).chain(copies)
        };
        area.into_iter().flat_map(|each| &each.edges).flat_map(with_copies).collect()
    }

    pub(super) fn add_to(&self, hash: StableHash) -> StableHash {
        self.all.iter().fold(if self.issued > 0 { hash.word(self.issued) } else { hash }, |hash, (id, placed)| {
            let DirectedArea { shape, direction, along, against, movements } = &placed.area;
            let hash = shape.add_to(hash.word(id.0)).point(*direction).float(*along).float(*against);
            hash.word(movements.is_some()).words(movements.iter().flatten().map(|movement| movement.0.into()))
        })
    }
}

impl Terrain {
    /// Gives some ground a direction.
    ///
    /// # Errors
    /// If its shape is not valid or lies off the map, a number is out of range or a movement is not known.
    pub fn add_directed_area(&mut self, area: DirectedArea) -> Result<DirectedAreaId, NavError> {
        let id = DirectedAreaId(self.directed.issued);
        self.place_directed_area(id, area)?;
        Arc::make_mut(&mut self.directed).issued += 1;
        Ok(id)
    }

    /// Takes its direction away again.
    ///
    /// # Errors
    /// If it has been removed.
    pub fn remove_directed_area(&mut self, id: DirectedAreaId) -> Result<(), NavError> {
        let DirectedAreas { all, by_sector, .. } = Arc::make_mut(&mut self.directed);
        let placed = all.remove(&id).ok_or(NavError::NoSuchDirectedArea)?;
        by_sector.retain(|_, near| {
            near.retain(|(_, other)| !Arc::ptr_eq(other, &placed));
            !near.is_empty()
        });
        self.redirect(id, placed.span);
        Ok(())
    }

    /// All of them, oldest first.
    pub fn directed_areas(&self) -> impl ExactSizeIterator<Item = (DirectedAreaId, &DirectedArea)> {
        self.directed.all.iter().map(|(&id, placed)| (id, &placed.area))
    }

    /// What the directed areas at `position` leave of a velocity.
    #[inline]
    pub fn directed_velocity(&self, movement: MovementId, position: Vec2, velocity: Vec2) -> Vec2 {
        if self.directed.all.is_empty() {
            return velocity;
        }
        let same_ground = std::iter::once(position).chain(self.twins(position));
        same_ground.fold(velocity, |velocity, at| self.slowed(movement, at, velocity))
    }

    fn slowed(&self, movement: MovementId, position: Vec2, velocity: Vec2) -> Vec2 {
        let cell = self.cell_at(position);
        let near = self.directed.by_sector.get(&Sector::of(cell)).into_iter().flatten();
        let near = near.filter(|(span, _)| span.contains(cell)).map(|(_, placed)| &**placed);
        let is_on_threshold = |placed: &Placed| placed.edges.binary_search_by_key(&cell, Edge::middle).is_ok();
        let covers = |placed @ Placed { area, .. }: &&Placed| {
            area.holds_for(movement) && (area.shape.contains(&self.layout, position) || is_on_threshold(placed))
        };
        near.filter(covers).fold(velocity, |velocity, placed @ Placed { area, .. }| {
            let direction = area.direction.normalize();
            match velocity.dot(direction) {
                0.0.. => velocity * area.along,
                _ if area.against > 0.0 => velocity * area.against,
                back if is_on_threshold(placed) => (velocity - direction * back) * area.along,
                // A route round the end of a line may cut a corner of the area.
                _ => velocity * area.along,
            }
        })
    }

    pub(crate) fn place_directed_area(&mut self, id: DirectedAreaId, area: DirectedArea) -> Result<(), NavError> {
        NavError::check_range("the length of a direction", area.direction.length(), 1e-9, 1e9)?;
        NavError::check_range("the pace along a direction", area.along, 0.01, 1.0)?;
        if area.against != 0.0 {
            NavError::check_range("the pace against a direction, unless it is 0,", area.against, 0.01, 1.0)?;
        }
        area.movements.iter().flatten().try_for_each(|&movement| self.for_movement(movement).map(drop))?;
        let span = self.reach_of(&area.shape)?;
        if span.is_empty() {
            return Err(NavError::BadShape("a directed area lies off the map"));
        }
        let mut edges = area.edges(span, &self.layout);
        edges.sort_by_key(Edge::middle);
        let DirectedAreas { all, by_sector, .. } = Arc::make_mut(&mut self.directed);
        let placed = Arc::new(Placed { area, span, edges });
        Sector::covering(span).for_each(|sector| by_sector.entry(sector).or_default().push((span, placed.clone())));
        all.insert(id, placed);
        self.redirect(id, span);
        Ok(())
    }

    fn redirect(&mut self, id: DirectedAreaId, changed: CellRect) {
        let (areas, sheets) = (self.directed.clone(), self.costs.sheets.clone());
        self.renew_edges(|costs, movement| {
            costs.set_edges(Owner::Area(id), areas.edges(id, movement, sheets.as_deref()));
        });
        self.revise(changed);
    }
}
