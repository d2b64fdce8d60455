//! `throng map`.

use std::io::{self, Write};

use anyhow::Result;
use throng_io::{Map, MapFile};

use crate::args::{MapArgs, workers};
use crate::{console, paths};

pub(crate) fn describe(args: &MapArgs) -> Result<()> {
    let file = args.map.load(&workers(None)?)?;
    if args.csv {
        args.map.check_cell_size(&file, "map --csv")?;
    }
    paths::claim_stdout()?;
    console::print(|out| if args.csv { costs(&file.map, out) } else { counts(&file, out) })
}

fn counts(file @ MapFile { map, .. }: &MapFile, out: &mut dyn Write) -> io::Result<()> {
    let (cells, counts) = (map.grid.costs().len() as u64, map.cost_counts().collect::<Vec<_>>());
    let blocked = counts.iter().find(|(cost, _)| cost.is_blocked()).map_or(0, |&(_, count)| count);
    writeln!(out, "format   {}", map.format)?;
    writeln!(out, "size     {} x {}", map.grid.width(), map.grid.height())?;
    writeln!(out, "blocked  {blocked} of {cells} cells")?;
    if map.layout.is_some() || file.options.cell_size.is_some() {
        let layout = file.layout();
        writeln!(out, "cell     {} m", layout.cell_size())?;
        let [x, y] = map.coordinates.to_file_rounded(layout.origin());
        writeln!(out, "origin   {x}, {y}")?;
    }
    writeln!(out, "\ncost {:>10}", "cells")?;
    counts.iter().try_for_each(|(cost, count)| writeln!(out, "{cost:>4} {count:>10}"))
}

fn costs(map: &Map, out: &mut dyn Write) -> io::Result<()> {
    let fields: Vec<String> = (0..=u8::MAX).map(|cost| format!("{cost},")).collect();
    map.grid.rows().try_for_each(|row| {
        let line: String = row.iter().map(|cost| fields[usize::from(cost.get())].as_str()).collect();
        writeln!(out, "{}", line.trim_end_matches(','))
    })
}
