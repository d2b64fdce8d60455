//! From TOML to a scenario.

use std::collections::BTreeMap;
use std::path::Path;

use throng_crowd::{Body, CrowdSettings, Focus, Formation, LevelOfDetail, Orders, Variety, Weights};
use throng_nav::{Cell, CostGrid, FieldKind, Goal, Layout, NavSettings, Shape, Vec2};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::value::{Table, Value};
use super::{FORMAT, grid, levels, names, settings};
use crate::error::{Result, refuse};
use crate::input::{Files, LineIndex};
use crate::map::cost_from;
use crate::scenario::{Part, check_agents, check_tick_rate};
use crate::{
    Ground, Group, IoError, MapFile, MapOptions, OrderChange, Paint, Placement, Quarry, Scenario, ScenarioMap,
    TimedEvent,
};

const TOP_KEYS: &[&str] = &[
    "format",
    "seed",
    "tick_rate",
    "map",
    "movement",
    "link",
    "floor",
    "group",
    "event",
    "crowd",
    "navigation",
    "detail",
];
const MAP_KEYS: &[&str] = &["size", "file", "rows", "cell_size", "origin", "unbounded", "pattern", "paint", "heights"];
const MAP_FILE_KEYS: &[&str] = &["layer", "level", "wall_below"];
const SHAPE_KEYS: &[&str] = &["rect", "circle", "polygon", "triangles", "cell"];
const PLACEMENT_KEYS: &[&str] = &["name", "count", "spawn", "connected_to", "positions", "movement"];
const BODY_KEYS: &[&str] = &["radius", "speed", "acceleration", "turn_rate", "priority", "weights", "anchored"];
const ORDER_KEYS: &[&str] = &[
    "goals",
    "field",
    "metric",
    "fallback",
    "on_arrival",
    "formation",
    "chase",
    "flee",
    "range",
    "line_of_sight",
    "waypoints",
    "patrol",
];

type Lines = BTreeMap<Part, usize>;

/// Where a scenario's map file is.
#[derive(Clone, Copy)]
pub(super) struct Folder<'a> {
    /// Where its path starts.
    pub(super) path: &'a Path,
    /// What stands in for the file system.
    pub(super) files: Option<Files<'a>>,
}

pub(super) fn scenario(text: &str, folder: Folder<'_>) -> Result<Scenario> {
    let index = LineIndex::new(text);
    let document = DeTable::parse(text).map_err(|error| syntax_error(&error, text, &index))?;
    let document = Spanned::new(document.span(), DeValue::Table(document.into_inner()));
    let root = Value::root(&document, &index);
    // Before the keys are checked, since a newer format will have more.
    root.peek("format").map_or(Ok(()), check_format)?;
    let top = root.table(&[TOP_KEYS])?;

    let Some(map_table) = top.get("map") else { refuse!("it has no [map]") };
    let mut scenario = Scenario::new(map(map_table, folder)?);
    let mut lines = Lines::from([(Part::Map, map_table.line())]);
    let tick_rate = |rate: Value<'_>| check_tick_rate(rate.number()?).map_err(|error| error.at_line(rate.line()));
    scenario.seed = top.read("seed", Value::whole)?.unwrap_or(scenario.seed);
    scenario.tick_rate = top.read("tick_rate", tick_rate)?.unwrap_or(scenario.tick_rate);
    scenario.crowd = top.read("crowd", |table| settings::read(table, CrowdSettings::validate))?.unwrap_or_default();
    scenario.navigation =
        top.read("navigation", |table| settings::read(table, NavSettings::validate))?.unwrap_or_default();
    scenario.detail = top.read("detail", detail)?;
    scenario.map.floors = top.read("floor", |list| list.tables(levels::floor))?.unwrap_or_default();
    for (index, table) in top.read("movement", |list| list.tables(Ok))?.into_iter().flatten().enumerate() {
        lines.insert(Part::Movement(index), table.line());
        scenario.movements.push(levels::movement(table)?);
    }
    for (index, table) in top.read("link", |list| list.tables(Ok))?.into_iter().flatten().enumerate() {
        lines.insert(Part::Link(index), table.line());
        scenario.links.push(levels::link(table)?);
    }
    for (index, table) in top.read("group", |list| list.tables(Ok))?.into_iter().flatten().enumerate() {
        scenario.groups.push(group(table, index, scenario.map.unbounded, &mut lines)?);
    }
    for (index, table) in top.read("event", |list| list.tables(Ok))?.into_iter().flatten().enumerate() {
        lines.insert(Part::Event(index), table.line());
        scenario.events.push(event(table, &Layout::new(scenario.map.origin, scenario.map.cell_size)?)?);
    }
    scenario.source.lines = lines;
    Ok(scenario)
}

