//! The polygons in well-known text. The parser takes one geometry in the standard's spelling, and says nothing of what
//! follows it, so the text is cut up and tidied first.

use wkt::Wkt;

use super::Polygon;
use crate::IoError;
use crate::error::{Result, quoted, refuse};

/// The parser is recursive.
const DEEPEST: usize = 32;

#[derive(Default)]
pub(super) struct Area {
    pub(super) polygons: Vec<Polygon>,
    /// The number of geometries that are points or lines.
    pub(super) others: usize,
    /// The reference system that PostGIS puts in front.
    pub(super) srid: Option<u32>,
}

pub(super) fn area(text: &str) -> Result<Area> {
    let (mut area, mut rest) = (Area::default(), text.trim_start_matches(is_padding));
    while !rest.is_empty() {
        let (geometry, after) = rest.split_at(length_of_first(rest)?);
        let line = || text[..text.len() - rest.len()].matches('\n').count() + 1;
        area.read(geometry).map_err(|error| error.at_line(line()))?;
        rest = after.trim_start_matches(is_padding);
    }
    match area.others {
        _ if area.polygons.iter().any(|rings| !rings.is_empty()) => Ok(area),
        0 => refuse!("it holds no polygon"),
        _ => refuse!("it holds only points or lines, but a walkable area is made of polygons"),
    }
}

/// What stands round geometries that were copied from a table or a program.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || "\"';,".contains(c)
}

/// A geometry ends with its brackets, or with the word `EMPTY`.
fn length_of_first(text: &str) -> Result<usize> {
    let mut depth = 0usize;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' if depth == DEEPEST => refuse!("its brackets lie more than {DEEPEST} deep"),
            b'(' => depth += 1,
            b')' if depth <= 1 => return Ok(at + 1),
            b')' => depth -= 1,
            _ if depth == 0 && text.as_bytes()[at.saturating_sub(4)..=at].eq_ignore_ascii_case(b"EMPTY") => {
                return Ok(at + 1);
            }
            _ => {}
        }
    }
    Ok(text.len())
}

/// `text` with x and y alone. PostGIS writes heights without the `Z` that the parser needs to expect them.
fn flattened(text: &str) -> String {
    let mut flat = String::with_capacity(text.len());
    let (mut count, mut is_uneven) = (None, false);
    for piece in text.split_inclusive(['(', ')', ',']) {
        let content = piece.trim_end_matches(['(', ')', ',']);
        let mut words = Vec::from_iter(content.split_whitespace());
        if !words.is_empty() && words.iter().all(|word| word.parse::<f64>().is_ok()) {
            // As with a decimal comma.
            is_uneven |= *count.get_or_insert(words.len()) != words.len() || words.len() > 4;
            words.truncate(2);
        } else if !words.is_empty() {
            count = None;
            words.retain(|word| !["Z", "M", "ZM"].iter().any(|tag| word.eq_ignore_ascii_case(tag)));
            words.iter_mut().for_each(|word| *word = word.trim_end_matches(['Z', 'M', 'z', 'm']));
        }
        flat.extend([&words.join(" "), &piece[content.len()..]]);
    }
    if is_uneven { text.replace(char::is_whitespace, " ") } else { flat }
}

impl Area {
    fn read(&mut self, mut text: &str) -> Result<()> {
        if let Some((head, tail)) = text.split_once(';')
            && let Some(number) = head.to_lowercase().strip_prefix("srid=")
        {
            (self.srid, text) = (number.trim().parse().ok().filter(|&srid| srid > 0), tail);
        }
        let broken = |cause| IoError::invalid(cause).about(format_args!("{} is not valid WKT", quoted(text)));
        self.add(&flattened(text).parse().map_err(broken)?)
    }

    fn add(&mut self, geometry: &Wkt<f64>) -> Result<()> {
        let found = match geometry {
            Wkt::Polygon(polygon) => std::slice::from_ref(polygon),
            Wkt::MultiPolygon(many) => many.polygons(),
            Wkt::GeometryCollection(all) => return all.geometries().iter().try_for_each(|one| self.add(one)),
            _ => {
                self.others += 1;
                &[]
            }
        };
        for polygon in found {
            let rings =
                polygon.rings().iter().map(|ring| ring.coords().iter().map(|corner| [corner.x, corner.y]).collect());
            let rings: Polygon = rings.collect();
            if rings.iter().any(|ring| ring.len() < 3 || !ring.as_flattened().iter().all(|number| number.is_finite())) {
                refuse!("a ring needs at least three corners, of finite numbers");
            }
            self.polygons.push(rings);
        }
        Ok(())
    }
}
