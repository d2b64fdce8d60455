//! From TOML to a scenario.

use super::places;
use std::collections::BTreeMap;

use throng_crowd::{Body, CrowdSettings, Focus, Formation, LevelOfDetail, Orders, Variety, Weights};
use throng_nav::{Goal, Layout, NavSettings, Shape};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::floors::Floors;
use super::map::{self, Folder};
use super::shapes::{self, SHAPE_KEYS, paints, shape};
use super::value::{Table, Value};
use super::{FORMAT, format_1, levels, names, settings};
use crate::error::{Result, refuse};
use crate::input::LineIndex;
use crate::scenario::{Part, check_agents, check_tick_rate};
use crate::{Coordinates, Ground, Group, IoError, OrderChange, Placement, Quarry, Scenario, TimedEvent};

const TOP_KEYS: &[&str] = &[
    "format",
    "seed",
    "tick_rate",
    "map",
    "movement",
    "link",
    "floor",
    "directed",
    "place",
    "group",
    "event",
    "crowd",
    "navigation",
    "detail",
];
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
    "visits",
    "delay",
];

type Lines = BTreeMap<Part, usize>;

pub(super) fn scenario(text: &str, folder: Folder<'_>) -> Result<Scenario> {
    let index = LineIndex::new(text);
    let document = DeTable::parse(text).map_err(|error| syntax_error(&error, text, &index))?;
    let document = Spanned::new(document.span(), DeValue::Table(document.into_inner()));
    let root = Value::root(&document, &index);
    // Before the keys are checked, since a newer format will have more.
    let format = root.peek("format").map(format).transpose()?;
    let Some(map_table) = root.table(&[TOP_KEYS])?.get("map") else { refuse!("it has no [map]") };
    let ground = map::ground(map_table, root, folder)?;
    let former = if format == Some(FORMAT) { None } else { format_1::reading_of(&ground, folder)? };
    let read = |(ground, coordinates)| on_ground(root, ground, coordinates);
    let coordinates = ground.coordinates();
    match former {
        Some(former) if format.is_some() => read(former),
        Some(former) => format_1::choose(read(former), read((ground, coordinates))),
        None => read((ground, coordinates)),
    }
}

