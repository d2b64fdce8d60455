//! Obstacles: shapes that lie on top of the paint and can move or vanish.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Terrain;
use crate::hash::StableHash;
use crate::sector::Sector;
use crate::{CellRect, Cost, NavError, Shape};

/// The handle of an obstacle. It is never used again once the obstacle is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ObstacleId(pub(crate) u64);

impl ObstacleId {
    /// A number for other languages to hold. It is never zero.
    pub fn to_bits(self) -> u64 {
        self.0 + 1
    }

    /// Undoes [`to_bits`](Self::to_bits); `None` if no handle has these bits.
    pub fn from_bits(bits: u64) -> Option<Self> {
        bits.checked_sub(1).map(Self)
    }
}

#[derive(Clone)]
pub(crate) struct Obstacle {
    pub shape: Shape,
    pub cost: Cost,
    pub span: CellRect,
}

#[derive(Clone, Default)]
pub(crate) struct Obstacles {
    all: BTreeMap<ObstacleId, Obstacle>,
    by_sector: BTreeSet<(Sector, ObstacleId)>,
    pub next_id: u64,
    hash: u64,
}

impl Obstacles {
    pub(super) fn over(&self, sector: Sector) -> impl Iterator<Item = &Obstacle> {
        self.by_sector.range((sector, ObstacleId(0))..=(sector, ObstacleId(u64::MAX))).map(|(_, id)| &self.all[id])
    }

    pub(super) fn sectors(&self) -> BTreeSet<Sector> {
        self.by_sector.iter().map(|&(sector, _)| sector).collect()
    }

    pub(super) fn state_hash(&self) -> u64 {
        StableHash::new().word(self.hash).word(self.next_id).finish()
    }

    fn insert(&mut self, id: ObstacleId, obstacle: Obstacle) {
        self.hash = self.hash.wrapping_add(Self::hash_of(id, &obstacle));
        self.by_sector.extend(Sector::covering(obstacle.span).map(|sector| (sector, id)));
        self.all.insert(id, obstacle);
    }

    fn remove(&mut self, id: ObstacleId) -> Result<Obstacle, NavError> {
        let obstacle = self.all.remove(&id).ok_or(NavError::NoSuchObstacle)?;
        self.hash = self.hash.wrapping_sub(Self::hash_of(id, &obstacle));
        for sector in Sector::covering(obstacle.span) {
            self.by_sector.remove(&(sector, id));
        }
        Ok(obstacle)
    }

    fn hash_of(id: ObstacleId, obstacle: &Obstacle) -> u64 {
        obstacle.shape.add_to(StableHash::new().word(id.0).word(obstacle.cost.0)).finish()
    }
}

impl Terrain {
    /// Lays an obstacle on the ground. A cell under it costs the most of its paint and all obstacles on it.
    ///
    /// # Errors
    /// As [`paint`](Self::paint).
    pub fn add_obstacle(&mut self, shape: Shape, cost: Cost) -> Result<ObstacleId, NavError> {
        let id = ObstacleId(self.obstacles.next_id);
        self.place_obstacle(id, shape, cost)?;
        Arc::make_mut(&mut self.obstacles).next_id += 1;
        Ok(id)
    }

    pub(crate) fn place_obstacle(&mut self, id: ObstacleId, shape: Shape, cost: Cost) -> Result<(), NavError> {
        let span = self.reach_of(&shape)?;
        Arc::make_mut(&mut self.obstacles).insert(id, Obstacle { shape, cost, span });
        self.refresh(Sector::covering(span));
        Ok(())
    }

    /// Gives an obstacle a new shape or place, and restores what lay under the old one.
    ///
    /// # Errors
    /// As [`paint`](Self::paint), or if the obstacle has been removed.
    pub fn move_obstacle(&mut self, id: ObstacleId, shape: Shape) -> Result<(), NavError> {
        let span = self.reach_of(&shape)?;
        let obstacles = Arc::make_mut(&mut self.obstacles);
        let old = obstacles.remove(id)?;
        obstacles.insert(id, Obstacle { shape, cost: old.cost, span });
        self.refresh(Sector::covering(old.span).chain(Sector::covering(span)));
        Ok(())
    }

    /// Removes an obstacle and restores what lay under it.
    ///
    /// # Errors
    /// If it has been removed already.
    pub fn remove_obstacle(&mut self, id: ObstacleId) -> Result<(), NavError> {
        let old = Arc::make_mut(&mut self.obstacles).remove(id)?;
        self.refresh(Sector::covering(old.span));
        Ok(())
    }

    /// All obstacles, oldest first.
    pub fn obstacles(&self) -> impl Iterator<Item = (ObstacleId, &Shape, Cost)> {
        self.obstacles.all.iter().map(|(&id, obstacle)| (id, &obstacle.shape, obstacle.cost))
    }
}
