//! Making a Tiled file safe to load: all that has no bearing on costs is dropped, and the rest is checked.

use std::io::{self, Read};

use base64::Engine;
use throng_nav::{Cell, CostGrid};

use super::element::Element;
use crate::error::{Result, quoted, refuse};
use crate::map::cost_from;
use crate::{IoError, table};

pub(super) fn vet(root: &mut Element) -> Result<()> {
    Vet { is_infinite: false, cells: 0 }.element(root)
}

/// The attributes and the children of an element that matter.
fn kept(name: &str) -> (&'static [&'static str], &'static [&'static str]) {
    const LAYER: &[&str] = &["name", "offsetx", "offsety", "width", "height"];
    match name {
        "map" => (
            &["orientation", "width", "height", "tilewidth", "tileheight", "infinite"],
            &["tileset", "layer", "objectgroup", "group"],
        ),
        "template" => (&[], &["tileset", "object"]),
        "tileset" => {
            (&["firstgid", "source", "name", "tilewidth", "tileheight", "objectalignment"], &["tileoffset", "tile"])
        }
        "tileoffset" => (&["x", "y"], &[]),
        "tile" => (&["id"], &["properties", "objectgroup", "image"]),
        "image" => (&["width", "height"], &[]),
        "group" => (LAYER, &["properties", "layer", "objectgroup", "group"]),
        "layer" => (LAYER, &["properties", "data"]),
        "objectgroup" => (LAYER, &["properties", "object"]),
        "object" => (
            &["gid", "template", "x", "y", "width", "height", "rotation"],
            &["properties", "ellipse", "capsule", "point", "text", "polygon", "polyline"],
        ),
        "polygon" | "polyline" => (&["points"], &[]),
        "properties" => (&[], &["property"]),
        "property" => (&["name", "value"], &[]),
        "data" => (&["encoding", "compression"], &["chunk", "tile"]),
        "chunk" => (&["x", "y", "width", "height"], &["tile"]),
        _ => (&[], &[]),
    }
}

struct Vet {
    is_infinite: bool,
    /// In all tile layers so far.
    cells: u64,
}

impl Vet {
    fn element(&mut self, element: &mut Element) -> Result<()> {
        prune(element);
        let outcome = match element.name.as_str() {
            "map" => self.map(element),
            "layer" => self.layer(element).map_err(|error| {
                error.about(format_args!("layer {}", quoted(element.get("name").unwrap_or_default())))
            }),
            "properties" => properties(element),
            _ => {
                complete(element);
                Ok(())
            }
        };
        outcome.map_err(|error| element.blame(error))?;
        let tile = element.get("id").map(|id| format!("tile {id}"));
        let outcome =
            element.children.iter_mut().filter(|child| child.name != "data").try_for_each(|child| self.element(child));
        outcome.map_err(|error| if let Some(tile) = tile { error.about(tile) } else { error })
    }

    fn map(&mut self, map: &mut Element) -> Result<()> {
        self.is_infinite = matches!(map.get("infinite"), Some("1" | "true"));
        if !self.is_infinite {
            CostGrid::check_size(whole(map, "width")?, whole(map, "height")?)?;
        }
        if whole(map, "tilewidth")? == 0 || whole(map, "tileheight")? == 0 {
            refuse!("its tiles have no width or no height");
        }
        let orientation = map.get("orientation").unwrap_or("orthogonal").to_owned();
        if !["orthogonal", "isometric"].contains(&orientation.as_str()) {
            let message = format!(
                "the orientation {} is no square grid: only orthogonal and isometric are",
                quoted(&orientation)
            );
            return Err(IoError::unsupported(message));
        }
        map.set("orientation", orientation);
        map.set("infinite", u8::from(self.is_infinite));
        map.set("version", "1.10");
        // The loader wants tilesets before the layers that use them.
        map.children.sort_by_key(|child| child.name != "tileset");
        Ok(())
    }

    fn layer(&mut self, layer: &mut Element) -> Result<()> {
        let size = (whole(layer, "width")?, whole(layer, "height")?);
        if !layer.children.iter().any(|child| child.name == "data") {
            refuse!("it has no data");
        }
        for data in layer.children.iter_mut().filter(|child| child.name == "data") {
            prune(data);
            data.attributes.retain(|_, value| !value.is_empty());
            let [encoding, compression] = ["encoding", "compression"].map(|key| data.get(key).map(str::to_owned));
            let form = (encoding.as_deref(), compression.as_deref());
            if self.is_infinite {
                if data.children.iter().any(|child| child.name != "chunk") || !data.text.trim().is_empty() {
                    refuse!("the map is infinite, but the layer's tiles are not in chunks");
                }
                data.children
                    .iter_mut()
                    .try_for_each(|chunk| self.chunk(chunk, form).map_err(|error| chunk.blame(error)))?;
            } else {
                self.tiles(data, size, form).map_err(|error| data.blame(error))?;
            }
            data.set("encoding", form.0.unwrap_or("csv"));
        }
        Ok(())
    }

    fn chunk(&mut self, chunk: &mut Element, form: (Option<&str>, Option<&str>)) -> Result<()> {
        prune(chunk);
        let is_near = |axis| chunk.get(axis).and_then(table::number).is_some_and(|at| at.abs() < Cell::LIMIT.into());
        if !(is_near("x") && is_near("y")) {
            refuse!("a chunk's x and y must lie within {} tiles of the origin", Cell::LIMIT);
        }
        let size = (whole(chunk, "width")?, whole(chunk, "height")?);
        self.tiles(chunk, size, form)
    }

