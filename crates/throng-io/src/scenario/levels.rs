//! A scenario's ways of getting about, and its links.

use throng_crowd::Layers;
use throng_nav::DirectedArea;
use throng_nav::{Cost, Link, Movement, MovementId, Terrain};

use super::{Part, Scenario};
use crate::error::{Result, quoted, refuse};

/// What a link's list calls the movement of the groups that name none.
const DEFAULT_MOVEMENT: &str = "default";

/// A way of getting about that groups and links can name.
///
/// ```
/// use throng_crowd::Layers;
/// use throng_io::{Group, ScenarioMovement};
/// use throng_nav::{Cost, Movement};
///
/// let air = ScenarioMovement::new("air", Movement::uniform(Cost::OPEN)).with_layers(Layers::on(1)?);
/// let birds = Group::scattered("birds", 30).with_movement("air");
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScenarioMovement {
    /// No two may share one.
    pub name: String,
    /// Its costs and its altitude.
    pub movement: Movement,
    /// Those of its groups.
    pub layers: Layers,
}

impl ScenarioMovement {
    /// On the default layer.
    pub fn new(name: impl Into<String>, movement: Movement) -> Self {
        Self { name: name.into(), movement, layers: Layers::default() }
    }

    /// Sets [`layers`](Self::layers).
    #[must_use]
    pub fn with_layers(self, layers: Layers) -> Self {
        Self { layers, ..self }
    }
}

/// A link whose movements go by name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScenarioLink {
    /// What events call it. Several may share one. Default: none.
    pub name: Option<String>,
    /// All but its movements.
    pub link: Link,
    /// The movements that may use it; `"default"` is that of groups which name none. Default: all.
    pub movements: Option<Vec<String>>,
}

impl ScenarioLink {
    /// For every movement.
    pub fn new(link: Link) -> Self {
        Self { name: None, link, movements: None }
    }

    /// Sets [`name`](Self::name).
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Sets [`movements`](Self::movements).
    #[must_use]
    pub fn with_movements<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { movements: Some(names.into_iter().map(Into::into).collect()), ..self }
    }
}

/// A directed area whose movements go by name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScenarioDirectedArea {
    /// All but its movements.
    pub area: DirectedArea,
    /// As for a [`ScenarioLink`].
    pub movements: Option<Vec<String>>,
}

impl From<DirectedArea> for ScenarioDirectedArea {
    fn from(area: DirectedArea) -> Self {
        Self { area, movements: None }
    }
}

impl Scenario {
    /// The map's terrain, with the movements and the links in their order.
    pub(crate) fn terrain(&self) -> Result<Terrain> {
        let is_wall =
            |cost: Cost| cost.is_blocked() || self.movements.iter().any(|named| named.movement.cost(cost).is_blocked());
        let mut terrain = self.map.terrain_for(is_wall).map_err(|error| self.blame(Part::Map, error))?;
        for (index, ScenarioMovement { name, movement, .. }) in self.movements.iter().enumerate() {
            let mut add = || {
                if self.movements[..index].iter().any(|earlier| earlier.name == *name) {
                    refuse!("an earlier movement has the same name");
                }
                Ok(terrain.add_movement(movement.clone())?)
            };
            add().map_err(|error| self.blame(Part::Movement(index), error))?;
        }
        for (index, ScenarioLink { link, movements, .. }) in self.links.iter().enumerate() {
            let mut add = || {
                let mut link = link.clone();
                link.movements = self.find_movements(movements.as_deref(), &terrain)?;
                Ok(terrain.add_link(link)?)
            };
            add().map_err(|error| self.blame(Part::Link(index), error))?;
        }
        for (index, ScenarioDirectedArea { area, movements }) in self.directed_areas.iter().enumerate() {
            let mut add = || {
                let mut area = area.clone();
                area.movements = self.find_movements(movements.as_deref(), &terrain)?;
                Ok(terrain.add_directed_area(area)?)
            };
            add().map_err(|error| self.blame(Part::DirectedArea(index), error))?;
        }
        // Last, so that the scenario's own links have their numbers.
        self.map.baked().map_or(Ok(()), |baked| baked.add_jumps(&mut terrain))?;
        Ok(terrain)
    }

    fn find_movements(&self, names: Option<&[String]>, terrain: &Terrain) -> Result<Option<Vec<MovementId>>> {
        names.map(|names| names.iter().map(|name| Ok(self.find_movement(name, terrain)?.0)).collect()).transpose()
    }

    /// `terrain` must be its own.
    pub(crate) fn find_movement(&self, name: &str, terrain: &Terrain) -> Result<(MovementId, Layers)> {
        match self.movements.iter().zip(terrain.movements()).find(|(named, _)| named.name == name) {
            Some((named, (id, _))) => Ok((id, named.layers)),
            None if name == DEFAULT_MOVEMENT => Ok(Default::default()),
            None => {
                let names = self.movements.iter().take(8).map(|named| &named.name[..]).chain([DEFAULT_MOVEMENT]);
                refuse!("there is no movement {} among {}", quoted(name), Vec::from_iter(names.map(quoted)).join(", "))
            }
        }
    }
}