fn on_ground(root: Value<'_>, ground: Ground, coordinates: Coordinates) -> Result<Scenario> {
    let map_table = root.table(&[TOP_KEYS])?.require("map")?;
    let mut scenario = Scenario::new(map::map(map_table, ground, coordinates)?);
    let top = root.in_coordinates(scenario.map.coordinates).table(&[TOP_KEYS])?;
    scenario.map.floors = top.read("floor", |list| list.tables(levels::floor))?.unwrap_or_default();
    let floors = Floors::of(&scenario.map).map_err(|error| error.at_line(map_table.line()))?;
    let top = top.whole.on_floors(floors.as_ref()).table(&[TOP_KEYS])?;
    map::paint(top.require("map")?, &mut scenario.map)?;
    let mut lines = Lines::from([(Part::Map, map_table.line())]);
    let tick_rate = |rate: Value<'_>| check_tick_rate(rate.number()?).map_err(|error| error.at_line(rate.line()));
    scenario.seed = top.read("seed", seed)?.unwrap_or(scenario.seed);
    scenario.tick_rate = top.read("tick_rate", tick_rate)?.unwrap_or(scenario.tick_rate);
    scenario.crowd = top.read("crowd", |table| settings::read(table, CrowdSettings::validate))?.unwrap_or_default();
    scenario.crowd.keep_to = scenario.map.coordinates.side(scenario.crowd.keep_to);
    scenario.navigation =
        top.read("navigation", |table| settings::read(table, NavSettings::validate))?.unwrap_or_default();
    scenario.detail = top.read("detail", detail)?;
    for (index, table) in top.read("movement", |list| list.tables(Ok))?.into_iter().flatten().enumerate() {
        lines.insert(Part::Movement(index), table.line());
        scenario.movements.push(levels::movement(table)?);
    }
    for (index, table) in top.read("link", |list| list.tables(Ok))?.into_iter().flatten().enumerate() {
        lines.insert(Part::Link(index), table.line());
        scenario.links.push(levels::link(table)?);
    }
    for (index, table) in top.read("directed", |list| list.tables(Ok))?.into_iter().flatten().enumerate() {
        lines.insert(Part::DirectedArea(index), table.line());
        scenario.directed_areas.push(levels::directed_area(table)?);
    }
    for (index, table) in top.read("place", |list| list.tables(Ok))?.into_iter().flatten().enumerate() {
        lines.insert(Part::Place(index), table.line());
        scenario.places.push(places::place(table)?);
    }
    for (index, table) in top.read("group", |list| list.tables(Ok))?.into_iter().flatten().enumerate() {
        scenario.groups.push(group(table, index, &mut lines)?);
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

/// TOML's whole numbers end at 2⁶³, so a larger seed is written as text.
fn seed(value: Value<'_>) -> Result<u64> {
    value.text().ok().and_then(|digits| digits.parse().ok()).map_or_else(|| value.whole(), Ok)
}

fn format(format: Value<'_>) -> Result<u64> {
    match format.whole::<u64>()? {
        known @ 1..=FORMAT => Ok(known),
        0 => format.refuse("the first format is 1"),
        newer => {
            Err(format.error(IoError::unsupported(format_args!("{newer} is newer than this build reads ({FORMAT})"))))
        }
    }
}

fn group(value: Value<'_>, index: usize, lines: &mut Lines) -> Result<Group> {
    let table =
        value.table(&[PLACEMENT_KEYS, BODY_KEYS, ORDER_KEYS, &["individually", "party", "team", "per_second"]])?;
    let name = table.read("name", Value::text)?.map_or_else(|| format!("group {}", index + 1), str::to_owned);
    let placed_by = ["positions", "spawn", "count"].into_iter().find_map(|key| table.get(key));
    lines.extend([(Part::Group(index), value.line()), (Part::Placement(index), placed_by.unwrap_or(value).line())]);
    let goal_lines = table.read("goals", |list| list.tables(|goal| Ok(goal.line())))?.unwrap_or_default();
    lines.extend(goal_lines.into_iter().enumerate().map(|(goal, line)| (Part::Goal { group: index, goal }, line)));

    let usual = Orders::default();
    let change = order_change(&table, "")?;
    let (placement, (body, variety)) = (placement(&table)?, body(&table)?);
    let movement = table.read("movement", Value::text)?.map(str::to_owned);
    let individually = table.read("individually", Value::flag)?.unwrap_or(false);
    let (orders, quarry) = (change.applied_to(usual), change.quarry);
    let parties = table.read("party", |sizes| sizes.range(Value::whole))?.unwrap_or(1..=1);
    let (team, per_second) =
        (table.read("team", places::team)?.unwrap_or_default(), table.read("per_second", Value::float)?);
    Ok(Group { name, placement, body, variety, movement, orders, quarry, individually, parties, team, per_second })
}

fn placement(table: &Table<'_>) -> Result<Placement> {
    match table.exactly_one(&["count", "positions"])? {
        ("count", count) => {
            let area = |area: Value<'_>| {
                if area.is_table() { shapes::braced(area) } else { shape("rect", area, area) }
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
            "speed" if value.is_table() => {
                let table = value.table(&[&["mean", "deviation", "range"]])?;
                let (mean, deviation) = (table.require("mean")?.float()?, table.require("deviation")?.float()?);
                variety.speed = table.read("range", |range| range.range(Value::float))?;
                variety = variety.with_normal_speed(mean, deviation);
                variety.draw(body, 0).and(Body::new(body.radius(), mean))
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
        Some(("chase", teams)) if teams.is_table() => Some(Quarry::ChaseTeam(places::teams(teams)?)),
        Some(("flee", teams)) if teams.is_table() => Some(Quarry::FleeTeam(places::teams(teams)?)),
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
        visits: table.read("visits", places::visits)?,
        delay: table.read("delay", |seconds| seconds.range(Value::float))?,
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
    let table = value.table(&[&places, &["offset", "scale", "height"]])?;
    let mut goal = match table.exactly_one(&places)? {
        ("at", _) if let Some(height) = table.get("height") => {
            return height.refuse("a point has its height as its third number");
        }
        ("at", point) => Goal::point(point.point()?),
        (key, area) => Goal::area(shape(key, area, value)?),
    };
    goal.offset = table.read("offset", Value::float)?.unwrap_or(goal.offset);
    goal.scale = table.read("scale", Value::float)?.unwrap_or(goal.scale);
    Ok(goal)
}

fn formation(value: Value<'_>) -> Result<Option<Formation>> {
    if !value.is_table() {
        return Ok(value.choice(names::FORMATIONS)?.map(Formation::new));
    }
    let table = value.table(&[&["shape", "spacing", "ranks", "facing"]])?;
    let (ranks, facing) = (table.read("ranks", Value::whole)?, table.read("facing", Value::direction)?);
    let spacing = table.read("spacing", Value::float)?;
    Ok(table.require("shape")?.choice(names::FORMATIONS)?.map(|shape| {
        let mut formation = Formation::new(shape);
        (formation.ranks, formation.facing) = (ranks, facing);
        formation.spacing = spacing.unwrap_or(formation.spacing);
        formation
    }))
}

fn event(value: Value<'_>, layout: &Layout) -> Result<TimedEvent> {
    let table = value.table(&[&["time", "paint", "group", "every", "link", "place", "number", "open"], ORDER_KEYS])?;
    let orders = match (table.get("group"), ORDER_KEYS.iter().find_map(|key| table.get(key))) {
        (Some(group), Some(_)) => Some(order_change(&table, group.text()?)?),
        (Some(group), None) => return group.refuse(format_args!("it needs one of `{}`", ORDER_KEYS.join("`, `"))),
        (None, Some(order)) => return order.refuse("it needs a `group` to give the order to"),
        (None, None) => None,
    };
    let (switch, every) = (places::switch(&table)?, table.read("every", Value::number)?);
    Ok(TimedEvent {
        time: table.require("time")?.number()?,
        paint: paints(&table, "paint", layout)?,
        orders,
        switch,
        every,
    })
}

fn detail(value: Value<'_>) -> Result<LevelOfDetail> {
    let focus = |value: Value<'_>| match shapes::braced(value)? {
        turned @ Shape::Polygon(_) if value.peek("rect").is_some() => {
            let (min, max) = turned.bounds(&Layout::default());
            Ok(Focus::Rect { min, max })
        }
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
