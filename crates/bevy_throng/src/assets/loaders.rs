//! Reading maps and scenarios.

use std::path::Path;

use bevy_asset::io::Reader;
use bevy_asset::{AssetLoader, LoadContext};
use bevy_ecs::prelude::*;
use bevy_reflect::TypePath;
use throng::io::{Ground, MapFile, MapOptions, Scenario};

use super::files::Files;
use super::{MapAsset, MapSettings, ScenarioAsset};

#[derive(TypePath)]
pub(super) struct MapLoader;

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
        let (mut options, MapSettings { cell_size, wall_below, layer, level, costs }) =
            (MapOptions::default(), settings.clone());
        (options.cell_size, options.wall_below, options.layer, options.level) = (cell_size, wall_below, layer, level);
        options.costs = costs;
        let mut files = Files::new(reader, context).await?;
        let parse = |path: &Path, content: &dyn Fn(&Path) -> Option<Vec<u8>>| {
            MapFile::from_bytes(path, &content(path).unwrap_or_default(), options.clone())
        };
        let file = files.parse(parse, |file| Some(file)).await?;
        let (layout, warnings) = (file.layout(), remarks(&file, &files));
        Ok(MapAsset { layout, coordinates: file.map.coordinates, grid: file.map.grid, warnings })
    }

    /// Images and RON have other loaders too. The type of the handle picks this one.
    fn extensions(&self) -> &[&str] {
        &["map"]
    }
}

#[derive(TypePath)]
pub(super) struct ScenarioLoader;

impl AssetLoader for ScenarioLoader {
    type Asset = ScenarioAsset;
    type Settings = ();
    type Error = BevyError;

    async fn load(&self, reader: &mut dyn Reader, (): &(), context: &mut LoadContext<'_>) -> Result<ScenarioAsset> {
        let path = context.path().path().to_owned();
        let mut files = Files::new(reader, context).await?;
        let parse = |path: &Path, content: &dyn Fn(&Path) -> Option<Vec<u8>>| {
            Scenario::from_files(path, content, &MapOptions::default())
        };
        let mut scenario = files.parse(parse, map_of).await?;
        let mut warnings = logged(&path, &scenario.warnings(), &files);
        if let Ground::File(file) = &mut scenario.map.ground {
            warnings.extend(remarks(file, &files));
            file.path = files.as_asset(&file.path).to_owned();
        }
        Ok(ScenarioAsset { scenario, warnings })
    }

    fn extensions(&self) -> &[&str] {
        &["scenario.toml"]
    }
}

fn map_of(scenario: &Scenario) -> Option<&MapFile> {
    if let Ground::File(file) = &scenario.map.ground { Some(file) } else { None }
}

/// Logs what a map's reader has to say, and gives the warnings.
fn remarks(file: &MapFile, files: &Files) -> Vec<String> {
    file.map
        .notes
        .iter()
        .for_each(|note| log::info!("{}", files.worded(format_args!("{}: {note}", file.path.display()))));
    logged(&file.path, &file.map.warnings, files)
}

fn logged(path: &Path, warnings: &[String], files: &Files) -> Vec<String> {
    let lines = warnings.iter().map(|warning| files.worded(format_args!("{}: {warning}", path.display())));
    lines.inspect(|line| log::warn!("{line}")).collect()
}
