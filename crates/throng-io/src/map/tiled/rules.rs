//! What a Tiled map's layers, properties and shapes mean for costs.
//!
//! Each [`Rule`] that finds something applies, in layers that are hidden too. A wall from any of them stands. Among
//! costs, the topmost layer's wins, so that a bridge can cross a swamp.
//!
//! Tiled's layers are pictures first, so a name like `Walls` or `Walkable` counts only where the map does not say it
//! better: a door may be drawn in `Walls` and left out of `Collision`.

use std::collections::BTreeSet;

use throng_nav::{Cell, CellRect, Cost, Shape, Vec2};
use tiled::{ChunkData, Layer, LayerTile, LayerType, Object, Properties, PropertyValue, Tile, TileLayer, Tileset};

use super::outline::{self, Outline, Sprite, View};
use super::tally::{Rule, Tally};
use crate::error::{Result, quoted, refuse};
use crate::map::cost_table::{CostTable, asking_for};
use crate::map::names::{self, Meaning, Role};
use crate::map::{Map, MapOptions, cost_from};
use crate::{IoError, table};

/// A tile or object layer, with what it inherits from its groups.
struct Leaf<'a> {
    layer: Layer<'a>,
    meaning: Meaning,
    /// From the user's table.
    cost: Option<Cost>,
    /// In pixels.
    offset: Vec2,
}

/// A tile in a layer, or an object.
struct Thing<'a> {
    object: Option<&'a Object<'a>>,
    tile: Option<&'a Tile<'a>>,
    /// The tile's tileset and its id there. It has both even if the tileset has nothing to say of it.
    id: Option<(&'a Tileset, u32)>,
}

impl Thing<'_> {
    /// Nearest first.
    fn properties(&self) -> impl Iterator<Item = &Properties> {
        self.object.map(|object| &object.properties).into_iter().chain(self.tile.map(|tile| &tile.properties))
    }

    fn class(&self) -> Option<&str> {
        let classes = [self.object.map(|object| &object.user_type), self.tile.map(|tile| &tile.user_type)];
        classes.into_iter().flatten().map(String::as_str).find(|class| !class.is_empty())
    }
}

pub(super) fn apply(map: &tiled::Map, options: &MapOptions) -> Result<Map> {
    let table = CostTable::new(&options.costs)?;
    let (wanted, names, collision_names, leaves) = (options.layer.as_deref(), Vec::new(), Vec::new(), Vec::new());
    let mut layers = Layers { wanted, table: &table, names, collision_names, leaves };
    map.layers().for_each(|layer| layers.add(layer, (Meaning::Nothing, None, Vec2::ZERO)));
    if let Some(wanted) = layers.wanted.filter(|_| layers.collision_names.is_empty()) {
        refuse!("there is no layer {} among {}", quoted(wanted), layers.names.join(", "));
    }
    let mut painter = Painter::new(map, &layers)?;
    for leaf in &layers.leaves {
        painter.layer(leaf).map_err(|error| error.about(format_args!("layer {}", quoted(&leaf.layer.name))))?;
    }
    for set in map.tilesets().iter().filter(|_| !table.is_empty()) {
        // A table may serve several maps, and so name tiles that this one does not use.
        set.tiles().for_each(|(id, tile)| _ = table.of(&set.name, Some(&tile.user_type), id));
    }
    table.check_used()?;
    if !painter.doubts.is_empty() && painter.tally.heeds_names() {
        let keys = Vec::from_iter(painter.doubts.iter().take(8).map(|class| quoted(class))).join(", ");
        let doubt = IoError::invalid(format_args!("no name tells whether one can walk on {keys} among the walls"));
        return Err(asking_for(doubt, painter.doubts.into_iter().map(|class| (class, Cost::BLOCKED))));
    }

    let mut result = painter.tally.into_map(&layers.collision_names.join(", "));
    if painter.prices > 0 {
        result
            .warnings
            .push(format!("the `cost` of {} objects is not 1 to 255, and is taken for a price", painter.prices));
    }
    if !result.grid.costs().contains(&Cost::BLOCKED) {
        let advice = "choose the layer of walls as the `layer`, or give its tiles 255 in a table of `costs` (--cost)";
        result.warnings.push(format!("nothing is blocked: {advice} (layers: {})", layers.names.join(", ")));
    }
    Ok(result)
}