fn syntax_error(error: &toml::de::Error, text: &str, index: &LineIndex) -> IoError {
    let cause = IoError::invalid(error.message().replace('\n', "; ")).about("it is not valid TOML");
    match error.span().and_then(|span| text.get(..span.start)) {
        Some(before) => {
            cause.at(index.line_of(before.len()), before.chars().rev().take_while(|&c| c != '\n').count() + 1)
        }
        None => cause,
    }
}

fn check_format(format: Value<'_>) -> Result<()> {
    match format.whole::<u64>()? {
        1..=FORMAT => Ok(()),
        0 => format.refuse("the first format is 1"),
        newer => {
            Err(format.error(IoError::unsupported(format_args!("{newer} is newer than this build reads ({FORMAT})"))))
        }
    }
}

fn map(value: Value<'_>, folder: Folder<'_>) -> Result<ScenarioMap> {
    let table = value.table(&[MAP_KEYS, MAP_FILE_KEYS])?;
    let unbounded = table.read("unbounded", Value::flag)?.unwrap_or(false);
    let layout = |size: Value<'_>| Layout::new(Vec2::ZERO, size.float()?).map_err(|error| size.error(error));
    let cell_size = table.read("cell_size", layout)?.map(|layout| layout.cell_size());
    if let (Some(option), None) = (MAP_FILE_KEYS.iter().find_map(|key| table.get(key)), table.get("file")) {
        return option.refuse("it needs a map as `file`");
    }
    let ground = match table.at_most_one(&["size", "file", "rows"])? {
        Some(("size", size)) => {
            let [width, height] = size.tuple("[columns, rows]", Value::whole)?;
            CostGrid::check_size(width, height).map_err(|error| size.error(error))?;
            Ground::Open { width: width as u32, height: height as u32 }
        }
        Some(("file", file)) => Ground::File(map_file(file, &table, folder, cell_size)?),
        Some((_, rows)) => Ground::Grid(grid::read(rows)?),
        None if unbounded && table.get("pattern").is_none() => Ground::Open { width: 1, height: 1 },
        None => return value.refuse("one of `size`, `file`, `rows` is needed"),
    };
    let mut map = ScenarioMap { unbounded, ..ScenarioMap::new(ground) };
    map.cell_size = cell_size.unwrap_or(map.cell_size);
    map.origin = table.read("origin", Value::point)?.unwrap_or(map.origin);
    let layout = Layout::new(map.origin, map.cell_size)?;
    map.pattern = paints(&table, "pattern", &layout)?;
    map.paint = paints(&table, "paint", &layout)?;
    map.heights = table.read("heights", levels::heights)?;
    Ok(map)
}

fn map_file(file: Value<'_>, table: &Table<'_>, folder: Folder<'_>, cell_size: Option<f32>) -> Result<MapFile> {
    let path = folder.path.join(file.text()?.replace('\\', "/"));
    let bytes = folder.files.and_then(|files| files(&path));
    if bytes.is_none() && (folder.files.is_some() || !path.exists()) {
        return file.refuse(format_args!("there is no {}", path.display()));
    }
    let name = |key| Ok::<_, IoError>(table.read(key, Value::text)?.map(str::to_owned));
    let wall_below = table.read("wall_below", Value::whole)?;
    let options = MapOptions { layer: name("layer")?, level: name("level")?, wall_below, cell_size };
    let mut file = match bytes {
        Some(bytes) => MapFile::from_bytes(path, &bytes, options)?,
        None => MapFile::load(path, options)?,
    };
    // Where the reader had no use for it, it is the scenario's setting alone.
    file.options.cell_size = cell_size.filter(|_| file.map.layout.is_some());
    Ok(file)
}

fn paints(table: &Table<'_>, key: &str, layout: &Layout) -> Result<Vec<Paint>> {
    Ok(table.read(key, |list| list.tables(|value| paint(value, layout)))?.unwrap_or_default())
}

fn paint(value: Value<'_>, layout: &Layout) -> Result<Paint> {
    let shapes = [SHAPE_KEYS, &["polyline"]].concat();
    let table = value.table(&[&shapes, &["cost", "width", "touch"]])?;
    let (cost, (key, outline)) = (table.require("cost")?, table.exactly_one(&shapes)?);
    let mut shape = match (key, table.get("width")) {
        ("polyline", width) => Shape::polyline(&outline.list(Value::point)?, width.map_or(Ok(0.0), Value::float)?)
            .map_err(|error| outline.error(error))?,
        (_, Some(width)) => return width.refuse("only a `polyline` has one"),
        _ => shape(key, outline)?,
    };
    if table.read("touch", Value::flag)?.unwrap_or(key == "polyline") {
        shape = shape.touched_cells(layout).map_err(|error| outline.error(error))?;
    }
    Ok(Paint::new(shape, cost_from(cost.number()?).map_err(|error| error.at_line(cost.line()))?))
}