    /// Checks that `holder` has exactly the tiles that its size calls for.
    fn tiles(
        &mut self,
        holder: &mut Element,
        (width, height): (u64, u64),
        form: (Option<&str>, Option<&str>),
    ) -> Result<()> {
        let wanted = CostGrid::check_size(width, height)? as u64;
        self.cells += wanted;
        if self.cells > CostGrid::MAX_CELLS {
            refuse!("the map's layers hold more than {} tiles together", CostGrid::MAX_CELLS);
        }
        let children = std::mem::take(&mut holder.children);
        if form.0.is_none() {
            // An element a tile, which the loader does not know.
            holder.text = children.iter().map(|tile| tile.get("gid").unwrap_or("0")).collect::<Vec<_>>().join(",");
        }
        let found = match form {
            (None | Some("csv"), None) => count_csv(&holder.text, width)?,
            (Some("base64"), compression) => {
                holder.text.retain(|c| !c.is_whitespace());
                count_base64(&holder.text, compression, wanted)?
            }
            (encoding, _) => {
                refuse!("the encoding {} is unknown, or takes no compression", quoted(encoding.unwrap_or("xml")))
            }
        };
        if found != wanted {
            let found = if found > wanted { "more".into() } else { found.to_string() };
            refuse!("it should hold {width} × {height} = {wanted} tiles, but holds {found}");
        }
        Ok(())
    }
}

fn prune(element: &mut Element) {
    let (attributes, children) = kept(&element.name);
    element.attributes.retain(|key, _| attributes.contains(&key.as_str()));
    element.children.retain(|child| children.contains(&child.name.as_str()));
    if !["data", "chunk", "property"].contains(&element.name.as_str()) {
        element.text.clear();
    }
    let is_sized = |image: &Element| image.get("width").and(image.get("height")).is_some();
    element.children.retain(|child| child.name != "image" || is_sized(child));
}

/// Adds what the loader insists on and costs do not depend on.
fn complete(element: &mut Element) {
    match element.name.as_str() {
        "tileset" if element.get("source").is_none() => {
            // The loader allocates by the count.
            element.set("tilecount", 0);
            element.set("columns", 1);
        }
        "tileset" => element.children.clear(),
        "image" => element.set("source", "image"),
        _ => {}
    }
    for key in ["source", "template"] {
        if let Some(path) = element.get(key).map(|path| path.replace('\\', "/")) {
            element.set(key, path);
        }
    }
}

fn whole(element: &mut Element, key: &str) -> Result<u64> {
    let Some(text) = element.get(key) else { refuse!("`{key}` is missing") };
    let Some(value) = table::whole_number(text) else { refuse!("the {key} {} is not a whole number", quoted(text)) };
    element.set(key, value);
    Ok(value)
}

/// Leaves only `collides`, as 0 or 1, and `cost`, as a valid cost. Both are text, whatever type the file gave them.
fn properties(list: &mut Element) -> Result<()> {
    let name = |property: &Element| property.get("name").unwrap_or_default().to_ascii_lowercase();
    list.children
        .retain(|property| property.name == "property" && ["collides", "cost"].contains(&name(property).as_str()));
    for property in &mut list.children {
        let (name, text) = (name(property), property.get("value").unwrap_or(property.text.trim()).to_ascii_lowercase());
        let value = match (name.as_str(), text.as_str()) {
            ("collides", "true" | "1" | "yes") => Ok(1),
            ("collides", "false" | "0" | "no") => Ok(0),
            ("collides", _) => {
                Err(IoError::invalid(format_args!("`collides` is {}, but must be true or false", quoted(&text))))
            }
            _ => match table::number(&text) {
                Some(cost) => cost_from(cost).map(u8::from),
                None => Err(IoError::invalid(format_args!("the cost {} is not a number", quoted(&text)))),
            },
        };
        let value = value.map_err(|error| property.blame(error))?;
        property.set("name", name);
        property.set("value", value);
    }
    Ok(())
}

fn count_csv(text: &str, width: u64) -> Result<u64> {
    let mut count = 0;
    for id in text.split(',').map(str::trim).filter(|_| !text.trim().is_empty()) {
        if id.parse::<u32>().is_err() {
            refuse!("{} at column {}, row {} is not a tile id", quoted(id), count % width, count / width);
        }
        count += 1;
    }
    Ok(count)
}

/// Counts to just past `most`, without keeping what it unpacks.
fn count_base64(text: &str, compression: Option<&str>, most: u64) -> Result<u64> {
    let damaged = |error: &dyn std::fmt::Display| IoError::invalid(error).about("its data is cut short or damaged");
    let packed = base64::engine::general_purpose::STANDARD.decode(text).map_err(|error| damaged(&error))?;
    let reader: Box<dyn Read> = match compression {
        None => Box::new(&packed[..]),
        Some("zlib") => Box::new(flate2::bufread::ZlibDecoder::new(&packed[..])),
        Some("gzip") => Box::new(flate2::bufread::GzDecoder::new(&packed[..])),
        Some("zstd") => Box::new(zstd::Decoder::with_buffer(&packed[..]).map_err(|error| damaged(&error))?),
        Some(other) => refuse!("the compression {} is unknown", quoted(other)),
    };
    let bytes = io::copy(&mut reader.take(4 * most + 1), &mut io::sink()).map_err(|error| damaged(&error))?;
    Ok(if bytes > 4 * most { most + 1 } else { bytes / 4 })
}
