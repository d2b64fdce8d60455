//! Tables, a line a row: of costs, of 0 for open and 1 for a wall, or of the tile ids in a layer that Tiled has exported.

use std::borrow::Cow;
use std::collections::BTreeSet;

use throng_nav::{Cost, CostGrid};

use super::cost_table::{CostTable, asking_for};
use super::{Map, MapFormat, MapOptions, cost_from};
use crate::error::{Result, quoted, refuse};
use crate::table::{self, Separator};
use crate::{IoError, input};

/// What Tiled exports for a cell with no tile.
const NO_TILE: f64 = -1.0;
const MISSING: &str = "the value is missing";

/// A table of costs, unless it has a value that no cost has and that marks an empty cell: 0, or Tiled's -1.
pub(super) fn parse(text: &str, options: &MapOptions) -> Result<Map> {
    let (table, text) = (table_of(options)?, &*with_digits_apart(text));
    let refusal = match costs(text, &table) {
        Ok(map) => return Ok(map),
        Err(refusal) => refusal,
    };
    let (mut empty, mut ones, mut could_be_costs, mut values) = (0u64, 0u64, true, BTreeSet::new());
    let survey = read(text, MapFormat::Csv, &table, |value| {
        (empty, ones) = (empty + u64::from(value == NO_TILE), ones + u64::from(value == 1.0));
        could_be_costs &= value == NO_TILE || cost_from(value).is_ok();
        values.extend((values.len() < 256 && value.fract() == 0.0).then_some(value as i64));
        Ok(Cost::OPEN)
    });
    let guess = |&value: &i64| (value.to_string(), if value == 0 { Cost::OPEN } else { Cost::BLOCKED });
    if empty > 0 && could_be_costs && ones > empty {
        // Open ground with a few -1: more likely costs, by someone who marks walls so.
        let refusal = refusal.with_advice("if this is a layer that Tiled has exported, load the Tiled map itself");
        Err(asking_for(refusal, [guess(&-1)]))
    } else if empty > 0 {
        let mut layer = tiled_layer(text, options)?;
        let advice = "if these are costs and -1 means a wall, write 255 for it";
        layer.warnings.extend((could_be_costs && table.is_empty()).then(|| advice.into()));
        Ok(layer)
    } else if !values.contains(&0) {
        Err(refusal)
    } else if values.iter().all(|value| (0..=1).contains(value)) {
        let mut map = read(text, MapFormat::Csv, &table, |value| match value {
            0.0 => Ok(Cost::OPEN),
            1.0 => Ok(Cost::BLOCKED),
            _ => cost_from(value),
        })?;
        map.notes.push("0 is open and 1 is a wall; a table of `costs` (--cost) can say otherwise".into());
        Ok(map)
    } else {
        survey.and(Err(asking_for(refusal, values.iter().map(guess))))
    }
}

/// A grid of 0 and 1 is also typed with nothing between them. Rows of up to three could be one column of costs.
fn with_digits_apart(text: &str) -> Cow<'_, str> {
    let rows = input::filled_lines(text).map(|(_, line)| line.trim()).filter(|line| !is_comment(line));
    let is_no_cost = |row: &str| row.len() > 3 || row.len() > 1 && row.starts_with('0');
    if !(rows.clone().all(|row| row.bytes().all(|byte| b"01".contains(&byte))) && rows.clone().any(is_no_cost)) {
        return text.into();
    }
    text.chars().flat_map(|c| [Some(c), c.is_ascii_digit().then_some(' ')]).flatten().collect()
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with("# ") || line.trim() == "#"
}

/// The user's table, which can hold only numbers here.
pub(super) fn table_of(options: &MapOptions) -> Result<CostTable> {
    let table = CostTable::new(&options.costs)?;
    table.check_used().map(|()| table)
}

pub(super) fn costs(text: &str, table: &CostTable) -> Result<Map> {
    read(text, MapFormat::Csv, table, cost_from)
}

pub(super) fn tiled_layer(text: &str, options: &MapOptions) -> Result<Map> {
    read(text, MapFormat::TiledCsv, &table_of(options)?, wall_if_tile).map(noted)
}

fn noted(mut layer: Map) -> Map {
    let walls = layer.grid.costs().iter().filter(|cost| cost.is_blocked()).count();
    layer
        .notes
        .push(format!("it is read as a layer that Tiled has exported: -1 is open, and tiles block {walls} cells"));
    layer.warnings.extend((walls == 0).then(|| "nothing is blocked: export the layer of walls".into()));
    layer
}

fn wall_if_tile(value: f64) -> Result<Cost> {
    // The top four bits of an id are flags, and the first makes it negative. No tileset is large enough to use the next.
    let is_id = value.fract() == 0.0 && (-2_147_483_648.0..4_294_967_296.0).contains(&value);
    match value {
        NO_TILE => Ok(Cost::OPEN),
        _ if is_id && value as i64 & 0x0F00_0000 == 0 => Ok(Cost::BLOCKED),
        _ => refuse!("{value} is not a tile id, which a table with -1 for empty cells must hold"),
    }
}

