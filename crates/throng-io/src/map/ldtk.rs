//! LDtk projects: the IntGrid layers of one level.
//!
//! An IntGrid value means only what its [name](names) and its layer's say, or the user's table. Where they leave a doubt,
//! the level is refused. The notes tell what became of each value.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use throng_nav::{Cost, CostGrid};

use super::cost_table::{CostTable, asking_for};
use super::names::{self, Meaning, Role};
use super::{Map, MapFormat, MapOptions};
use crate::error::{Result, quoted, refuse};
use crate::{IoError, input};

/// A project, or a level in a file of its own. Only fields that every version since 0.8 writes are required.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct File {
    #[serde(default)]
    defs: Definitions,
    #[serde(default)]
    levels: Vec<Level>,
    #[serde(default)]
    worlds: Vec<World>,
    identifier: Option<String>,
    layer_instances: Option<Vec<Layer>>,
}

#[derive(Default, Deserialize)]
struct Definitions {
    #[serde(default)]
    layers: Vec<LayerDefinition>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct LayerDefinition {
    identifier: String,
    #[serde(default)]
    int_grid_values: Vec<ValueDefinition>,
}

#[derive(Deserialize)]
struct ValueDefinition {
    /// Older versions number the values by their place in the list.
    value: Option<u32>,
    identifier: Option<String>,
}

#[derive(Deserialize)]
struct World {
    levels: Vec<Level>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Level {
    identifier: String,
    layer_instances: Option<Vec<Layer>>,
    external_rel_path: Option<String>,
}

#[derive(Deserialize)]
struct Layer {
    #[serde(rename = "__identifier")]
    name: String,
    #[serde(rename = "__type")]
    kind: String,
    #[serde(rename = "__cWid")]
    width: u32,
    #[serde(rename = "__cHei")]
    height: u32,
    #[serde(rename = "__gridSize")]
    cell_pixels: u32,
    #[serde(rename = "__pxTotalOffsetX", default)]
    offset_x: i32,
    #[serde(rename = "__pxTotalOffsetY", default)]
    offset_y: i32,
    #[serde(rename = "intGridCsv")]
    values: Option<Vec<u32>>,
    #[serde(skip)]
    value_names: BTreeMap<u32, String>,
    /// Whether its project is missing, so that its values may have names that are not known.
    #[serde(skip)]
    is_orphan: bool,
}

pub(super) fn parse(bytes: &[u8], path: &Path, options: &MapOptions) -> Result<Map> {
    let File { defs, mut levels, worlds, identifier, layer_instances } = file(bytes)?;
    let is_own_file = identifier.is_some();
    let (project, defs) =
        identifier.as_ref().and_then(|_| project_of(path)).map_or((None, defs), |(path, defs)| (Some(path), defs));
    levels.extend(worlds.into_iter().flat_map(|world| world.levels));
    levels.extend(identifier.map(|identifier| Level { identifier, layer_instances, external_rel_path: None }));
    let level_names = listed(levels.iter().map(|level| &level.identifier));
    let has_others = levels.len() > 1;
    let wanted = options.level.as_deref();
    let Some(level) =
        levels.into_iter().find(|level| wanted.is_none_or(|name| names::is_same(&level.identifier, name)))
    else {
        match wanted {
            Some(name) => refuse!("there is no level {} among {level_names}", quoted(name)),
            None => refuse!("it is JSON, but not an LDtk project: it has no levels"),
        }
    };

    let name = quoted(&level.identifier);
    let own_file = level.external_rel_path.filter(|_| level.layer_instances.is_none());
    let own_file = own_file.map(|relative| input::beside(path, &relative));
    let layers = own_file.as_deref().map_or(Ok(level.layer_instances), layers_in)?.unwrap_or_default();
    let (table, mut layers) = (CostTable::new(&options.costs)?, int_grids(layers, &defs));
    layers.iter_mut().for_each(|layer| layer.is_orphan = is_own_file && project.is_none());
    let map = choose(layers, options.layer.as_deref(), &table).and_then(|layers| paint(&layers, &table));
    let mut map = map.map_err(|error| error.about(format_args!("level {name}")))?;
    table.check_used()?;
    map.other_files.extend(own_file.into_iter().chain(project));
    if has_others && wanted.is_none() {
        map.warnings.push(format!("only the first level, {name}, is read: `level` chooses among {level_names}"));
    }
    if !map.grid.costs().contains(&Cost::BLOCKED) {
        map.warnings.push("nothing is blocked: choose the IntGrid layer of walls as the `layer`".into());
    }
    Ok(map)
}

fn file(bytes: &[u8]) -> Result<File> {
    input::json(&input::decode(bytes)?, "it is not a valid LDtk file")
}

/// The project that a level's own file belongs to, for the names of its values. LDtk keeps it one folder up.
fn project_of(level: &Path) -> Option<(PathBuf, Definitions)> {
    let (wanted, folder) = (level.canonicalize().ok()?, level.parent()?);
    let entries = [folder.join(".."), Path::new(".").join(folder)].into_iter().flat_map(std::fs::read_dir).flatten();
    let paths = entries.flatten().map(|entry| entry.path());
    let projects = BTreeSet::from_iter(paths.filter(|path| input::extension(path) == "ldtk" && path.is_file()));
    projects.into_iter().find_map(|path| {
        let File { defs, levels, worlds, .. } = file(&input::read(&path).ok()?).ok()?;
        let levels = levels.into_iter().chain(worlds.into_iter().flat_map(|world| world.levels));
        let mut files = levels.filter_map(|level| input::beside(&path, &level.external_rel_path?).canonicalize().ok());
        files.any(|file| file == wanted).then(|| (path.clone(), defs))
    })
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    names.map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}

fn layers_in(level: &Path) -> Result<Option<Vec<Layer>>> {
    let bytes = input::read(level).map_err(|error| error.about("the project needs this file"))?;
    Ok(file(&bytes).map_err(|error| error.in_file(level))?.layer_instances)
}

/// The IntGrid layers, with the names of their values.
fn int_grids(mut layers: Vec<Layer>, definitions: &Definitions) -> Vec<Layer> {
    layers.retain(|layer| layer.kind == "IntGrid");
    for layer in &mut layers {
        let Some(definition) = definitions.layers.iter().find(|known| names::is_same(&known.identifier, &layer.name))
        else {
            continue;
        };
        let named =
            |(place, value): (u32, &ValueDefinition)| Some((value.value.unwrap_or(place), value.identifier.clone()?));
        layer.value_names = (1..).zip(&definition.int_grid_values).filter_map(named).collect();
    }
    layers
}

/// The layers that bear on costs, from the top, each with its role.
fn choose(layers: Vec<Layer>, wanted: Option<&str>, table: &CostTable) -> Result<Vec<(Layer, Role)>> {
    if layers.is_empty() {
        refuse!("it has no IntGrid layer, and only those say where walls are");
    }
    let (all, is_alone) = (listed(layers.iter().map(|layer| &layer.name)), layers.len() == 1);
    let has_walls = layers.iter().any(|layer| Meaning::of(&layer.name).role() == Role::Walls);
    let role_of = |layer: &Layer| {
        let (role, is_listed) = (Meaning::of(&layer.name).role(), layer.is_named_in(table));
        let has_wall = layer.value_names.values().any(|name| Meaning::of(name).role() == Role::Walls);
        match (wanted, role) {
            (Some(name), _) if !names::is_same(&layer.name, name) => is_listed.then_some(Role::Mixed),
            (Some(_), Role::Mixed) => Some(if has_wall { Role::Mixed } else { Role::Walls }),
            (Some(_), _) | (None, Role::Walls) => Some(role),
            (None, Role::Walkable) if !has_walls => Some(role),
            (None, Role::Mixed) if is_alone && table.is_empty() && layer.is_plain() => Some(Role::Walls),
            (None, _) => (has_wall || is_listed || is_alone).then_some(Role::Mixed),
        }
    };
    if let Some(name) = wanted.filter(|name| !layers.iter().any(|layer| names::is_same(&layer.name, name))) {
        refuse!("there is no IntGrid layer {} among {all}", quoted(name));
    }
    let roles = Vec::from_iter(layers.iter().map(role_of));
    if roles.iter().all(Option::is_none) {
        let doubt = format!("no name tells which IntGrid layer holds the walls: choose one of {all} as the `layer`");
        let keys = layers.iter().flat_map(|layer| layer.used_values().into_iter().map(|value| layer.key(value)));
        return Err(asking_for(IoError::invalid(doubt), keys.map(|key| (key, Cost::BLOCKED))));
    }
    Ok(layers.into_iter().zip(roles).filter_map(|(layer, role)| Some((layer, role?))).collect())
}

/// The cost of each value in each layer, and that of a cell with no value.
fn costs_of(layers: &[(Layer, Role)], table: &CostTable) -> Result<(Vec<BTreeMap<u32, Cost>>, Cost)> {
    let (mut all, mut doubts) = (Vec::new(), Vec::new());
    for (layer, role) in layers {
        let (mut costs, values) = (BTreeMap::new(), layer.used_values());
        let role = if layer.is_orphan && values.len() > 1 { Role::Mixed } else { *role };
        for value in values {
            let name = layer.value_names.get(&value).map(String::as_str);
            let listed = table.of(&layer.name, name, value).or(table.get(&layer.name));
            match listed.or(Meaning::of(name.unwrap_or_default()).cost_in(role)) {
                Some(cost) => drop(costs.insert(value, cost)),
                None => doubts.push((layer.key(value), Cost::BLOCKED)),
            }
        }
        all.push(costs);
    }
    let is_void = layers.iter().any(|(_, role)| *role == Role::Walkable);
    let has_walls = |((_, role), costs): (&(Layer, Role), &BTreeMap<u32, Cost>)| {
        *role == Role::Walls || costs.values().any(|cost| cost.is_blocked())
    };
    let has_gaps = layers.iter().all(|(layer, _)| layer.values.iter().flatten().any(|&value| value == 0));
    let is_painted = layers.iter().any(|(layer, _)| layer.values.iter().flatten().any(|&value| value != 0));
    // Where no wall is painted, the rest may be more ground, or nothing to walk on.
    if table.is_empty() && !is_void && has_gaps && is_painted && !layers.iter().zip(&all).any(has_walls) {
        doubts.push(("0".into(), Cost::OPEN));
    }
    if !doubts.is_empty() {
        let is_orphan = layers.iter().any(|(layer, _)| layer.is_orphan);
        let cause = if is_orphan { ", as the project that names its values is not beside it" } else { "" };
        let keys = listed(doubts.iter().map(|(key, _)| key).take(8));
        let doubt = IoError::invalid(format_args!("no name tells whether one can walk on {keys}{cause}"));
        return Err(asking_for(doubt, doubts));
    }
    Ok((all, table.get(0).unwrap_or(if is_void { Cost::BLOCKED } else { Cost::OPEN })))
}

/// Lays the layers on the grid of the finest. A wall in any stands, and of other costs the topmost.
fn paint(layers: &[(Layer, Role)], table: &CostTable) -> Result<Map> {
    for (layer, _) in layers {
        layer.check().map_err(|error| error.about(format_args!("layer {}", quoted(&layer.name))))?;
    }
    let Some((finest, _)) = layers.iter().min_by_key(|(layer, _)| layer.cell_pixels) else {
        refuse!("it has no layer")
    };
    let (costs, empty) = costs_of(layers, table)?;
    let mut map = Map::new(CostGrid::new(finest.width, finest.height, empty)?, MapFormat::Ldtk);
    let middle =
        |cell: i32, offset: i32| (2 * i64::from(cell) + 1) * i64::from(finest.cell_pixels) / 2 + i64::from(offset);
    let mut tallies = vec![BTreeMap::<u32, u64>::new(); layers.len()];
    for cell in map.grid.bounds().cells() {
        let (x, y, mut top) = (middle(cell.x, finest.offset_x), middle(cell.y, finest.offset_y), None);
        for (((layer, _), costs), tally) in layers.iter().zip(&costs).zip(&mut tallies) {
            let Some(value) = layer.value_at(x, y) else { continue };
            *tally.entry(value).or_default() += 1;
            top = top.filter(|_| !costs[&value].is_blocked()).or(Some(costs[&value]));
        }
        map.grid.set(cell, top.unwrap_or(empty));
    }
    for (((layer, _), costs), tally) in layers.iter().zip(&costs).zip(tallies) {
        for (value, cells) in tally {
            let name = layer.value_names.get(&value).map_or_else(String::new, |name| format!(", {},", quoted(name)));
            let effect = match costs[&value] {
                Cost::BLOCKED => "blocks".into(),
                Cost::OPEN => "leaves open".into(),
                cost => format!("gives the cost {cost} to"),
            };
            map.notes.push(format!("value {value}{name} of the layer {} {effect} {cells} cells", quoted(&layer.name)));
        }
    }
    map.notes.extend(empty.is_blocked().then(|| "the cells with no value are walls".into()));
    Ok(map)
}

impl Layer {
    fn check(&self) -> Result<(), IoError> {
        let wanted = CostGrid::check_size(self.width.into(), self.height.into())?;
        let Some(values) = &self.values else { refuse!("it has no `intGridCsv`: save it with LDtk 0.8 or later") };
        if values.len() != wanted {
            refuse!("it should hold {} × {} = {wanted} values, but holds {}", self.width, self.height, values.len());
        }
        if self.cell_pixels == 0 {
            refuse!("its grid size is 0");
        }
        Ok(())
    }

