//! From TOML to shapes and paint.

use throng_nav::{Cell, Cost, Layout, Shape, Vec2};

use super::value::{Table, Value};
use crate::Paint;
use crate::error::Result;
use crate::map::cost_from;

pub(super) const SHAPE_KEYS: &[&str] = &["rect", "circle", "polygon", "triangles", "cell"];

pub(super) fn cost(value: Value<'_>) -> Result<Cost> {
    cost_from(value.number()?).map_err(|error| value.error(error))
}

pub(super) fn paints(table: &Table<'_>, key: &str, layout: &Layout) -> Result<Vec<Paint>> {
    Ok(table.read(key, |list| list.tables(|value| paint(value, layout)))?.unwrap_or_default())
}

fn paint(value: Value<'_>, layout: &Layout) -> Result<Paint> {
    let shapes = [SHAPE_KEYS, &["polyline"]].concat();
    let table = value.table(&[&shapes, &["cost", "width", "touch", "height"]])?;
    let (cost, (key, outline)) = (cost(table.require("cost")?)?, table.exactly_one(&shapes)?);
    let mut shape = match (key, table.get("width")) {
        ("polyline", width) => Shape::polyline(&outline.list(Value::flat)?, width.map_or(Ok(0.0), Value::float)?)
            .map_err(|error| outline.error(error))?,
        (_, Some(width)) => return width.refuse("only a `polyline` has one"),
        _ => outline_of(key, outline)?,
    };
    if table.read("touch", Value::flag)?.unwrap_or(key == "polyline") {
        shape = shape.touched_cells(layout).map_err(|error| outline.error(error))?;
    }
    Ok(Paint::new(at_height(shape, table.whole)?, cost))
}

/// A table with nothing but a shape.
pub(super) fn braced(value: Value<'_>) -> Result<Shape> {
    let (key, outline) = value.table(&[SHAPE_KEYS, &["height"]])?.exactly_one(SHAPE_KEYS)?;
    shape(key, outline, value)
}

/// The shape under `key` of `table`, which may give it a height.
pub(super) fn shape(key: &str, value: Value<'_>, table: Value<'_>) -> Result<Shape> {
    at_height(outline_of(key, value)?, table)
}

fn at_height(shape: Shape, table: Value<'_>) -> Result<Shape> {
    let height = table.peek("height").map(Value::float).transpose()?;
    Ok(table.floors.map(|floors| floors.shape(&shape, height)).unwrap_or(shape))
}

fn outline_of(key: &str, value: Value<'_>) -> Result<Shape> {
    let shape = match key {
        "rect" => match corners(value)? {
            [first, _, opposite, _] if value.coordinates.is_aligned() => Shape::rect(first, opposite),
            turned => Shape::Polygon(turned.into()),
        },
        "circle" => {
            let [x, y, radius] = value.tuple("[x, y, radius]", Value::number)?;
            Shape::circle(value.coordinates.to_crowd([x, y]), radius as f32)
        }
        "polygon" => Shape::Polygon(value.list(Value::flat)?),
        "triangles" => {
            let corners: Vec<[Vec2; 3]> = value.list(|triangle| triangle.tuple("three corners", Value::flat))?;
            let triangles = (0..corners.len() as u32).map(|index| [0, 1, 2].map(|corner| 3 * index + corner)).collect();
            Shape::Mesh { vertices: corners.into_flattened(), triangles }
        }
        _ => value.tuple("[column, row]", Value::whole).map(|[x, y]| Shape::Cell(Cell::new(x, y)))?,
    };
    shape.validate().map_err(|error| value.error(error))?;
    Ok(shape)
}

/// Those of a rectangle, in turn from its first.
pub(super) fn corners(rect: Value<'_>) -> Result<[Vec2; 4]> {
    let [x0, y0, x1, y1] = rect.tuple("[x0, y0, x1, y1]", Value::number)?;
    if x1 < x0 || y1 < y0 {
        // Most likely [x, y, width, height], which swapping the corners would misread.
        return rect.refuse("a rectangle is [x0, y0, x1, y1], with x1 and y1 no less than x0 and y0");
    }
    Ok([[x0, y0], [x1, y0], [x1, y1], [x0, y1]].map(|corner| rect.coordinates.to_crowd(corner)))
}
