//! Maps that come in sectors of equal size, named by column and row.

use std::collections::BTreeMap;
use std::path::Path;

use throng_nav::{Cost, CostGrid};

use super::{Map, MapFormat, MapOptions, csv};
use crate::error::{Result, refuse};
use crate::{IoError, input};

#[derive(Default)]
pub(super) struct Sectors {
    /// By row, then column.
    grids: BTreeMap<(u32, u32), CostGrid>,
}

impl Sectors {
    pub(super) fn insert(&mut self, column: u32, row: u32, grid: CostGrid) -> Result<()> {
        let size = |grid: &CostGrid| format!("{} × {}", grid.width(), grid.height());
        if let Some(((y, x), other)) = self.grids.first_key_value().filter(|(_, other)| size(other) != size(&grid)) {
            refuse!("sector {column}_{row} is {} cells, but sector {x}_{y} is {}", size(&grid), size(other));
        }
        if self.grids.insert((row, column), grid).is_some() {
            refuse!("sector {column}_{row} is given twice");
        }
        Ok(())
    }

    pub(super) fn join(self) -> Result<CostGrid> {
        let Some((&(last_row, _), any)) = self.grids.last_key_value() else { refuse!("it holds no sector") };
        let last_column = self.grids.keys().map(|&(_, column)| column).max().unwrap_or(0);
        let mut all = (0..=last_row).flat_map(|row| (0..=last_column).map(move |column| (row, column)));
        if let Some((row, column)) = all.find(|key| !self.grids.contains_key(key)) {
            refuse!("sector {column}_{row} is missing: the sectors run from 0_0 to {last_column}_{last_row}");
        }
        let (width, height) = (any.width() as usize, any.height() as usize);
        let size = ((last_column as usize + 1) * width, (last_row as usize + 1) * height);
        let mut costs = vec![Cost::OPEN; CostGrid::check_size(size.0 as u64, size.1 as u64)?];
        for (&(row, column), grid) in &self.grids {
            for (y, cells) in (row as usize * height..).zip(grid.rows()) {
                costs[y * size.0 + column as usize * width..][..width].copy_from_slice(cells);
            }
        }
        Ok(CostGrid::from_costs(size.0 as u32, size.1 as u32, costs)?)
    }
}

/// Reads a folder of `<column>_<row>.csv` files.
pub(super) fn read(folder: &Path, options: &MapOptions) -> Result<Map> {
    let paths = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<_> = paths.map_err(|error| IoError::system("list it", folder, &error))?;
    paths.sort();
    let table = csv::table_of(options)?;
    let (mut sectors, mut warnings) = (Sectors::default(), Vec::new());
    for path in paths.iter().filter(|path| input::extension(path) == "csv") {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        match place_of(path) {
            Some((column, row)) => {
                let sector = input::decode(&input::read(path)?).and_then(|text| csv::costs(&text, &table));
                let sector = sector.map_err(|error| error.in_file(path))?;
                warnings.extend(sector.warnings.iter().map(|warning| format!("{name}: {warning}")));
                sectors.insert(column, row, sector.grid).map_err(|error| error.in_file(path))?;
            }
            // Lock files of spreadsheets, and the resource forks of macOS.
            None if name.starts_with(['.', '~']) => {}
            None => warnings.push(format!("{name} is left out, because it is not named <column>_<row>.csv")),
        }
    }
    if sectors.grids.is_empty() {
        refuse!("the folder holds no file named <column>_<row>.csv");
    }
    Ok(Map { warnings, ..Map::new(sectors.join()?, MapFormat::CsvSectors) })
}

fn place_of(path: &Path) -> Option<(u32, u32)> {
    let (column, row) = path.file_stem()?.to_str()?.split_once('_')?;
    column.parse().ok().zip(row.parse().ok())
}
