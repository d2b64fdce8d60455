//! The terrain as each movement meets it.
//!
//! A movement has a whole terrain of its own, a *view*, which follows every edit. So all that works on a terrain works
//! for a movement, and at the same cost.

use std::sync::Arc;

use super::Terrain;
use crate::sector::{Sector, local};
use crate::store::bytes::{ByteGrid, Chunk, Pattern};
use crate::{CellRect, Cost, Movement, MovementId, NavError};

#[derive(Clone)]
pub(crate) struct View {
    pub movement: Movement,
    pub terrain: Terrain,
}

impl Terrain {
    /// The most movements that can be added.
    pub const MAX_MOVEMENTS: usize = u8::MAX as usize;

    /// Adds a way of getting about. It takes as much memory as the terrain, and each edit is made for it too.
    ///
    /// # Errors
    /// If its altitude is out of range, or there are [`MAX_MOVEMENTS`](Self::MAX_MOVEMENTS) already.
    pub fn add_movement(&mut self, movement: Movement) -> Result<MovementId, NavError> {
        movement.validate()?;
        let id = MovementId(u8::try_from(self.views.len() + 1).map_err(|_| NavError::TooMany { what: "movements" })?);
        let (bounds, costs) = (self.costs.bounds(), &self.costs);
        let chunk = |sector| self.mapped(&movement, sector, &costs.chunk(sector));
        let mut terrain = match costs.pattern() {
            None => Self::from_costs(ByteGrid::sized(bounds, Cost::BLOCKED.0, chunk), self.layout),
            Some(&Pattern { width, height, ref bytes }) => {
                let bytes = bytes.iter().map(|&cost| movement.cost(Cost(cost)).0).collect();
                let mut terrain = Self::from_pattern(Pattern { width, height, bytes }, self.layout);
                terrain.install(costs.stored_sectors().into_iter().map(|sector| (sector, Arc::new(chunk(sector)))));
                terrain
            }
        };
        terrain.painted = terrain.costs.clone();
        terrain.costs.set_sheets(self.costs.sheets.clone());
        terrain.flies = movement.flies();
        (terrain.revision, terrain.log) = (self.revision, self.log.clone());
        (terrain.relief, terrain.altitude) = (self.relief.clone(), movement.altitude());
        Arc::make_mut(&mut self.views).push(View { movement, terrain });
        let edges = self.edges_for(id);
        self.views_mut()[id.index() - 1].terrain.costs.set_all_edges(edges);
        // An obstacle may have become a wall.
        self.refresh(self.obstacles.sectors());
        Ok(id)
    }

    /// The movements that have been added, oldest first.
    pub fn movements(&self) -> impl ExactSizeIterator<Item = (MovementId, &Movement)> {
        self.views.iter().enumerate().map(|(index, view)| (MovementId(index as u8 + 1), &view.movement))
    }

    /// The terrain as a movement meets it: its costs, clearance, regions and free places. It lists no obstacles, links or
    /// movements of its own. For the default movement it is this terrain itself.
    ///
    /// # Errors
    /// If the movement is not one of this terrain's.
    #[inline]
    pub fn for_movement(&self, movement: MovementId) -> Result<&Self, NavError> {
        let Some(index) = movement.index().checked_sub(1) else { return Ok(self) };
        self.views.get(index).map(|view| &view.terrain).ok_or(NavError::NoSuchMovement)
    }

    /// A sector's costs for `movement`. What overhangs the map stays a wall. Flyers keep off all that the grid only holds for
    /// want of a third dimension, so that they meet each other and never jump.
    pub(super) fn mapped(&self, movement: &Movement, sector: Sector, chunk: &Chunk) -> Chunk {
        let open = self.baked().filter(|_| movement.flies()).map_or(self.costs.bounds(), |sheets| sheets.rect(0));
        let cost =
            |index| if open.contains(sector.cell(index)) { movement.cost(Cost(chunk[index])) } else { Cost::BLOCKED };
        let mut mapped: Chunk = std::array::from_fn(|index| cost(index).0);
        for floor in self.relief.stacked.iter().flatten().filter(|_| movement.flies()) {
            floor.intersection(sector.rect()).cells().for_each(|cell| mapped[local(cell)] = Cost::BLOCKED.0);
        }
        mapped
    }

    /// Has each movement's view follow new costs of whole sectors. Returns the box round what has changed for any.
    pub(super) fn map_views(&mut self, chunks: &[(Sector, Arc<Chunk>)]) -> CellRect {
        let mut changed = CellRect::default();
        for index in 0..self.views.len() {
            let mapped = |(sector, chunk): &(Sector, Arc<Chunk>)| {
                (*sector, Arc::new(self.mapped(&self.views[index].movement, *sector, chunk)))
            };
            let (mapped, terrain) = (Vec::from_iter(chunks.iter().map(mapped)), &mut self.views_mut()[index].terrain);
            mapped.iter().for_each(|(sector, chunk)| terrain.painted.set_chunk(*sector, chunk.clone()));
            changed = changed.union(terrain.install(mapped));
        }
        changed
    }

    /// Brings flyers up to date with the floors in `rect`.
    pub(super) fn map_for_flyers(&mut self, rect: CellRect) {
        if self.views.iter().any(|view| view.terrain.flies) {
            let chunks = Sector::covering(rect).map(|sector| (sector, Arc::new(self.costs.chunk(sector))));
            let changed = self.map_views(&Vec::from_iter(chunks));
            if !changed.is_empty() {
                self.revise(changed);
            }
        }
    }

    /// Whether this cost stops anybody.
    pub(super) fn is_wall(&self, cost: Cost) -> bool {
        cost.is_blocked() || self.views.iter().any(|view| view.movement.cost(cost).is_blocked())
    }

    /// [`for_movement`](Self::for_movement) for one that has been checked.
    #[inline]
    pub(crate) fn view(&self, movement: MovementId) -> &Self {
        self.for_movement(movement).expect("a movement is never removed")
    }

    pub(super) fn views_mut(&mut self) -> &mut [View] {
        if self.views.is_empty() { &mut [] } else { Arc::make_mut(&mut self.views).as_mut_slice() }
    }
}
