//! A set of cells, as runs along rows.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::Cell;

/// Runs of cells by row, in order, of which no two meet.
#[derive(Default)]
pub(super) struct Runs(pub(super) BTreeMap<i32, Vec<Range<i32>>>);

impl Runs {
    pub(super) fn add(&mut self, y: i32, mut run: Range<i32>) {
        if !run.is_empty() {
            let row = self.0.entry(y).or_default();
            let met = row.partition_point(|old| old.end < run.start)..row.partition_point(|old| old.start <= run.end);
            row[met.clone()].iter().for_each(|old| run = run.start.min(old.start)..run.end.max(old.end));
            row.splice(met, [run]);
        }
    }

    pub(super) fn contains(&self, cell: Cell) -> bool {
        self.0.get(&cell.y).is_some_and(|row| {
            row.get(row.partition_point(|run| run.end <= cell.x)).is_some_and(|run| run.start <= cell.x)
        })
    }

    /// Their columns and rows, with equal runs of successive rows as one.
    pub(super) fn blocks(self) -> Vec<(Range<i32>, Range<i32>)> {
        let mut blocks: Vec<_> =
            self.0.into_iter().flat_map(|(y, row)| row.into_iter().map(move |run| (run, y..y + 1))).collect();
        blocks.sort_unstable_by_key(|(x, y)| (x.start, x.end, y.start));
        blocks.dedup_by(|next, last| {
            let goes_on = next.0 == last.0 && next.1.start == last.1.end;
            last.1.end += i32::from(goes_on);
            goes_on
        });
        blocks
    }
}