fn shape_in(table: &Table<'_>) -> Result<Shape> {
    table.exactly_one(SHAPE_KEYS).and_then(|(key, value)| shape(key, value))
}

fn shape(key: &str, value: Value<'_>) -> Result<Shape> {
    let shape = match key {
        "rect" => {
            let [x0, y0, x1, y1] = value.tuple("[x0, y0, x1, y1]", Value::float)?;
            if x1 < x0 || y1 < y0 {
                // Most likely [x, y, width, height], which swapping the corners would misread.
                return value.refuse("a rectangle is [x0, y0, x1, y1], with x1 and y1 no less than x0 and y0");
            }
            Shape::rect(Vec2::new(x0, y0), Vec2::new(x1, y1))
        }
        "circle" => value.tuple("[x, y, radius]", Value::float).map(|[x, y, r]| Shape::circle(Vec2::new(x, y), r))?,
        "polygon" => Shape::Polygon(value.list(Value::point)?),
        "triangles" => {
            let corners: Vec<[Vec2; 3]> = value.list(|triangle| triangle.tuple("three corners", Value::point))?;
            let triangles = (0..corners.len() as u32).map(|index| [0, 1, 2].map(|corner| 3 * index + corner)).collect();
            Shape::Mesh { vertices: corners.into_flattened(), triangles }
        }
        _ => value.tuple("[column, row]", Value::whole).map(|[x, y]| Shape::Cell(Cell::new(x, y)))?,
    };
    shape.validate().map_err(|error| value.error(error))?;
    Ok(shape)
}

fn group(value: Value<'_>, index: usize, is_unbounded: bool, lines: &mut Lines) -> Result<Group> {
    let table = value.table(&[PLACEMENT_KEYS, BODY_KEYS, ORDER_KEYS, &["individually"]])?;
    let name = table.read("name", Value::text)?.map_or_else(|| format!("group {}", index + 1), str::to_owned);
    let placed_by = ["positions", "spawn", "count"].into_iter().find_map(|key| table.get(key));
    lines.extend([(Part::Group(index), value.line()), (Part::Placement(index), placed_by.unwrap_or(value).line())]);
    let goal_lines = table.read("goals", |list| list.tables(|goal| Ok(goal.line())))?.unwrap_or_default();
    lines.extend(goal_lines.into_iter().enumerate().map(|(goal, line)| (Part::Goal { group: index, goal }, line)));

    let usual = Orders::default().with_field(if is_unbounded { FieldKind::Lazy } else { FieldKind::default() });
    let change = order_change(&table, "")?;
    let (placement, (body, variety)) = (placement(&table)?, body(&table)?);
    let movement = table.read("movement", Value::text)?.map(str::to_owned);
    let individually = table.read("individually", Value::flag)?.unwrap_or(false);
    let (orders, quarry) = (change.applied_to(usual), change.quarry);
    Ok(Group { name, placement, body, variety, movement, orders, quarry, individually })
}

fn placement(table: &Table<'_>) -> Result<Placement> {
    match table.exactly_one(&["count", "positions"])? {
        ("count", count) => {
            let area = |area: Value<'_>| {
                if area.is_table() { shape_in(&area.table(&[SHAPE_KEYS])?) } else { shape("rect", area) }
            };
            check_agents(count.whole()?).map_err(|error| count.error(error))?;
            let connected_to = table.read("connected_to", Value::point)?;
            Ok(Placement::Scattered { count: count.whole()?, area: table.read("spawn", area)?, connected_to })
        }
        (_, positions) => {
            table.at_most_one(&["positions", "spawn", "connected_to"])?;
            positions.list(Value::point).map(Placement::At)
        }
    }
}

/// Where a range is given, the body has its middle.
fn body(table: &Table<'_>) -> Result<(Body, Variety)> {
    let (mut body, mut variety) = (Body::default(), Variety::default());
    for (key, value) in BODY_KEYS.iter().filter_map(|&key| Some((key, table.get(key)?))) {
        let changed = match key {
            "radius" | "speed" if value.is_list() => {
                let [low, high] = value.tuple("[least, most]", Value::float)?;
                let (range, middle) = (Some(low..=high), (low + high) / 2.0);
                *if key == "radius" { &mut variety.radius } else { &mut variety.speed } = range;
                let (radius, speed) = if key == "radius" { (middle, body.speed()) } else { (body.radius(), middle) };
                variety.draw(body, 0).and(Body::new(radius, speed))
            }
            "radius" => Body::new(value.float()?, body.speed()),
            "speed" => Body::new(body.radius(), value.float()?),
            "acceleration" => body.with_acceleration(value.float()?),
            "turn_rate" => body.with_turn_rate(value.float()?),
            "anchored" => Ok(body.with_anchored(value.flag()?)),
            "priority" => body.with_priority(value.whole()?),
            _ => body.with_weights(settings::read(value, |&weights: &Weights| body.with_weights(weights).map(drop))?),
        };
        body = changed.map_err(|error| IoError::from(error).at_line(value.line()))?;
    }
    Ok((body, variety))
}

