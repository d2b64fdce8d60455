//! The RON files of `bevy_flowfield_tiles_plugin`.
//!
//! A file holds one cost field of 10 × 10 cells, or a map from sector ids to such fields. The plugin has changed how it
//! spells all three, and RON lets names be left out, so the file is read as a nameless tree and told by its shape:
//! - a field is ten *columns* of ten, or `field:` and a hundred costs row by row;
//! - a sector id is two numbers, or `column:` and `row:`;
//! - the map stands alone, or under `baseline:` beside copies that the plugin derives from it.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use throng_nav::{Cell, Cost, CostGrid};

use super::sectors::Sectors;
use super::{Map, MapFormat, cost_from};
use crate::IoError;
use crate::error::{Result, refuse};

const SIDE: usize = 10;

pub(super) fn parse(text: &str) -> Result<Map> {
    let root: Node = ron::from_str(text).map_err(|error| {
        IoError::invalid(format_args!("it is not valid RON: {}", error.code))
            .at(error.span.start.line, error.span.start.col)
    })?;
    let content = root.member("baseline").unwrap_or(&root).unwrapped();
    let grid = match content {
        Node::Map(entries) if content.member("field").is_none() => sectors(entries)?,
        _ => field(content)?,
    };
    Ok(Map::new(grid, MapFormat::Ron))
}

fn sectors(entries: &[(Node, Node)]) -> Result<CostGrid> {
    let mut sectors = Sectors::default();
    for (number, (id, costs)) in (1..).zip(entries) {
        let place = match id.unwrapped() {
            Node::List(pair) if pair.len() == 2 => pair[0].index().zip(pair[1].index()),
            id => id.member("column").and_then(Node::index).zip(id.member("row").and_then(Node::index)),
        };
        let Some((column, row)) = place else {
            refuse!("entry {number} has no sector id: expected cost fields under `SectorID((column, row))`")
        };
        sectors.insert(
            column,
            row,
            field(costs).map_err(|error| error.about(format_args!("sector {column}_{row}")))?,
        )?;
    }
    sectors.join()
}

fn field(node: &Node) -> Result<CostGrid> {
    let mut grid = CostGrid::new(SIDE as u32, SIDE as u32, Cost::OPEN)?;
    let mut set = |x: usize, y: usize, node: &Node| {
        let cost =
            if let Node::Number(value) = node { cost_from(*value) } else { Err(IoError::invalid("not a number")) };
        let cost = cost.map_err(|error| error.about(format_args!("column {x}, row {y}")));
        cost.map(|cost| grid.set(Cell::new(x as i32, y as i32), cost))
    };
    if let Some(flat) = node.unwrapped().member("field") {
        for (index, cost) in flat.list(SIDE * SIDE, "the cost field", "costs")?.iter().enumerate() {
            set(index % SIDE, index / SIDE, cost)?;
        }
    } else {
        for (x, column) in node.list(SIDE, "the cost field", "columns")?.iter().enumerate() {
            for (y, cost) in column.list(SIDE, &format!("column {x}"), "costs")?.iter().enumerate() {
                set(x, y, cost)?;
            }
        }
    }
    Ok(grid)
}

/// Like `ron::Value`, except that a map keeps a key that occurs twice.
enum Node {
    Number(f64),
    Name(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
    Other,
}

impl Node {
    /// The inside of newtypes.
    fn unwrapped(&self) -> &Self {
        match self {
            Self::List(items) if items.len() == 1 => items[0].unwrapped(),
            _ => self,
        }
    }

    fn member(&self, name: &str) -> Option<&Self> {
        let Self::Map(entries) = self else { return None };
        entries.iter().find(|(key, _)| matches!(key, Self::Name(key) if key == name)).map(|(_, value)| value)
    }

    fn index(&self) -> Option<u32> {
        if let Self::Number(value) = *self {
            Some(value as u32).filter(|&index| f64::from(index) == value)
        } else {
            None
        }
    }

    fn list(&self, len: usize, what: &str, items: &str) -> Result<&[Self]> {
        match self.unwrapped() {
            Self::List(list) if list.len() == len => Ok(list),
            Self::List(list) => refuse!("{what} has {} {items}, but must have {len}", list.len()),
            _ => refuse!("{what} must be a tuple of {len} {items}"),
        }
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, a tuple, a struct or a map")
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node, E> {
        Ok(Node::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node, E> {
        Ok(Node::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Node, E> {
        Ok(Node::Number(value))
    }

    fn visit_str<E>(self, name: &str) -> Result<Node, E> {
        Ok(Node::Name(name.to_owned()))
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Other)
    }

    fn visit_none<E>(self) -> Result<Node, E> {
        Ok(Node::Other)
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<Node, D::Error> {
        Node::deserialize(inner)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Node, D::Error> {
        Node::deserialize(inner)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Node::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose()).collect::<Result<_, _>>().map(Node::Map)
    }
}