/// `cost_of` is for the values that `table` lacks.
fn read(text: &str, format: MapFormat, table: &CostTable, mut cost_of: impl FnMut(f64) -> Result<Cost>) -> Result<Map> {
    let lines = input::filled_lines(text).filter(|(_, line)| !is_comment(line));
    // The top may be a title with punctuation of its own, so the last row of numbers sets the pattern.
    let sample = text.lines().rev().find(|line| line.contains(|c: char| c.is_ascii_digit()) && !is_comment(line));
    let Some(sample) = sample else { refuse!("it holds no row of costs") };
    let separator = Separator::of(sample);

    let numbering = Numbering::of(lines.clone(), separator, format != MapFormat::TiledCsv && table.is_empty())?;
    let (mut costs, mut warnings) = (Vec::new(), Vec::from_iter(numbering.doubt));
    let mut first_row: Option<Row> = None;
    let (mut height, mut ends_empty) = (0, false);
    separator.for_each_row(lines, |number, line, all| {
        let fields = table::filled(all);
        if fields.is_empty() || numbering.header == Some(number) {
            return Ok(());
        }
        if first_row.is_none() && is_title(fields, separator) {
            warnings.push(format!("line {number} is taken as a title: {}", quoted(line.trim())));
            return Ok(());
        }
        let margin = fields.iter().take_while(|field| field.is_empty()).count().max(numbering.has_column.into());
        let row = Row { number, margin, fields: fields.len(), ends_empty: fields.len() < all.len() };
        let first = *first_row.get_or_insert(row);
        row.check_against(first)?;
        (height, ends_empty) = (height + 1, row.ends_empty);
        CostGrid::check_size((first.fields - first.margin) as u64, height)?;
        for (column, field) in (1..).zip(fields).skip(first.margin) {
            let cost = number_in(field).and_then(|value| table.get(value).map_or_else(|| cost_of(value), Ok));
            costs.push(cost.map_err(|error| error.at(number, column))?);
        }
        Ok(())
    })?;
    let Some(first) = first_row else { refuse!("it holds no row of costs") };
    // LDtk ends every row but the last with a comma.
    if first.margin > numbering.has_column.into() || first.ends_empty && ends_empty {
        warnings.push(format!("the empty columns beside the grid, from line {} on, are left out", first.number));
    }
    let grid = CostGrid::from_costs((first.fields - first.margin) as u32, height as u32, costs)?;
    let is_numbered = numbering.header.is_some() || numbering.has_column;
    let notes = Vec::from_iter(is_numbered.then(|| "the numbers of its rows or columns are left out".into()));
    Ok(Map { notes, warnings, ..Map::new(grid, format) })
}

/// The numbers of rows and columns that pandas and spreadsheets put round a table.
struct Numbering {
    /// The line that numbers the columns.
    header: Option<usize>,
    /// Whether the first column numbers the rows.
    has_column: bool,
    /// A warning of numbers that may as well be costs.
    doubt: Option<String>,
}

impl Numbering {
    /// Numbers are not cells if they leave the corner empty, or start at 0 where the cells `are_costs`.
    fn of<'a>(lines: impl Iterator<Item = (usize, &'a str)>, separator: Separator, are_costs: bool) -> Result<Self> {
        const LINES: usize = 12;
        let (mut top, mut firsts, mut has_corner) = (None, Vec::new(), false);
        separator.for_each_row(lines.take(LINES), |number, _, fields| {
            let fields = table::filled(fields);
            let Some(first) = fields.first() else { return Ok(()) };
            has_corner |= first.is_empty() && firsts.is_empty();
            if !is_title(fields, separator) {
                let numbers = fields[usize::from(first.is_empty())..].iter().map(|field| table::number(field));
                top.get_or_insert_with(|| (number, first.is_empty(), Vec::from_iter(numbers)));
                firsts.push(table::number(first));
            }
            Ok(())
        })?;
        let counts = |numbers: &[Option<f64>], from: u8, least: usize| {
            numbers.len() >= least
                && (u32::from(from)..).zip(numbers).all(|(count, &found)| found == Some(count.into()))
        };
        let (line, is_indented, top) = top.unwrap_or_default();
        let is_header = match firsts.get(1) {
            Some(Some(_)) if is_indented => counts(&top, 0, 2) || counts(&top, 1, 2),
            Some(Some(_)) => are_costs && counts(&top, 0, 3),
            _ => false,
        };
        let firsts = &firsts[usize::from(is_header)..];
        let has_column =
            if has_corner { counts(firsts, 0, 1) || counts(firsts, 1, 1) } else { are_costs && counts(firsts, 0, 3) };
        let is_in_doubt = !is_header && counts(&top, 1, 5) || !has_column && counts(firsts, 1, 5);
        let doubt = "its first row or column counts up from 1, and is read as costs: leave it out if it is a numbering";
        Ok(Self {
            header: is_header.then_some(line),
            has_column,
            doubt: (are_costs && is_in_doubt).then(|| doubt.into()),
        })
    }
}

/// The shape of a row, which all must share.
#[derive(Clone, Copy)]
struct Row {
    number: usize,
    /// Empty fields at its start.
    margin: usize,
    /// Up to the last that is filled.
    fields: usize,
    /// Whether empty fields follow those.
    ends_empty: bool,
}

impl Row {
    /// An empty field at either end of a row looks like a margin, until another row fills that column.
    fn check_against(self, first: Self) -> Result<()> {
        let missing = |row: Self, column: usize| Err(IoError::invalid(MISSING).at(row.number, column));
        let shorter = if self.fields < first.fields { self } else { first };
        if self.margin < first.margin {
            missing(first, self.margin + 1)
        } else if self.fields == first.fields {
            Ok(())
        } else if shorter.ends_empty {
            missing(shorter, shorter.fields + 1)
        } else {
            let [found, width] = [self, first].map(|row| row.fields - first.margin);
            let message = format!("the row has {found} values, but the one in line {} has {width}", first.number);
            Err(IoError::invalid(message).at_line(self.number))
        }
    }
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

fn number_in(field: &str) -> Result<f64> {
    match table::number(field) {
        Some(value) => Ok(value),
        None if field.is_empty() => refuse!("{MISSING}"),
        None => refuse!("{} is not a number", quoted(field)),
    }
}
