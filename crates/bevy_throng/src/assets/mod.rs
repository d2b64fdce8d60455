//! Maps and scenarios as assets, and the crowds that follow them as they reload.

mod files;
mod loaders;
#[cfg(feature = "mesh")]
pub(crate) mod meshes;

use std::collections::BTreeMap;

use bevy_app::prelude::*;
use bevy_asset::prelude::*;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};
use throng::io::{Coordinates, Scenario};
use throng::nav::{Cost, CostGrid, Layout, Terrain};

use crate::errors::{Fault, Reporter, Role};
use crate::lookup::FutureCrowd;
use crate::{Crowd, Space};
use loaders::{MapLoader, ScenarioLoader};

/// Loads [`MapAsset`]s and [`ScenarioAsset`]s. Add it after Bevy's `AssetPlugin`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ThrongAssetsPlugin {}

impl Plugin for ThrongAssetsPlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<MapAsset>()
            .init_asset::<ScenarioAsset>()
            // Without these, a scene could not hold their handles.
            .register_asset_reflect::<MapAsset>()
            .register_asset_reflect::<ScenarioAsset>()
            .register_asset_loader(MapLoader)
            .register_asset_loader(ScenarioLoader)
            .register_type::<(CrowdMap, CrowdScenario)>()
            .add_systems(PreUpdate, (follow_maps, follow_scenarios));
        #[cfg(feature = "mesh")]
        app.register_type::<(meshes::CrowdLevel, meshes::NavSurface)>()
            .add_systems(PreUpdate, meshes::follow.run_if(resource_exists::<Assets<bevy_mesh::Mesh>>));
    }
}

/// A map in one of Throng's formats: CSV, RON, Moving AI, an image, and those of the features `tiled`, `ldtk`, `ros`
/// and `wkt`.
#[derive(Asset, Reflect, Clone, Debug, PartialEq)]
#[reflect(opaque)]
#[non_exhaustive]
pub struct MapAsset {
    /// The costs.
    pub grid: CostGrid,
    /// The size of a cell, and where the first lies, in metres.
    pub layout: Layout,
    /// How those metres relate to the file's own.
    pub coordinates: Coordinates,
    /// What was read but may not be what the author meant. They are logged too.
    pub warnings: Vec<String>,
}

impl MapAsset {
    fn has_cells_of(&self, other: &Self) -> bool {
        (self.grid.bounds(), self.layout, self.coordinates) == (other.grid.bounds(), other.layout, other.coordinates)
    }
}

/// How a [`MapAsset`] is read. The fields are those of [`MapOptions`](throng::io::MapOptions).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct MapSettings {
    /// The side of a cell, in metres.
    pub cell_size: Option<f32>,
    /// Reads an image as a floor plan, in which darker pixels than this are walls.
    pub wall_below: Option<u8>,
    /// The layer of a Tiled or LDtk map that says where walls are.
    pub layer: Option<String>,
    /// The level of an LDtk project.
    pub level: Option<String>,
    /// What the values, tiles or layers of a CSV, Tiled or LDtk map cost.
    pub costs: BTreeMap<String, Cost>,
}

/// A scenario file.
#[derive(Asset, Reflect, Clone, Debug)]
#[reflect(opaque)]
#[non_exhaustive]
pub struct ScenarioAsset {
    /// What it says.
    pub scenario: Scenario,
    /// What it or its map holds that may not be what the author meant. They are logged too.
    pub warnings: Vec<String>,
}

/// Makes its entity a [`Crowd`] once the map has loaded. If that changes and keeps its size, the cells that differ are
/// painted and all walk on; otherwise the crowd is replaced.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component)]
#[require(FutureCrowd, Space)]
pub struct CrowdMap(pub Handle<MapAsset>);

/// Makes its entity [the scenario's crowd](Crowd::from_scenario), which starts again whenever the file changes.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component)]
#[require(FutureCrowd, Space)]
pub struct CrowdScenario(pub Handle<ScenarioAsset>);

fn changed_ids<A: Asset>(messages: &mut MessageReader<AssetEvent<A>>) -> Vec<AssetId<A>> {
    messages.read().filter_map(|event| if let AssetEvent::Modified { id } = event { Some(*id) } else { None }).collect()
}

/// The map that a crowd's terrain was made from or last painted to.
#[derive(Component)]
struct Laid(AssetId<MapAsset>, MapAsset);

fn follow_maps(
    mut crowds: Query<(Entity, &CrowdMap, Option<(&mut Crowd, &Laid)>), Allow<Disabled>>,
    (maps, mut messages, mut commands): (Res<Assets<MapAsset>>, MessageReader<AssetEvent<MapAsset>>, Commands),
) {
    let changed = changed_ids(&mut messages);
    for (entity, CrowdMap(handle), crowd) in &mut crowds {
        let is_current = crowd.as_ref().is_some_and(|(_, laid)| laid.0 == handle.id() && !changed.contains(&laid.0));
        let Some(map) = maps.get(handle).filter(|_| !is_current) else { continue };
        match crowd.filter(|(_, Laid(_, old))| old.has_cells_of(map)) {
            Some((mut crowd, Laid(_, old))) => {
                let cells = map.grid.bounds().cells().zip(map.grid.costs().iter().zip(old.grid.costs()));
                let navigator = crowd.engine_mut().navigator_mut();
                cells
                    .filter(|(_, (new, old))| new != old)
                    .for_each(|(cell, (&cost, _))| navigator.set_cost(cell, cost));
            }
            None => {
                let crowd = Crowd::on_map(Terrain::new(&map.grid, map.layout), map.coordinates);
                commands.entity(entity).try_insert(crowd);
            }
        }
        commands.entity(entity).try_insert(Laid(handle.id(), map.clone()));
    }
}

/// The scenario that was last started, or refused.
#[derive(Component)]
struct Started(AssetId<ScenarioAsset>);

fn follow_scenarios(
    crowds: Query<(Entity, &CrowdScenario, Option<&Started>), Allow<Disabled>>,
    (scenarios, mut messages): (Res<Assets<ScenarioAsset>>, MessageReader<AssetEvent<ScenarioAsset>>),
    (mut reporter, mut commands): (Reporter, Commands),
) {
    let changed = changed_ids(&mut messages);
    for (entity, CrowdScenario(handle), started) in &crowds {
        let is_current = started.is_some_and(|started| started.0 == handle.id() && !changed.contains(&started.0));
        if let Some(asset) = scenarios.get(handle).filter(|_| !is_current) {
            let mut commands = commands.entity(entity);
            let outcome = Crowd::from_scenario(&asset.scenario).map(|crowd| _ = commands.try_insert(crowd));
            commands.try_insert(Started(handle.id()));
            reporter.note(Role::Asset, entity, outcome.map_err(Fault::from));
        }
    }
}
