//! From TOML to movements, links, floors and heights.

use crate::ScenarioDirectedArea;
use throng_crowd::Layers;
use throng_nav::DirectedArea;
use throng_nav::{Cost, Floor, HeightMap, Link, Movement};

use super::shapes::{self, cost};
use super::value::Value;
use crate::error::{Result, quoted};
use crate::{ScenarioLink, ScenarioMovement, table};

pub(super) fn movement(value: Value<'_>) -> Result<ScenarioMovement> {
    let table = value.table(&[&["name", "costs", "others", "altitude", "layer", "avoids"]])?;
    let mut movement = table.read("others", cost)?.map_or_else(Movement::default, Movement::uniform);
    let mut given = Vec::new();
    for (key, value) in table.read("costs", |costs| costs.entries("a table such as { 200 = 1 }"))?.unwrap_or_default() {
        let Some(painted) = table::whole_number(key).and_then(|number| Cost::new(number.try_into().ok()?)) else {
            return value.refuse(format_args!("{} is no painted cost: those are 1 to 255", quoted(key)));
        };
        if given.contains(&painted) {
            return value.refuse(format_args!("the cost {painted} is given twice"));
        }
        given.push(painted);
        movement = movement.with_cost(painted, cost(value)?);
    }
    let layer = |layer: Value<'_>| Layers::on(layer.whole()?).map_err(|error| layer.error(error));
    let own = table.read("layer", layer)?.unwrap_or_default();
    let avoided = table.read("avoids", |list| list.list(layer))?.unwrap_or(vec![own]);
    let movement = movement.with_altitude(table.read("altitude", Value::float)?.unwrap_or(0.0));
    let layers = own.with_mask(avoided.iter().fold(0, |mask, layer| mask | layer.mask()));
    Ok(ScenarioMovement::new(table.require("name")?.text()?, movement).with_layers(layers))
}

pub(super) fn link(value: Value<'_>) -> Result<ScenarioLink> {
    let table = value.table(&[
        &["from", "to", "width", "one_way", "seconds", "per_second", "cost", "movements", "open"],
        &["name", "capacity", "queue", "queue_back"],
    ])?;
    let end = |end: Value<'_>| match end.list(|item| Ok(item.is_list()))?.first() {
        Some(true) => end.tuple("[[x0, y0], [x1, y1]]", Value::point),
        _ => end.point().map(|point| [point; 2]),
    };
    let mut link = Link::along(end(table.require("from")?)?, end(table.require("to")?)?);
    if let Some(width) = table.get("width") {
        if link.from[0] != link.from[1] || link.to[0] != link.to[1] {
            return width.refuse("ends that are lines have their own");
        }
        if width.float()? < 0.0 {
            return width.refuse("it must not be negative");
        }
        link = link.with_width(width.float()?);
    }
    link.one_way = table.read("one_way", Value::flag)?.unwrap_or(link.one_way);
    link.is_open = table.read("open", Value::flag)?.unwrap_or(link.is_open);
    link.seconds = table.read("seconds", Value::float)?.unwrap_or(link.seconds);
    (link.per_second, link.cost) = (table.read("per_second", Value::float)?, table.read("cost", Value::float)?);
    link.capacity = table.read("capacity", Value::whole)?;
    let line = |key| Ok::<_, crate::IoError>(table.read(key, |line| line.list(Value::point))?.unwrap_or_default());
    (link.queue, link.queue_back) = (line("queue")?, line("queue_back")?);
    let name = table.read("name", Value::text)?.map(str::to_owned);
    Ok(ScenarioLink { name, link, movements: table.read("movements", names)? })
}

fn names(list: Value<'_>) -> Result<Vec<String>> {
    list.list(|name| name.text().map(str::to_owned))
}

pub(super) fn directed_area(value: Value<'_>) -> Result<ScenarioDirectedArea> {
    let table = value.table(&[shapes::SHAPE_KEYS, &["height", "direction", "along", "against", "movements"]])?;
    let (key, outline) = table.exactly_one(shapes::SHAPE_KEYS)?;
    let mut area = DirectedArea::one_way(shapes::shape(key, outline, value)?, table.require("direction")?.direction()?);
    area.along = table.read("along", Value::float)?.unwrap_or(area.along);
    area.against = table.require("against")?.float()?;
    Ok(ScenarioDirectedArea { area, movements: table.read("movements", names)? })
}

pub(super) fn floor(value: Value<'_>) -> Result<Floor> {
    let table = value.table(&[&["rect", "height", "at", "offset"]])?;
    let rect = table.require("rect")?;
    let [first, _, opposite, _] = shapes::corners(rect)?;
    if !value.coordinates.is_aligned() {
        return rect.refuse("a floor must lie along the grid, and this map is turned by its yaw");
    }
    if first.cmpeq(opposite).any() {
        return rect.refuse("a floor is [x0, y0, x1, y1], with x1 and y1 above x0 and y0");
    }
    let height = table.read("height", Value::float)?.unwrap_or(0.0);
    let mut floor = Floor::new(first.min(opposite), first.max(opposite), height);
    match table.at_most_one(&["at", "offset"])? {
        Some(("at", corner)) => floor.offset = corner.flat()? - first,
        Some((_, offset)) => floor.offset = offset.in_coordinates(value.coordinates.for_vectors()).flat()?,
        None => {}
    }
    Ok(floor)
}

pub(super) fn heights(value: Value<'_>) -> Result<HeightMap> {
    let mut columns = None;
    let rows = value.list(|row| {
        let heights = row.list(Value::float)?;
        match *columns.get_or_insert(heights.len()) {
            first if first == heights.len() => Ok(heights),
            first => row.refuse(format_args!("the row has {} heights, but the first has {first}", heights.len())),
        }
    })?;
    HeightMap::new(columns.unwrap_or(0) as u32, rows.len() as u32, rows.concat()).map_err(|error| value.error(error))
}
