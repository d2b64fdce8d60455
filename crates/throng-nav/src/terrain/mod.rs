//! The ground: costs, edits, obstacles and clearance, with its movements, links and floors.

mod baked;
pub(crate) mod cast;
pub(crate) mod clearance;
pub(crate) mod directed;
mod edit;
mod heights;
mod links;
mod movements;
pub(crate) mod obstacles;
mod seams;
mod sight;
pub(crate) mod slide;

use std::collections::VecDeque;
use std::sync::Arc;

use glam::Vec2;

use self::links::Links;
use self::movements::View;
use self::obstacles::Obstacles;
use crate::ground::{Body, Ground, GroundCache};
use crate::hash::StableHash;
use crate::relief::Relief;
use crate::sector::{AREA, Sector, local};
use crate::store::Costs;
use crate::store::bytes::{ByteGrid, Pattern};
use crate::{Cell, CellRect, Cost, CostGrid, Layout, NavError, Regions};

/// The ground that agents walk on: a cost for each cell, sized or unbounded.
///
/// The edge of sized terrain is a wall. An edit costs by the area that it touches, and a clone shares all that neither
/// side has edited since.
///
/// ```
/// use throng_nav::{Cell, Cost, CostGrid, Layout, Shape, Terrain, Vec2};
///
/// let mut terrain = Terrain::new(&CostGrid::new(40, 20, Cost::OPEN)?, Layout::default());
/// terrain.paint(&Shape::circle(Vec2::new(30.0, 10.0), 3.0), Cost::try_from(5)?)?;
///
/// let cart = terrain.add_obstacle(Shape::rect(Vec2::new(29.0, 9.0), Vec2::new(31.0, 11.0)), Cost::BLOCKED)?;
/// assert!(terrain.cost(Cell::new(30, 10)).is_blocked());
/// terrain.remove_obstacle(cart)?;
/// assert_eq!(terrain.cost(Cell::new(30, 10)).get(), 5);
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone)]
pub struct Terrain {
    layout: Layout,
    /// What has been painted, without obstacles.
    pub(crate) painted: Costs,
    /// The painted costs with the obstacles on top.
    pub(crate) costs: Costs,
    clearance: ByteGrid,
    pub(crate) obstacles: Arc<Obstacles>,
    pub(crate) links: Arc<Links>,
    pub(crate) directed: Arc<directed::DirectedAreas>,
    /// One for each movement but the default.
    views: Arc<Vec<View>>,
    relief: Arc<Relief>,
    /// That of the movement whose view this is.
    altitude: f32,
    /// Whether that movement passes walls.
    flies: bool,
    pub(crate) revision: u64,
    /// What the latest revisions changed, oldest first.
    log: Arc<VecDeque<CellRect>>,
    grounds: GroundCache,
}

impl Terrain {
    /// The largest radius of a body that a way is found for, in cells.
    pub const MAX_RADIUS_CELLS: u32 = crate::ground::Body::MAX_RADIUS_CELLS;
    /// The cells along the side of a sector, the unit in which tiled fields are built.
    pub const SECTOR_SIDE: u32 = crate::sector::SIDE as u32;

    /// Sized terrain with the costs of `grid`.
    pub fn new(grid: &CostGrid, layout: Layout) -> Self {
        let chunk = |sector: Sector| {
            let (mut chunk, part) = ([Cost::BLOCKED.0; AREA], sector.rect().intersection(grid.bounds()));
            for y in part.min.y..part.max.y {
                let row = &grid.costs()[y as usize * grid.width() as usize..][part.min.x as usize..part.max.x as usize];
                let target = &mut chunk[local(Cell::new(part.min.x, y))..];
                target.iter_mut().zip(row).for_each(|(byte, cost)| *byte = cost.0);
            }
            chunk
        };
        Self::from_costs(ByteGrid::sized(grid.bounds(), Cost::BLOCKED.0, chunk), layout)
    }

    /// Open ground without end, in all directions. Paths and lazy fields work on unbounded terrain.
    pub fn unbounded(layout: Layout) -> Self {
        Self::from_pattern(Pattern { width: 1, height: 1, bytes: vec![Cost::OPEN.0] }, layout)
    }

    /// Unbounded terrain on which `pattern` repeats in all directions.
    pub fn repeating(pattern: &CostGrid, layout: Layout) -> Self {
        let bytes = pattern.costs().iter().map(|cost| cost.0).collect();
        Self::from_pattern(Pattern { width: pattern.width(), height: pattern.height(), bytes }, layout)
    }

    pub(crate) fn from_pattern(pattern: Pattern, layout: Layout) -> Self {
        Self::from_costs(ByteGrid::endless(pattern, Cost::BLOCKED.0), layout)
    }

    pub(crate) fn from_costs(bytes: ByteGrid, layout: Layout) -> Self {
        let clearance = clearance::of_grid(&bytes);
        let costs = Costs::new(bytes);
        Self {
            layout,
            painted: costs.clone(),
            costs,
            clearance,
            obstacles: Arc::default(),
            links: Arc::default(),
            directed: Arc::default(),
            views: Arc::default(),
            relief: Arc::default(),
            altitude: 0.0,
            flies: false,
            revision: 0,
            log: Arc::default(),
            grounds: GroundCache::default(),
        }
    }

    /// Where the grid lies in the world.
    #[inline]
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The side of a cell, in metres.
    #[inline]
    pub fn cell_size(&self) -> f32 {
        self.layout.cell_size()
    }