fn order_change(table: &Table<'_>, group: &str) -> Result<OrderChange> {
    let quarry = match table.at_most_one(&["goals", "chase", "flee"])? {
        Some(("chase", name)) => Some(Quarry::Chase(name.text()?.to_owned())),
        Some(("flee", name)) => Some(Quarry::Flee(name.text()?.to_owned())),
        _ => None,
    };
    let range =
        |range: Value<'_>| if range.choice(&[("none", ())]).is_ok() { Ok(None) } else { range.float().map(Some) };
    Ok(OrderChange {
        quarry,
        range: table.read("range", range)?,
        line_of_sight: table.read("line_of_sight", Value::flag)?,
        waypoints: table.read("waypoints", |list| list.list(Value::point))?,
        patrol: table.read("patrol", Value::flag)?,
        group: group.to_owned(),
        goals: table.read("goals", |list| list.tables(goal))?,
        field: table.read("field", |name| name.choice(names::FIELDS))?,
        metric: table.read("metric", |name| name.choice(names::METRICS))?,
        fallback: table.read("fallback", |name| name.choice(names::FALLBACKS))?,
        on_arrival: table.read("on_arrival", |name| name.choice(names::ARRIVALS))?,
        formation: table.read("formation", formation)?,
    })
}

fn goal(value: Value<'_>) -> Result<Goal> {
    let places = [&["at"], SHAPE_KEYS].concat();
    let table = value.table(&[&places, &["offset", "scale"]])?;
    let mut goal = match table.exactly_one(&places)? {
        ("at", point) => Goal::point(point.point()?),
        (key, area) => Goal::area(shape(key, area)?),
    };
    goal.offset = table.read("offset", Value::float)?.unwrap_or(goal.offset);
    goal.scale = table.read("scale", Value::float)?.unwrap_or(goal.scale);
    Ok(goal)
}

fn formation(value: Value<'_>) -> Result<Option<Formation>> {
    if !value.is_table() {
        return Ok(value.choice(names::FORMATIONS)?.map(Formation::new));
    }
    let table = value.table(&[&["shape", "spacing"]])?;
    let spacing = table.read("spacing", Value::float)?;
    Ok(table.require("shape")?.choice(names::FORMATIONS)?.map(|shape| {
        let mut formation = Formation::new(shape);
        formation.spacing = spacing.unwrap_or(formation.spacing);
        formation
    }))
}

fn event(value: Value<'_>, layout: &Layout) -> Result<TimedEvent> {
    let table = value.table(&[&["time", "paint", "group"], ORDER_KEYS])?;
    let orders = match (table.get("group"), ORDER_KEYS.iter().find_map(|key| table.get(key))) {
        (Some(group), Some(_)) => Some(order_change(&table, group.text()?)?),
        (Some(group), None) => return group.refuse(format_args!("it needs one of `{}`", ORDER_KEYS.join("`, `"))),
        (None, Some(order)) => return order.refuse("it needs a `group` to give the order to"),
        (None, None) => None,
    };
    Ok(TimedEvent { time: table.require("time")?.number()?, paint: paints(&table, "paint", layout)?, orders })
}

fn detail(value: Value<'_>) -> Result<LevelOfDetail> {
    let focus = |value: Value<'_>| match shape_in(&value.table(&[SHAPE_KEYS])?)? {
        Shape::Rect { min, max } => Ok(Focus::Rect { min, max }),
        Shape::Circle { center, radius } => Ok(Focus::Circle { center, radius }),
        _ => value.refuse("a focus is a `rect` or a `circle`"),
    };
    let interval = |interval: Value<'_>| match interval.whole()? {
        ticks @ (1 | 2 | 4 | 8) => Ok(ticks),
        _ => interval.refuse("it must be 1, 2, 4 or 8"),
    };
    let table = value.table(&[&["focus", "interval"]])?;
    let mut detail = LevelOfDetail::new(table.read("focus", |list| list.tables(focus))?.unwrap_or_default());
    detail.interval = table.read("interval", interval)?.unwrap_or(detail.interval);
    Ok(detail)
}
