//! Moving AI `.map` files: a short header, then a letter a cell.

use throng_nav::{Cost, CostGrid};

use super::{Map, MapFormat};
use crate::error::{Result, quoted, refuse};
use crate::{IoError, input, table};

pub(super) fn parse(text: &str) -> Result<Map> {
    let mut lines = input::filled_lines(text);
    let mut warnings = Vec::new();
    let (width, height) = header(&mut lines, &mut warnings)?;
    let cells = CostGrid::check_size(width, height)?;
    // A cell takes a byte of the file, so a header that claims more than that gets no memory for it.
    let mut costs = Vec::with_capacity(cells.min(text.len()));
    for (number, line) in lines {
        if costs.len() == cells {
            return Err(
                IoError::invalid(format_args!("the header says {height} rows, and this is one more")).at_line(number)
            );
        }
        let row = line.trim();
        for (column, letter) in (1..).zip(row.chars()) {
            costs.push(cost_of(letter).map_err(|error| error.at(number, column))?);
        }
        if row.len() as u64 != width {
            let message = format!("the row has {} cells, but the header says a width of {width}", row.len());
            return Err(IoError::invalid(message).at_line(number));
        }
    }
    if costs.len() != cells {
        refuse!("it ends after {} rows, but the header says a height of {height}", costs.len() as u64 / width);
    }
    Ok(Map { warnings, ..Map::new(CostGrid::from_costs(width as u32, height as u32, costs)?, MapFormat::MovingAi) })
}

/// Reads up to the line `map`, and returns the width and the height.
fn header<'a>(lines: impl Iterator<Item = (usize, &'a str)>, warnings: &mut Vec<String>) -> Result<(u64, u64)> {
    let (mut width, mut height) = (None, None);
    for (index, (number, line)) in lines.enumerate() {
        let fail = |message: String| IoError::invalid(message).at_line(number);
        let (key, value) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        let (key, value) = (key.to_ascii_lowercase(), value.trim());
        match key.as_str() {
            "type" => {}
            "width" | "height" => {
                let size = table::whole_number(value);
                let size = size.ok_or_else(|| fail(format!("the {key} {} is not a whole number", quoted(value))))?;
                if (if key == "width" { &mut width } else { &mut height }).replace(size).is_some() {
                    return Err(fail(format!("the {key} is given twice")));
                }
            }
            "map" if value.is_empty() => {
                let lacks = |what| fail(format!("the header gives no {what}"));
                return Ok((width.ok_or_else(|| lacks("width"))?, height.ok_or_else(|| lacks("height"))?));
            }
            _ if key.starts_with('#') => {}
            _ if index == 0 => warnings.push(format!("line {number} is taken as a title: {}", quoted(line.trim()))),
            _ => return Err(fail(format!("expected `type`, `height`, `width` or `map`, but found {}", quoted(line)))),
        }
    }
    refuse!("it is not a Moving AI map: the lines `type octile`, `height H`, `width W` and `map` must come first")
}

fn cost_of(letter: char) -> Result<Cost> {
    match letter.to_ascii_uppercase() {
        '.' | 'G' | 'S' => Ok(Cost::OPEN),
        '@' | 'O' | 'T' | 'W' => Ok(Cost::BLOCKED),
        _ => refuse!("{} is no terrain letter: . G S are ground, and @ O T W are blocked", quoted(&letter.to_string())),
    }
}