    /// The cells of sized terrain, or `None` if it is unbounded.
    #[inline]
    pub fn bounds(&self) -> Option<CellRect> {
        self.is_sized().then(|| self.costs.bounds())
    }

    #[inline]
    pub(crate) fn is_sized(&self) -> bool {
        self.costs.pattern().is_none()
    }

    /// The cell that holds `position`.
    #[inline]
    pub fn cell_at(&self, position: Vec2) -> Cell {
        self.layout.cell_at(position)
    }

    /// The centre of `cell`, in metres.
    #[inline]
    pub fn center(&self, cell: Cell) -> Vec2 {
        self.layout.center(cell)
    }

    /// What `cell` costs to cross, obstacles included. Cells off the map are blocked.
    #[inline]
    pub fn cost(&self, cell: Cell) -> Cost {
        Cost(self.costs.get(cell))
    }

    /// A copy of the costs in `rect`, obstacles included, with `rect.min` as its cell (0, 0).
    pub fn to_grid(&self, rect: CellRect) -> Result<CostGrid, NavError> {
        let mut bytes = vec![0; CostGrid::check_size(rect.width().into(), rect.height().into())?];
        self.costs.read(rect, &mut bytes);
        CostGrid::from_bytes(rect.width(), rect.height(), bytes)
    }

    /// A number that rises by one with each edit that changes a cost or a link.
    #[inline]
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// A rectangle round what each revision after `revision` changed. `None` if that lies too far back (256 revisions,
    /// or before a restore) or ahead: then anything may have changed.
    pub fn changes_since(&self, revision: u64) -> Option<impl Iterator<Item = CellRect> + '_> {
        let count = usize::try_from(self.revision.checked_sub(revision)?).ok()?;
        Some(self.log.range(self.log.len().checked_sub(count)?..).copied())
    }

    /// Rectangles round the cells whose costs differ from those of `earlier`, which is usually a clone from before some
    /// edits. `None` if that is another map: of another size, layout or pattern.
    pub fn changes_from(&self, earlier: &Self) -> Option<Vec<CellRect>> {
        let is_unchanged = self.costs.hash == earlier.costs.hash;
        self.is_same_map(earlier)
            .then(|| if is_unchanged { Vec::new() } else { self.costs.differences(&earlier.costs) })
    }

    /// Whether [`changes_from`](Self::changes_from) would give a list, without the work of making it.
    pub fn is_same_map(&self, other: &Self) -> bool {
        let has_same_pattern = || match (self.costs.pattern(), other.costs.pattern()) {
            (Some(own), Some(other)) => {
                std::ptr::eq(own, other) || (own.width, &own.bytes) == (other.width, &other.bytes)
            }
            (own, other) => own.is_none() && other.is_none(),
        };
        self.layout == other.layout
            && (self.costs.hash == other.costs.hash || self.bounds() == other.bounds() && has_same_pattern())
    }

    /// Whether it has nothing but open ground and walls: no other cost, no link and no direction. Those are all that a lazy field knows.
    pub fn is_plain(&self) -> bool {
        self.costs.is_even() && self.costs.edges().is_empty()
    }

    /// A number that changes with the costs and the links, and is the same for equal terrains.
    #[inline]
    pub fn content_hash(&self) -> u64 {
        self.costs.hash
    }

    /// The same for the links alone; zero if this terrain's movement may use none.
    #[inline]
    pub fn links_hash(&self) -> u64 {
        self.costs.edges_hash
    }

    /// The connected regions for bodies of `radius` metres. After an edit only the sectors touched are looked at again.
    ///
    /// # Errors
    /// On unbounded terrain, or if the radius is negative or over 64 cells.
    pub fn regions(&self, radius: f32) -> Result<Regions, NavError> {
        self.require_sized("regions")?;
        Ok(Regions::new(self.ground(Body::new(radius, &self.layout)?)))
    }

    /// Builds the whole portal graph for bodies of `radius` metres now, on all workers if called inside a job.
    /// Otherwise tiled fields build each sector's part when they first need it, which makes those ticks longer.
    ///
    /// # Errors
    /// As [`regions`](Self::regions).
    pub fn prepare_portals(&self, radius: f32) -> Result<(), NavError> {
        self.require_sized("portals")?;
        self.ground(Body::new(radius, &self.layout)?).prepare();
        Ok(())
    }

    pub(crate) fn require_sized(&self, what: &'static str) -> Result<(), NavError> {
        if self.is_sized() { Ok(()) } else { Err(NavError::Unbounded { what }) }
    }

    /// The present version as `body` meets it.
    pub(crate) fn ground(&self, body: Body) -> Ground {
        self.ground_of(&self.costs, body)
    }

    pub(crate) fn ground_of(&self, version: &Costs, body: Body) -> Ground {
        self.grounds.get(version, body)
    }

    pub(crate) fn state_hash(&self) -> u64 {
        let layout = StableHash::new().point(self.layout.origin()).float(self.layout.cell_size());
        let hash = layout.words([self.painted.hash, self.costs.hash, self.obstacles.state_hash(), self.revision]);
        let hash = self.views.iter().fold(hash, |hash, view| view.movement.add_to(hash));
        let hash = self.directed.add_to(hash);
        if self.links.issued == 0 { hash.finish() } else { self.links.add_to(hash).finish() }
    }
}

impl std::fmt::Debug for Terrain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Terrain")
            .field("layout", &self.layout)
            .field("bounds", &self.bounds())
            .field("revision", &self.revision)
            .finish_non_exhaustive()
    }
}
