//! The terrain's edits, made through its navigator.

use super::{FieldId, Navigator};
use crate::{
    Cell, Cost, DirectedArea, DirectedAreaId, Floor, HeightMap, Heightfield, Link, LinkId, Movement, MovementId,
    NavError, ObstacleId, Shape, Terrain,
};

impl Navigator {
    /// [`Terrain::paint`]. After this and every other edit, fields serve as they are until they have been repaired.
    pub fn paint(&mut self, shape: &Shape, cost: Cost) -> Result<(), NavError> {
        self.edit().paint(shape, cost)
    }

    /// [`Terrain::set_cost`].
    pub fn set_cost(&mut self, cell: Cell, cost: Cost) {
        self.edit().set_cost(cell, cost);
    }

    /// [`Terrain::add_obstacle`].
    pub fn add_obstacle(&mut self, shape: Shape, cost: Cost) -> Result<ObstacleId, NavError> {
        self.edit().add_obstacle(shape, cost)
    }

    /// [`Terrain::move_obstacle`].
    pub fn move_obstacle(&mut self, id: ObstacleId, shape: Shape) -> Result<(), NavError> {
        self.edit().move_obstacle(id, shape)
    }

    /// [`Terrain::remove_obstacle`].
    pub fn remove_obstacle(&mut self, id: ObstacleId) -> Result<(), NavError> {
        self.edit().remove_obstacle(id)
    }

    /// [`Terrain::add_movement`].
    pub fn add_movement(&mut self, movement: Movement) -> Result<MovementId, NavError> {
        self.edit().add_movement(movement)
    }

    /// [`Terrain::add_link`].
    pub fn add_link(&mut self, link: Link) -> Result<LinkId, NavError> {
        self.edit().add_link(link)
    }

    /// [`Terrain::set_link`].
    pub fn set_link(&mut self, id: LinkId, link: Link) -> Result<(), NavError> {
        self.edit().set_link(id, link)
    }

    /// [`Terrain::set_link_open`].
    pub fn set_link_open(&mut self, id: LinkId, is_open: bool) -> Result<(), NavError> {
        self.edit().set_link_open(id, is_open)
    }

    /// [`Terrain::remove_link`].
    pub fn remove_link(&mut self, id: LinkId) -> Result<(), NavError> {
        self.edit().remove_link(id)
    }

    /// [`Terrain::add_directed_area`].
    pub fn add_directed_area(&mut self, area: DirectedArea) -> Result<DirectedAreaId, NavError> {
        self.edit().add_directed_area(area)
    }

    /// [`Terrain::remove_directed_area`].
    pub fn remove_directed_area(&mut self, id: DirectedAreaId) -> Result<(), NavError> {
        self.edit().remove_directed_area(id)
    }

    /// [`Terrain::replace_part`]. If that takes one more sheet, fields are built anew instead of repaired.
    pub fn replace_part(&mut self, part: &Heightfield) -> Result<(), NavError> {
        let bounds = self.terrain.bounds();
        self.edit().replace_part(part)?;
        if self.terrain.bounds() != bounds {
            let (terrain, congestion) = (&self.terrain, &self.congestion);
            self.sources.retain(|source| {
                source.start_over(super::world(terrain, congestion, source.spec.style));
                source.users > 0
            });
        }
        self.take_goals_home();
        Ok(())
    }

    /// [`Terrain::set_floors`].
    pub fn set_floors(&mut self, floors: impl IntoIterator<Item = Floor>) -> Result<(), NavError> {
        self.edit().set_floors(floors).map(|()| self.take_goals_home())
    }

    /// [`Terrain::set_height_map`].
    pub fn set_height_map(&mut self, heights: Option<HeightMap>) -> Result<(), NavError> {
        self.edit().set_height_map(heights)
    }

    /// For when ground has got another [home](Terrain::home).
    pub(super) fn take_goals_home(&mut self) {
        for index in 0..self.handles.len() {
            let (slot, index) = (&self.handles[index], index as u32);
            if let Some(goals) = slot.handle.as_ref().map(|handle| handle.goals.clone()) {
                // A goal whose home is off the map stays where it is.
                _ = self.set_goals(FieldId { index, generation: slot.generation }, &goals);
            }
        }
    }

    fn edit(&mut self) -> &mut Terrain {
        self.is_restless = true;
        &mut self.terrain
    }
}