struct Layers<'a> {
    wanted: Option<&'a str>,
    table: &'a CostTable,
    names: Vec<String>,
    collision_names: Vec<String>,
    leaves: Vec<Leaf<'a>>,
}

impl<'a> Layers<'a> {
    fn add(&mut self, layer: Layer<'a>, (inherited, cost, offset): (Meaning, Option<Cost>, Vec2)) {
        let is_wanted = self.wanted.map(|wanted| names::is_same(&layer.name, wanted));
        let own = match (is_wanted, Meaning::of(&layer.name), collides(&layer.properties)) {
            (Some(true), Meaning::Walkable, _) => Meaning::Walkable,
            (Some(true), ..) | (None, _, Some(true)) => Meaning::Collision,
            (Some(false), ..) => Meaning::Nothing,
            (None, _, Some(false)) => Meaning::Open,
            (None, named, None) => named,
        };
        self.names.push(quoted(&layer.name));
        self.collision_names
            .extend((own == Meaning::Collision || is_wanted == Some(true)).then(|| quoted(&layer.name)));
        let meaning = if own == Meaning::Nothing || inherited == Meaning::Collision { inherited } else { own };
        let (cost, offset) = (self.table.get(&layer.name).or(cost), offset + Vec2::new(layer.offset_x, layer.offset_y));
        match layer.layer_type() {
            LayerType::Group(group) => group.layers().for_each(|layer| self.add(layer, (meaning, cost, offset))),
            _ => self.leaves.push(Leaf { layer, meaning, cost, offset }),
        }
    }
}

/// The vetting has made both properties text.
fn property<'a>(properties: &'a Properties, name: &str) -> Option<&'a str> {
    if let PropertyValue::StringValue(text) = properties.get(name)? { Some(text) } else { None }
}

fn collides(properties: &Properties) -> Option<bool> {
    property(properties, "collides").map(|flag| flag == "1")
}

fn cost(properties: &Properties) -> Option<Result<Cost>> {
    let not_a_number = |text| Err(IoError::invalid(format_args!("the cost {} is not a number", quoted(text))));
    property(properties, "cost").map(|text| table::number(text).map_or_else(|| not_a_number(text), cost_from))
}

/// Each tile of a layer, with its cell.
fn tiles<'a>(layer: &'a TileLayer<'a>) -> impl Iterator<Item = (Cell, LayerTile<'a>)> {
    let chunk = |(x, y): (i32, i32)| {
        let min = Cell::new(x * ChunkData::WIDTH as i32, y * ChunkData::HEIGHT as i32);
        CellRect::new(min, min.offset(ChunkData::WIDTH as i32, ChunkData::HEIGHT as i32))
    };
    let areas = match layer {
        TileLayer::Finite(all) => {
            vec![CellRect::new(Cell::default(), Cell::new(all.width() as i32, all.height() as i32))]
        }
        TileLayer::Infinite(all) => all.chunks().map(|(place, _)| chunk(place)).collect(),
    };
    areas.into_iter().flat_map(CellRect::cells).filter_map(|cell| Some((cell, layer.get_tile(cell.x, cell.y)?)))
}

struct Painter<'a> {
    tally: Tally,
    view: View,
    table: &'a CostTable,
    /// Whether the user has named the one layer that holds walls.
    is_exclusive: bool,
    /// The classes whose names leave a doubt.
    doubts: BTreeSet<String>,
    /// The objects with an area whose `cost` cannot be one of the ground.
    prices: usize,
}

