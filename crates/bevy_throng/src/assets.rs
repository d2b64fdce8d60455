//! Maps and scenarios as assets, and the crowds that follow them as they reload.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use bevy_app::prelude::*;
use bevy_asset::io::Reader;
use bevy_asset::prelude::*;
use bevy_asset::{AssetLoader, AssetPath, AsyncReadExt, LoadContext};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};
use throng::io::{Ground, MapFile, MapOptions, Scenario};
use throng::nav::{CostGrid, Layout, Terrain};

use crate::errors::{Fault, Reporter, Role};
use crate::lookup::FutureCrowd;
use crate::{Crowd, Space};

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
    /// What was read but may not be what the author meant. They are logged too.
    pub warnings: Vec<String>,
}

/// How a [`MapAsset`] is read. The fields are those of [`MapOptions`].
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

async fn read_all(reader: &mut dyn Reader) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    AsyncReadExt::read_to_end(reader, &mut bytes).await.map(|_| bytes)
}

/// Logs what a map's reader has to say, and gives the warnings.
fn remarks(file: &MapFile) -> Vec<String> {
    file.map.notes.iter().for_each(|note| log::info!("{}: {note}", file.path.display()));
    logged(&file.path, &file.map.warnings)
}

fn logged(path: &Path, warnings: &[String]) -> Vec<String> {
    let lines = warnings.iter().map(|warning| format!("{}: {warning}", path.display()));
    lines.inspect(|line| log::warn!("{line}")).collect()
}

#[derive(TypePath)]
struct MapLoader;

impl AssetLoader for MapLoader {
    type Asset = MapAsset;
    type Settings = MapSettings;
    type Error = BevyError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &MapSettings,
        context: &mut LoadContext<'_>,
    ) -> Result<MapAsset> {
        let (mut options, MapSettings { cell_size, wall_below, layer, level }) =
            (MapOptions::default(), settings.clone());
        (options.cell_size, options.wall_below, options.layer, options.level) = (cell_size, wall_below, layer, level);
        let file = MapFile::from_bytes(context.path().path(), &read_all(reader).await?, options)?;
        let warnings = remarks(&file);
        Ok(MapAsset { layout: file.layout(), grid: file.map.grid, warnings })
    }

    /// Images and RON have other loaders too. The type of the handle picks this one.
    fn extensions(&self) -> &[&str] {
        &["map"]
    }
}

#[derive(TypePath)]
struct ScenarioLoader;

impl AssetLoader for ScenarioLoader {
    type Asset = ScenarioAsset;
    type Settings = ();
    type Error = BevyError;

    async fn load(&self, reader: &mut dyn Reader, (): &(), context: &mut LoadContext<'_>) -> Result<ScenarioAsset> {
        let path = context.path().path().to_owned();
        let mut files = vec![(path.clone(), read_all(reader).await?)];
        // The parser cannot wait for a file, so it is run again when it has named one that is not at hand.
        loop {
            let missing = match parse(&path, &files) {
                (_, Some(missing)) => missing,
                (outcome, None) => {
                    let scenario = outcome?;
                    let mut warnings = logged(&path, &scenario.warnings());
                    if let Ground::File(file) = &scenario.map.ground {
                        warnings.extend(remarks(file));
                    }
                    return Ok(ScenarioAsset { scenario, warnings });
                }
            };
            let tidy = AssetPath::from("").resolve_str(&missing.to_string_lossy().replace('\\', "/"))?;
            let source = context.path().source().clone_owned();
            files.push((missing, context.read_asset_bytes(tidy.with_source(source)).await?));
        }
    }

    fn extensions(&self) -> &[&str] {
        &["scenario.toml"]
    }
}

/// Also returns the file that was asked for in vain.
fn parse(path: &Path, files: &[(PathBuf, Vec<u8>)]) -> (Result<Scenario, throng::io::IoError>, Option<PathBuf>) {
    let missing = RefCell::new(None);
    let find = |wanted: &Path| {
        let found = files.iter().find(|file| file.0 == wanted).map(|file| file.1.clone());
        missing.replace(found.is_none().then(|| wanted.to_owned()));
        found
    };
    (Scenario::from_files(path, find, &MapOptions::default()), missing.into_inner())
}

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
        match crowd.filter(|(_, Laid(_, old))| old.grid.bounds() == map.grid.bounds() && old.layout == map.layout) {
            Some((mut crowd, Laid(_, old))) => {
                let cells = map.grid.bounds().cells().zip(map.grid.costs().iter().zip(old.grid.costs()));
                let navigator = crowd.engine_mut().navigator_mut();
                cells
                    .filter(|(_, (new, old))| new != old)
                    .for_each(|(cell, (&cost, _))| navigator.set_cost(cell, cost));
            }
            None => _ = commands.entity(entity).try_insert(Crowd::new(Terrain::new(&map.grid, map.layout))),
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
