//! Making a Tiled file safe to load: all that has no bearing on costs is dropped, and the rest is checked.

use std::borrow::Cow;
use std::io::{self, Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use throng_nav::{Cell, CostGrid};

use super::element::Element;
use crate::error::{Result, quoted, refuse};
use crate::{IoError, table};

/// The flag in a tile id that turns a tile of a hexagonal map. It may be left over on other maps, where it means
/// nothing, and the loader would take it for a part of the id.
const HEXAGONAL_TURN: u32 = 0x1000_0000;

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
        "tileset" => (
            &["firstgid", "source", "name", "tilewidth", "tileheight", "objectalignment", "tilerendersize", "fillmode"],
            &["tileoffset", "tile"],
        ),
        "tileoffset" => (&["x", "y"], &[]),
        "tile" => (&["id", "type", "class"], &["properties", "objectgroup", "image"]),
        "image" => (&["width", "height"], &[]),
        "group" => (LAYER, &["properties", "layer", "objectgroup", "group"]),
        "layer" => (LAYER, &["properties", "data"]),
        "objectgroup" => (LAYER, &["properties", "object"]),
        "object" => (
            &["gid", "template", "type", "class", "x", "y", "width", "height", "rotation"],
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
        if element.name == "tile" {
            crop_image(element);
        }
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
            data.attributes.remove("compression");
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

    /// Checks that `holder` has exactly the tiles that its size calls for, and leaves them unpacked.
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
                // A first pass that keeps nothing, and stops just past the size.
                let bytes = unpack(&holder.text, compression, 4 * wanted + 1, &mut io::sink())?;
                if bytes > 4 * wanted { wanted + 1 } else { bytes / 4 }
            }
            (encoding, _) => {
                refuse!("the encoding {} is unknown, or takes no compression", quoted(encoding.unwrap_or("xml")))
            }
        };
        if found != wanted {
            let found = if found > wanted { "more".into() } else { found.to_string() };
            refuse!("it should hold {width} × {height} = {wanted} tiles, but holds {found}");
        }
        holder.text = if form.0 == Some("base64") {
            let mut bytes = Vec::new();
            unpack(&holder.text, form.1, 4 * wanted, &mut bytes)?;
            bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .for_each(|id| *id = (u32::from_le_bytes(*id) & !HEXAGONAL_TURN).to_le_bytes());
            BASE64.encode(bytes)
        } else {
            let mut ids: String =
                holder.text.split(',').flat_map(|id| [without_hexagonal_turn(id), ",".into()]).collect();
            ids.pop();
            ids
        };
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

/// A tile may show only a part of its image, and then has that part's size.
fn crop_image(tile: &mut Element) {
    for key in ["width", "height"] {
        let Some(size) = tile.get(key).and_then(table::whole_number).filter(|&size| size > 0) else { continue };
        tile.children.iter_mut().filter(|child| child.name == "image").for_each(|image| image.set(key, size));
    }
}

fn without_hexagonal_turn(id: &str) -> Cow<'_, str> {
    let turned = id.trim().parse::<u32>().ok().filter(|id| id & HEXAGONAL_TURN != 0);
    turned.map_or(id.into(), |id| (id & !HEXAGONAL_TURN).to_string().into())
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
    if let Some(id) = element.get("gid").map(|id| without_hexagonal_turn(id).into_owned()) {
        element.set("gid", id);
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

/// Leaves only `collides`, as 0 or 1, and `cost`. Both are text, whatever type the file gave them. A cost is checked where
/// it is used, as it may be the price of an item.
fn properties(list: &mut Element) -> Result<()> {
    let name = |property: &Element| property.get("name").unwrap_or_default().to_ascii_lowercase();
    list.children
        .retain(|property| property.name == "property" && ["collides", "cost"].contains(&name(property).as_str()));
    for property in &mut list.children {
        let (name, text) = (name(property), property.get("value").unwrap_or(property.text.trim()).to_ascii_lowercase());
        let value = match (name.as_str(), text.as_str()) {
            ("collides", "true" | "1" | "yes") => "1",
            ("collides", "false" | "0" | "no") => "0",
            ("collides", _) => {
                let cause = format!("`collides` is {}, but must be true or false", quoted(&text));
                return Err(property.blame(IoError::invalid(cause)));
            }
            _ => &text,
        };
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

/// Writes no more than `most` bytes, and tells how many they were.
fn unpack(text: &str, compression: Option<&str>, most: u64, output: &mut impl Write) -> Result<u64> {
    let damaged = |error: &dyn std::fmt::Display| IoError::invalid(error).about("its data is cut short or damaged");
    let packed = BASE64.decode(text).map_err(|error| damaged(&error))?;
    let reader: Box<dyn Read> = match compression {
        None => Box::new(&packed[..]),
        Some("zlib") => Box::new(flate2::bufread::ZlibDecoder::new(&packed[..])),
        Some("gzip") => Box::new(flate2::bufread::GzDecoder::new(&packed[..])),
        #[cfg(target_family = "wasm")]
        Some("zstd") => refuse!("zstd cannot be read on WebAssembly: save the map with zlib or CSV"),
        #[cfg(not(target_family = "wasm"))]
        Some("zstd") => Box::new(zstd::Decoder::with_buffer(&packed[..]).map_err(|error| damaged(&error))?),
        Some(other) => refuse!("the compression {} is unknown", quoted(other)),
    };
    io::copy(&mut reader.take(most), output).map_err(|error| damaged(&error))
}