impl<'a> Painter<'a> {
    fn new(map: &tiled::Map, layers: &Layers<'a>) -> Result<Self> {
        let mut bounds = CellRect::new(Cell::default(), Cell::new(map.width as i32, map.height as i32));
        if map.infinite() {
            let extent = |layer| tiles(&layer).map(|(cell, _)| CellRect::of(cell)).reduce(CellRect::union);
            let extents = layers.leaves.iter().filter_map(|leaf| leaf.layer.as_tile_layer().and_then(extent));
            let Some(all) = extents.reduce(CellRect::union) else {
                refuse!("the map is infinite and has no tiles, so it has no size")
            };
            bounds = all;
        }
        let (tally, is_exclusive) = (Tally::new(bounds)?, layers.wanted.is_some());
        Ok(Self { tally, view: View::of(map), table: layers.table, is_exclusive, doubts: BTreeSet::new(), prices: 0 })
    }

    fn layer(&mut self, leaf: &Leaf<'_>) -> Result<()> {
        // On an isometric map an offset is on the screen, where it stands for height.
        let offset = if self.view.is_isometric { Vec2::ZERO } else { leaf.offset };
        match leaf.layer.layer_type() {
            LayerType::Tiles(layer) => {
                let shift = (offset / self.view.cell()).round().as_ivec2();
                tiles(&layer).try_for_each(|(cell, tile)| self.tile(cell.offset(shift.x, shift.y), &tile, leaf))
            }
            LayerType::Objects(layer) => layer.objects().try_for_each(|object| self.object(&object, offset, leaf)),
            _ => Ok(()),
        }
    }

    /// What the user or the map says of something, and what its names do.
    fn rules(&mut self, thing: &Thing<'_>, leaf: &Leaf<'_>) -> Result<[Option<Rule>; 2]> {
        let walkable = (leaf.meaning == Meaning::Walkable).then_some(Rule::Walkable);
        let listed = match thing.id {
            Some((set, id)) => self.table.of(&set.name, thing.class(), id),
            None => thing.class().and_then(|class| self.table.get(class)),
        };
        if let Some(cost) = listed.or(leaf.cost) {
            return Ok([Some(if cost.is_blocked() { Rule::Listed } else { Rule::Cost(cost) }), walkable]);
        }
        let cost = match (thing.properties().chain([&leaf.layer.properties]).find_map(cost).transpose(), thing.object) {
            (Ok(cost), _) => cost,
            (Err(_), Some(object)) => {
                self.prices += usize::from(thing.id.is_none() && Outline::of(object, Vec2::ZERO).is_some());
                None
            }
            (Err(error), None) => return Err(error.about(format_args!("tile {}", thing.id.map_or(0, |(_, id)| id)))),
        };
        let (collides, is_collision) = (thing.properties().find_map(collides), leaf.meaning == Meaning::Collision);
        let wall = match collides {
            _ if self.is_exclusive => is_collision.then_some(Rule::Layer),
            Some(true) => Some(Rule::Collides),
            None if is_collision && cost.is_none() => Some(Rule::Layer),
            None if has_shapes(thing.tile) => Some(Rule::Shapes),
            _ => None,
        };
        let is_left_to_names = !self.is_exclusive && !is_collision && collides != Some(false) && cost.is_none();
        let role = leaf.meaning.role();
        let is_wall = is_left_to_names
            && match thing.class().map_or(Meaning::Nothing, Meaning::of).cost_in(role) {
                Some(cost) => cost.is_blocked(),
                None if role == Role::Walls && wall.is_none() => {
                    self.doubts.extend(thing.class().map(str::to_owned));
                    true
                }
                None => false,
            };
        Ok([wall.or(cost.map(Rule::Cost)), if is_wall { Some(Rule::Named) } else { walkable }])
    }

