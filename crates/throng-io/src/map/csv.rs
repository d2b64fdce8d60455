//! A table of costs, a line a row.

use throng_nav::{Cost, CostGrid};

use super::{Map, MapFormat, cost_from};
use crate::error::{Result, quoted, refuse};
use crate::table::{self, Separator};
use crate::{IoError, input};

pub(super) fn parse(text: &str) -> Result<Map> {
    let is_comment = |line: &str| line.trim_start().starts_with("# ") || line.trim() == "#";
    let lines = input::filled_lines(text).filter(|(_, line)| !is_comment(line));
    // The top may be a title with punctuation of its own, so the last row of numbers sets the pattern.
    let sample = text.lines().rev().find(|line| line.contains(|c: char| c.is_ascii_digit()) && !is_comment(line));
    let Some(sample) = sample else { refuse!("it holds no row of costs") };
    let separator = Separator::of(sample);

    let (mut fields, mut costs, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    let mut first_row: Option<Row> = None;
    let mut height = 0;
    for (number, line) in lines {
        separator.split(line, &mut fields);
        if fields.is_empty() {
            continue;
        }
        if first_row.is_none() && is_title(&fields, separator) {
            warnings.push(format!("line {number} is taken as a title: {}", quoted(line.trim())));
            continue;
        }
        let margin = || fields.iter().take_while(|field| field.is_empty()).count();
        if first_row.is_none() && (margin() > 0 || separator.ends(line)) {
            warnings.push(format!("the empty columns beside the grid, from line {number} on, are left out"));
        }
        let first = first_row.get_or_insert_with(|| Row { number, margin: margin(), fields: fields.len() });
        if fields.len() != first.fields || margin() < first.margin {
            let (found, width) = (fields.len() - margin().min(first.margin), first.fields - first.margin);
            let message = format!("the row has {found} values, but the one in line {} has {width}", first.number);
            return Err(IoError::invalid(message).at_line(number));
        }
        height += 1;
        CostGrid::check_size((first.fields - first.margin) as u64, height)?;
        for (column, field) in (1..).zip(&fields).skip(first.margin) {
            costs.push(cost_of(field).map_err(|error| error.at(number, column))?);
        }
    }
    let Some(first) = first_row else { refuse!("it holds no row of costs") };
    let grid = CostGrid::from_costs((first.fields - first.margin) as u32, height as u32, costs)?;
    Ok(Map { warnings, ..Map::new(grid, MapFormat::Csv) })
}

/// The shape of the first row, which all others must share.
struct Row {
    number: usize,
    /// Empty columns to the left of the grid.
    margin: usize,
    fields: usize,
}

/// Whether a line above the grid is words. A row of costs with a slip in it must not pass for one.
fn is_title(fields: &[&str], separator: Separator) -> bool {
    let numbers = fields.iter().filter(|field| table::number(field).is_some()).count();
    let mut words = fields.iter().filter(|field| table::number(field).is_none() && field.contains(char::is_alphabetic));
    match numbers {
        0 => words.count() > 0,
        // Such as "Level 1" or "Harbour map, 2024".
        _ if separator == Separator::Spaces => words.filter(|word| word.len() > 2).count() >= numbers,
        1 => words.any(|word| word.contains(' ')),
        _ => false,
    }
}

fn cost_of(field: &str) -> Result<Cost> {
    match table::number(field) {
        Some(value) => cost_from(value),
        None if field.is_empty() => refuse!("the value is missing"),
        None => refuse!("{} is not a number", quoted(field)),
    }
}
