//! Tiled maps.
//!
//! The `tiled` crate does the reading, but it knows only XML, and it trusts its input: a layer with too few tiles
//! panics, and sizes are allocated unchecked. So every file that it asks for (map, tileset or template) goes through
//! three steps first. It is parsed into a plain [tree](element), from XML or from [JSON](json); it is [vetted](vet)
//! and cut down to what bears on costs; and it is handed over as XML. Both syntaxes thus share one reader, and may
//! refer to each other. The [rules] then turn the loaded map into costs.

mod element;
mod json;
mod outline;
mod rules;
mod tally;
mod vet;

use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use super::{Map, MapOptions};
use crate::error::{Result, refuse};
use crate::{IoError, input};
use element::Element;

/// The loader keeps what it has read, so it asks again only for another spelling of a path, or in a cycle.
const MOST_READS_OF_A_FILE: u32 = 32;

pub(super) fn parse(bytes: &[u8], path: &Path, options: &MapOptions) -> Result<Map> {
    let root = tree(bytes)?;
    if root.name != "map" {
        refuse!("it is not a Tiled map: it holds a {}", crate::error::quoted(&root.name));
    }
    let files = Files { map: Some(vetted(root)?), reads: BTreeMap::new() };
    let mut loader = tiled::Loader::with_reader(files);
    let map = loader.load_tmx_map(path).map_err(|error| match error {
        tiled::Error::ResourceLoadingError { err, .. } => err.downcast().map_or_else(IoError::invalid, |error| *error),
        error => IoError::invalid(error).about("it is not a valid Tiled map"),
    })?;
    Ok(Map { other_files: loader.reader().reads.keys().cloned().collect(), ..rules::apply(&map, options)? })
}

fn tree(bytes: &[u8]) -> Result<Element> {
    let text = input::decode(bytes)?;
    if text.trim_start().starts_with(['{', '[']) { json::parse(&text) } else { Element::parse(&text) }
}

fn vetted(mut root: Element) -> Result<String> {
    vet::vet(&mut root)?;
    Ok(root.to_string())
}

/// What the loader reads from.
struct Files {
    /// The map itself, which it asks for first.
    map: Option<String>,
    reads: BTreeMap<PathBuf, u32>,
}

impl tiled::ResourceReader for Files {
    type Resource = Cursor<String>;
    type Error = IoError;

    fn read_from(&mut self, path: &Path) -> Result<Cursor<String>> {
        if let Some(map) = self.map.take() {
            return Ok(Cursor::new(map));
        }
        let bytes = input::read(path).map_err(|error| error.about("the map needs this file"))?;
        let reads = self.reads.entry(path.canonicalize().unwrap_or_else(|_| path.to_owned())).or_default();
        *reads += 1;
        if *reads > MOST_READS_OF_A_FILE {
            return Err(IoError::invalid("it refers to itself, by way of templates or tilesets").in_file(path));
        }
        tree(&bytes).and_then(vetted).map(Cursor::new).map_err(|error| error.in_file(path))
    }
}