    fn tile(&mut self, cell: Cell, placed: &LayerTile<'_>, leaf: &Leaf<'_>) -> Result<()> {
        let tile = placed.get_tile();
        let thing = Thing { object: None, tile: tile.as_ref(), id: Some((placed.get_tileset(), placed.id())) };
        for rule in self.rules(&thing, leaf)?.into_iter().flatten() {
            let Some(tile) = tile.as_ref().filter(|_| rule == Rule::Shapes && !self.view.is_isometric) else {
                self.tally.set(cell, rule);
                continue;
            };
            let sprite = Sprite::in_cell(tile, [placed.flip_h, placed.flip_v, placed.flip_d], self.view);
            let size = self.view.cell();
            let in_cells = |corner: Vec2| corner / size + Vec2::Y;
            for corners in outline::collision_boxes(tile) {
                let ([min, max], image) = (sprite.part(corners).map(in_cells), in_cells(sprite.whole()[1]));
                // A line on the image's far edge belongs to the image's last cell.
                let first = min.floor().min(image.ceil() - 1.0);
                let [min, max] = [first, max.ceil().max(first + 1.0)].map(|at| cell.offset(at.x as i32, at.y as i32));
                CellRect::new(min, max)
                    .intersection(self.tally.bounds)
                    .cells()
                    .for_each(|cell| self.tally.set(cell, rule));
            }
        }
        Ok(())
    }

    fn object(&mut self, object: &Object<'_>, offset: Vec2, leaf: &Leaf<'_>) -> Result<()> {
        let placed = object.get_tile();
        let (tile, id) =
            (placed.and_then(|placed| placed.get_tile()), placed.map(|placed| (placed.get_tileset(), placed.id())));
        let [said, named] = self.rules(&Thing { object: Some(object), tile: tile.as_ref(), id }, leaf)?;
        // Collision shapes stand in for the image that a name would block.
        let mut rules = [said, named.filter(|_| said != Some(Rule::Shapes))].into_iter().flatten();
        rules.try_for_each(|rule| self.cover(object, tile.as_ref(), offset, rule))
    }

    fn cover(&mut self, object: &Object<'_>, tile: Option<&Tile<'_>>, offset: Vec2, rule: Rule) -> Result<()> {
        let view = self.view;
        let in_cells = |corners: &[Vec2]| -> Vec<Vec2> {
            corners.iter().map(|&corner| (view.place(object, corner) + offset) / view.cell()).collect()
        };
        // A wall holds however thin it is. Other ground must be a cell wide to cover a centre.
        let least = if rule.is_wall() { Vec2::ZERO } else { view.cell() };
        match (Sprite::of_object(object, view), tile) {
            (Some(sprite), Some(tile)) if rule == Rule::Shapes && !view.is_isometric => outline::collision_boxes(tile)
                .try_for_each(|part| {
                    self.tally.fill(&Shape::Polygon(in_cells(&outline::box_corners(sprite.part(part), least))), rule)
                }),
            (Some(sprite), _) => {
                self.tally.fill(&Shape::Polygon(in_cells(&outline::box_corners(sprite.ground(view), least))), rule)
            }
            (None, _) => match Outline::of(object, least) {
                Some(Outline { corners, is_closed: true }) => {
                    self.tally.fill(&Shape::Polygon(in_cells(&corners)), rule)
                }
                Some(line) => in_cells(&line.corners).windows(2).try_for_each(|ends| self.line(ends[0], ends[1], rule)),
                None => Ok(()),
            },
        }
    }

    /// A band that is a cell wide.
    fn line(&mut self, from: Vec2, to: Vec2, rule: Rule) -> Result<()> {
        let ahead = (to - from).normalize_or(Vec2::X) / 2.0;
        let (from, to, side) = (from - ahead, to + ahead, ahead.perp());
        self.tally.fill(&Shape::Polygon(vec![from - side, to - side, to + side, from + side]), rule)
    }
}

fn has_shapes(tile: Option<&Tile<'_>>) -> bool {
    tile.is_some_and(|tile| outline::collision_boxes(tile).next().is_some())
}
