//! A map inside a scenario file: a string a row, with runs of equal costs as `count*cost`.

use throng_nav::{Cost, CostGrid};

use super::value::Value;
use crate::error::{Result, quoted, refuse};
use crate::map::cost_from;
use crate::table;

pub(super) fn read(rows: Value<'_>) -> Result<CostGrid> {
    let mut width = None;
    // Runs are counted before any is spread out, so that a short file cannot claim much memory.
    let runs = rows.list(|row| {
        let runs = row.text()?.split_whitespace().map(run).collect::<Result<Vec<_>>>().map_err(|e| row.error(e))?;
        let cells = runs.iter().map(|&(count, _)| count).fold(0, u64::saturating_add);
        let first = *width.get_or_insert(cells);
        if cells == first {
            Ok(runs)
        } else {
            row.refuse(format_args!("the row has {cells} cells, but the first has {first}"))
        }
    })?;
    let (width, height) = (width.unwrap_or(0), runs.len() as u64);
    let mut costs = Vec::with_capacity(CostGrid::check_size(width, height).map_err(|error| rows.error(error))?);
    runs.into_iter().flatten().for_each(|(count, cost)| costs.resize(costs.len() + count as usize, cost));
    Ok(CostGrid::from_costs(width as u32, height as u32, costs)?)
}

fn run(word: &str) -> Result<(u64, Cost)> {
    let (count, cost) = word.split_once('*').unwrap_or(("1", word));
    match (table::whole_number(count), table::number(cost)) {
        (Some(count), Some(cost)) => Ok((count, cost_from(cost)?)),
        _ => refuse!("{} is neither a cost nor `count*cost`", quoted(word)),
    }
}

pub(super) fn row_text(row: &[Cost]) -> String {
    let run = |run: &[Cost]| if run.len() == 1 { run[0].to_string() } else { format!("{}*{}", run.len(), run[0]) };
    row.chunk_by(|a, b| a == b).map(run).collect::<Vec<_>>().join(" ")
}