    /// The value at a pixel of the level, unless that is empty.
    fn value_at(&self, x: i64, y: i64) -> Option<u32> {
        let along = |pixel: i64, offset: i32, cells: u32| {
            let cell = (pixel - i64::from(offset)).div_euclid(self.cell_pixels.into());
            (0..cells.into()).contains(&cell).then_some(cell as usize)
        };
        let index = along(y, self.offset_y, self.height)? * self.width as usize + along(x, self.offset_x, self.width)?;
        self.values.as_ref()?.get(index).copied().filter(|&value| value != 0)
    }

    fn used_values(&self) -> BTreeSet<u32> {
        let mut used = BTreeSet::new();
        used.extend(self.values.iter().flatten().filter(|&&value| value != 0));
        used
    }

    /// Whether it is as LDtk makes a new one: one value with no name, in a layer whose name hints at no ground.
    fn is_plain(&self) -> bool {
        let (used, is_ground) = (self.used_values(), self.name.to_lowercase().contains("ground"));
        let has_names = used.iter().any(|value| self.value_names.contains_key(value));
        used.len() <= 1 && !has_names && !is_ground && Meaning::of(&self.name) == Meaning::Nothing
    }

    /// Whether `table` means it in particular, and not only by a number that any layer may have.
    fn is_named_in(&self, table: &CostTable) -> bool {
        let numbers = self.used_values().into_iter().chain(self.value_names.keys().copied());
        let names = self.value_names.values().flat_map(|name| [name.clone(), format!("{}:{name}", self.name)]);
        let keys = numbers.map(|value| format!("{}:{value}", self.name)).chain(names).chain([self.name.clone()]);
        // Every key is asked for, so that none that names something counts as unknown.
        keys.filter_map(|key| table.get(key)).count() > 0
    }

    /// What a table calls one of its values.
    fn key(&self, value: u32) -> String {
        format!("{}:{}", self.name, self.value_names.get(&value).cloned().unwrap_or(value.to_string()))
    }
}
