//! Moving rows for locality. Handles stay valid, and which ones come next is not affected.

use std::ops::{Bound, RangeBounds};

use super::World;
use crate::handles::Location;
use crate::query::matches;
use crate::storage::WORD_ROWS;
use crate::{Filter, RowSorter, Terms};

impl World {
    /// Sorts the rows of the archetypes that a query matches, in parallel, so that entities with near keys lie near
    /// each other in memory.
    ///
    /// `window` is a range of the query's [flat rows](crate::Query::flat_len), or `..` for all; sorting a part each
    /// tick spreads the cost. Within the window each archetype is sorted on its own: enabled entities by
    /// `key(flat_row)` with ties kept in order, then disabled entities, then released rows, which vanish once they are
    /// at the archetype's end. Flat rows must be asked for anew afterwards.
    ///
    /// ```
    /// use throng_ecs::{RowSorter, World};
    ///
    /// let mut world = World::new();
    /// let entities = world.spawn_batch([('c',), ('a',), ('b',)]);
    /// let keys = [2, 0, 1];
    /// world.sort_rows::<&char, ()>(.., |row| keys[row], &mut RowSorter::new());
    /// assert_eq!(world.query::<&char, ()>().iter().collect::<String>(), "abc");
    /// assert_eq!(world.get::<char>(entities[0]), Ok(&'c'));
    /// ```
    pub fn sort_rows<Q: Terms, F: Filter>(
        &mut self,
        window: impl RangeBounds<usize>,
        key: impl Fn(usize) -> u32 + Sync,
        sorter: &mut RowSorter,
    ) {
        let start = match window.start_bound() {
            Bound::Included(&row) => row,
            Bound::Excluded(&row) => row.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match window.end_bound() {
            Bound::Included(&row) => row.saturating_add(1),
            Bound::Excluded(&row) => row,
            Bound::Unbounded => usize::MAX,
        };
        let mut next_base = 0;
        for archetype in self.archetypes.iter_mut().filter(|archetype| matches::<Q, F>(archetype)) {
            let base = next_base;
            next_base += archetype.words() * WORD_ROWS;
            let rows = start.saturating_sub(base)..end.saturating_sub(base).min(archetype.len());
            if rows.len() > 1 {
                sorter.sort(archetype, &mut self.handles, rows, |row| key(base + row));
            }
        }
    }

    /// Moves pooled entities from the ends of their archetypes into the rows that others released, so that no gaps
    /// are left. It costs one row copy for each entity moved, and next to nothing if there are no gaps.
    pub fn compact(&mut self) {
        for (index, archetype) in self.archetypes.iter_mut().enumerate() {
            while let Some((moved, row)) = archetype.fill_hole() {
                self.handles.place(moved, Location::new(index, row));
            }
        }
    }
}
