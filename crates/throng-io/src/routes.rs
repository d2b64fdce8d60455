//! Moving AI `.scen` files: routes to find on a map, with their published lengths.

use std::path::Path;

use throng_nav::{Cell, CostGrid};

use crate::error::{Result, quoted, refuse};
use crate::table::{self, Separator};
use crate::{IoError, input};

/// The fields after the bucket and the map's name, which may hold spaces.
const NUMBERS: [&str; 7] = ["width", "height", "start x", "start y", "goal x", "goal y", "length"];

/// One row of a Moving AI scenario file.
///
/// ```
/// use throng_io::RouteQuery;
/// use throng_nav::{Cell, Cost, CostGrid};
///
/// let grid = CostGrid::new(8, 8, Cost::OPEN)?;
/// let routes = RouteQuery::parse_all("version 1\n0 a.map 8 8 1 1 4 1 3\n", &grid)?;
/// assert_eq!((routes[0].goal, routes[0].optimal_length), (Cell::new(4, 1), 3.0));
/// # Ok::<(), throng_io::IoError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RouteQuery {
    /// Where the route starts.
    pub start: Cell,
    /// Where it ends.
    pub goal: Cell,
    /// The length of the shortest octile route according to the file, in cells.
    pub optimal_length: f64,
}

impl RouteQuery {
    /// Reads the rows of a `.scen` file that is meant for `grid`.
    ///
    /// # Errors
    /// If a row is broken, lies off the map or was made for a map of another size.
    pub fn load_all(path: impl AsRef<Path>, grid: &CostGrid) -> Result<Vec<Self>> {
        let path = path.as_ref();
        input::decode(&input::read(path)?).and_then(|text| Self::parse_all(&text, grid)).map_err(|e| e.in_file(path))
    }

    /// [`load_all`](Self::load_all) from text.
    pub fn parse_all(text: &str, grid: &CostGrid) -> Result<Vec<Self>> {
        let (mut routes, mut has_version) = (Vec::new(), false);
        let lines = input::filled_lines(text).filter(|(_, line)| !line.trim_start().starts_with('#'));
        let separator = lines.clone().last().map_or(Separator::Spaces, |(_, line)| Separator::of(line));
        separator.for_each_row(lines, |number, _, fields| {
            let mut fields = table::filled(fields).to_vec();
            if fields.len() <= NUMBERS.len() + 1 {
                // Tabs and spaces may be mixed, and the version's line has a space whatever the rest has.
                fields = fields.iter().flat_map(|field| field.split_whitespace()).collect();
            }
            let is_above_rows = routes.is_empty() && fields.iter().filter_map(|field| table::number(field)).count() < 3;
            match fields[..] {
                [] => {}
                [word, version] if word.eq_ignore_ascii_case("version") => {
                    if table::number(version) != Some(1.0) {
                        return Err(IoError::unsupported(format_args!(
                            "version {} is unknown: only 1 is",
                            quoted(version)
                        ))
                        .at_line(number));
                    }
                    has_version = true;
                }
                // A title, or the names of the columns.
                [first, ..] if is_above_rows && table::number(first).is_none() => {}
                _ => routes.push(Self::from_fields(&fields, grid).map_err(|error| error.at_line(number))?),
            }
            Ok(())
        })?;
        if routes.is_empty() && !has_version {
            refuse!("it is not a Moving AI scenario: it has no line `version 1` and no route");
        }
        Ok(routes)
    }

    fn from_fields(fields: &[&str], grid: &CostGrid) -> Result<Self> {
        let Some((head, tail)) = fields.split_last_chunk::<7>().filter(|(head, _)| head.len() >= 2) else {
            refuse!("the row has {} fields, but must have 9: bucket, map, {}", fields.len(), NUMBERS.join(", "))
        };
        if head.len() > 2 && head.last().is_some_and(|field| table::number(field).is_some()) {
            refuse!("the row has {} fields, but must have 9", fields.len());
        }
        let whole = |index: usize| match table::whole_number(tail[index]) {
            Some(value) => Ok(value),
            None => refuse!("the {} {} is not a whole number of 0 or more", NUMBERS[index], quoted(tail[index])),
        };
        let (width, height) = (u64::from(grid.width()), u64::from(grid.height()));
        if (whole(0)?, whole(1)?) != (width, height) {
            refuse!("the row is for a map of {} × {} cells, but the map has {width} × {height}", whole(0)?, whole(1)?);
        }
        let cell = |what: &str, x: u64, y: u64| {
            if x >= width || y >= height {
                refuse!("the {what} ({x}, {y}) lies off the map of {width} × {height} cells");
            }
            Ok(Cell::new(x as i32, y as i32))
        };
        let Some(optimal_length) = table::number(tail[6]).filter(|length| length.is_finite()) else {
            refuse!("the length {} is not a finite number", quoted(tail[6]))
        };
        Ok(Self {
            start: cell("start", whole(2)?, whole(3)?)?,
            goal: cell("goal", whole(4)?, whole(5)?)?,
            optimal_length,
        })
    }
}
