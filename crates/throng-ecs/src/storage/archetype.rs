//! The table of all entities that have the same component types and the same pool.
//!
//! Every row below `len` holds a valid value in every column, so that a chunk can be a plain slice. A row is either
//! occupied by an entity or a hole. Holes come from releasing a pooled entity, which clears its bits and moves nothing;
//! they arise only where no column needs dropping, so the stale values own nothing, and the next entity overwrites them
//! all. Holes at the end are cut off at once, which keeps the last row occupied and iteration short.
//!
//! All bits of a row that is not occupied are clear.
#![allow(unsafe_code)]

use std::any::TypeId;
use std::ops::Range;
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::FxHashMap;
use throng_jobs::extend::Mode;

use super::column::{Column, drop_rows};
use super::residence::Residence;
use super::{Bits, Component, ComponentInfo, WORD_ROWS};
use crate::{EcsError, Entity};

/// For each cloneable type, a function that clones so many values from one place to another.
pub(crate) type CloneFns = FxHashMap<TypeId, unsafe fn(*const u8, *mut u8, usize)>;

/// See the module's documentation.
#[derive(Debug)]
pub struct Archetype {
    /// Sorted by type id.
    pub(crate) columns: Box<[Column]>,
    /// By row; its length is the table's.
    pub(crate) entities: Vec<Entity>,
    pub(crate) occupied: Bits,
    pub(crate) enabled: Bits,
    pub(crate) pool: Option<usize>,
    capacity: usize,
    holes: usize,
    /// No word before this one has a hole.
    first_hole_word: usize,
    needs_drop: bool,
    /// Whether any column has its `disabled` bits.
    has_component_bits: AtomicBool,
    /// Made when a column first goes to a GPU.
    pub(super) residence: OnceLock<Box<Residence>>,
}

impl Archetype {
    /// `infos` is sorted by type id and has no duplicates.
    pub(crate) fn new(infos: &[ComponentInfo], pool: Option<usize>) -> Self {
        Self {
            columns: infos.iter().copied().map(Column::new).collect(),
            entities: Vec::new(),
            occupied: Bits::default(),
            enabled: Bits::default(),
            pool,
            capacity: 0,
            holes: 0,
            first_hole_word: 0,
            needs_drop: infos.iter().any(|info| info.drop.is_some()),
            has_component_bits: AtomicBool::new(false),
            residence: OnceLock::new(),
        }
    }

    /// Makes all of one row right on the CPU.
    #[inline]
    pub(crate) fn touch_row(&self, row: usize, mode: Mode) {
        if self.has_residence() {
            self.touch(self.all_places(mode), Some(row));
        }
    }

    /// Rows, holes included.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.entities.len()
    }

    #[inline]
    pub(crate) fn entity_count(&self) -> usize {
        self.len() - self.holes
    }

    #[inline]
    pub(crate) fn words(&self) -> usize {
        self.len().div_ceil(WORD_ROWS)
    }

    pub(crate) fn infos(&self) -> Vec<ComponentInfo> {
        self.columns.iter().map(|column| column.info).collect()
    }

    #[inline]
    pub(crate) fn column<T: Component>(&self) -> Option<&Column> {
        self.columns.iter().find(|column| column.info.id == TypeId::of::<T>())
    }

    /// Makes room for `capacity` rows in all. `None` if there is no memory; what it got by then is given back.
    pub(crate) fn try_grow(&mut self, capacity: usize) -> Option<()> {
        if capacity > self.capacity {
            let len = self.len();
            self.entities.try_reserve_exact(capacity - len).ok()?;
            if self.columns.iter_mut().try_for_each(|column| column.resize(len, capacity)).is_none() {
                // A column that cannot shrink just stays larger than it need be.
                self.columns.iter_mut().for_each(|column| _ = column.resize(len, self.capacity));
                self.entities.shrink_to(self.capacity);
                return None;
            }
            self.columns.iter_mut().filter_map(|column| column.disabled.get_mut()).for_each(|bits| bits.grow(capacity));
            self.occupied.grow(capacity);
            self.enabled.grow(capacity);
            self.capacity = capacity;
        }
        Some(())
    }

    /// Makes room for `additional` more entities.
    #[inline]
    pub(crate) fn reserve(&mut self, additional: usize) {
        if additional > self.capacity - self.entity_count() {
            self.grow_for(additional);
        }
    }

    #[cold]
    fn grow_for(&mut self, additional: usize) {
        let capacity = self.entity_count().saturating_add(additional).max(self.capacity * 2).max(WORD_ROWS);
        self.try_grow(capacity).unwrap_or_else(|| panic!("there is no memory for {capacity} entities"));
    }

    /// Gives `entity` the first hole or a new row, enabled.
    ///
    /// # Safety
    /// The caller writes every column of that row, without dropping, before anything else happens.
    #[inline]
    pub(crate) unsafe fn claim_row(&mut self, entity: Entity) -> usize {
        let row = if self.holes > 0 {
            self.take_first_hole(entity)
        } else {
            self.reserve(1);
            self.entities.push(entity);
            self.len() - 1
        };
        self.occupied.set(row, true);
        self.enabled.set(row, true);
        if self.has_residence() {
            self.overwrite(row..row + 1);
        }
        row
    }

    #[inline]
    fn take_first_hole(&mut self, entity: Entity) -> usize {
        let row = self.occupied.first_clear(self.first_hole_word);
        self.first_hole_word = row / WORD_ROWS;
        self.holes -= 1;
        self.entities[row] = entity;
        row
    }

    /// How many entities can be appended in one go: none while there are holes, which must be filled first.
    pub(crate) fn room_at_end(&self) -> usize {
        if self.holes > 0 { 0 } else { self.capacity - self.len() }
    }

    /// Takes in `count` rows past the end, enabled.
    ///
    /// # Safety
    /// They fit in [`room_at_end`](Self::room_at_end), and their entities and values have been written.
    pub(crate) unsafe fn extend(&mut self, count: usize) {
        let rows = self.len()..self.len() + count;
        // SAFETY: by the contract above.
        unsafe { self.entities.set_len(rows.end) };
        self.overwrite(rows.clone());
        self.occupied.fill(rows.clone(), true);
        self.enabled.fill(rows, true);
    }

    /// Whether [`make_holes`](Self::make_holes) is how an entity leaves.
    #[inline]
    pub(crate) fn keeps_holes(&self) -> bool {
        self.pool.is_some() && !self.needs_drop
    }

    /// Vacates the occupied rows that `mask` picks from one word, once their entities are [`Entity::DANGLING`].
    #[inline]
    pub(crate) fn make_holes(&mut self, word: usize, mask: u64, count: usize) {
        self.occupied.set_in_word(word, mask, false);
        self.enabled.set_in_word(word, mask, false);
        self.component_bits().for_each(|disabled| disabled.set_in_word(word, mask, false));
        self.holes += count;
        self.first_hole_word = self.first_hole_word.min(word);
        if self.entities.last() == Some(&Entity::DANGLING) {
            self.trim();
        }
    }

    /// Cuts off the holes at the end.
    fn trim(&mut self) {
        let len = self.occupied.end(self.len());
        self.holes -= self.len() - len;
        self.entities.truncate(len);
    }

    /// Puts the last row in the place of the occupied `row`, and returns the entity that moved, if any.
    ///
    /// The values of `row` are not dropped. Those that need it are left just past the end, for
    /// [`drop_removed`](Self::drop_removed).
    pub(crate) fn swap_remove(&mut self, row: usize) -> Option<Entity> {
        let last = self.len() - 1;
        self.entities.swap_remove(row);
        if row != last {
            if self.has_residence() {
                self.touch_row(last, Mode::Read);
                self.overwrite(row..row + 1);
            }
            for column in &self.columns {
                let (from, to, size) = (column.at(last), column.at(row), column.info.layout.size());
                // SAFETY: two different rows, as `swap_remove` above has checked, and we have the table to ourselves.
                unsafe {
                    match column.info.drop {
                        Some(_) => ptr::swap_nonoverlapping(from, to, size),
                        None => ptr::copy_nonoverlapping(from, to, size),
                    }
                }
            }
        }
        self.occupied.set(last, false);
        self.enabled.relocate(last, row);
        self.component_bits().for_each(|disabled| disabled.relocate(last, row));
        if self.holes > 0 {
            self.trim();
        }
        self.entities.get(row).copied()
    }

    /// # Safety
    /// Directly follows a `swap_remove` of a row whose values were not moved out.
    pub(crate) unsafe fn drop_removed(&mut self) {
        if self.needs_drop {
            // SAFETY: such a table has no holes to trim, so the values are in the first row past the end.
            unsafe { drop_rows(&self.columns, self.len(), 1) };
        }
    }

    /// Moves the last entity into the first hole, if there is one, and returns it with its new row.
    pub(crate) fn fill_hole(&mut self) -> Option<(Entity, usize)> {
        let row = (self.holes > 0).then(|| self.take_first_hole(Entity::DANGLING))?;
        self.occupied.set(row, true);
        self.swap_remove(row).map(|moved| (moved, row))
    }

    /// Copies the bits of `row`, and the bytes of every column that both tables have, to a new row of `target`.
    ///
    /// # Safety
    /// The caller writes the other columns of the new row, and removes `row` without dropping it.
    pub(crate) unsafe fn copy_row_to(&self, row: usize, target: &mut Self) -> usize {
        // SAFETY: the loop below and the caller write every column.
        let new_row = unsafe { target.claim_row(self.entities[row]) };
        target.enabled.set(new_row, self.enabled.get(row));
        for from in &self.columns {
            if let Some(to) = target.columns.iter().find(|to| to.info.id == from.info.id) {
                // SAFETY: both rows exist, in columns of one type in different tables.
                unsafe { ptr::copy_nonoverlapping(from.at(row), to.at(new_row), from.info.layout.size()) };
                if !from.is_enabled(row) {
                    target.set_component_enabled(to, new_row, false);
                }
            }
        }
        new_row
    }

    /// `column` is one of this table's.
    pub(crate) fn set_component_enabled(&self, column: &Column, row: usize, enabled: bool) {
        if column.is_enabled(row) != enabled {
            let disabled = column.disabled.get_or_init(|| {
                self.has_component_bits.store(true, Relaxed);
                Bits::zeroed(self.capacity)
            });
            disabled.set_shared(row, !enabled);
        }
    }

    /// Whether a component has ever been switched off here.
    #[inline]
    pub(crate) fn has_component_bits(&self) -> bool {
        self.has_component_bits.load(Relaxed)
    }

    #[inline]
    pub(super) fn component_bits(&mut self) -> impl Iterator<Item = &mut Bits> {
        let columns = if *self.has_component_bits.get_mut() { &mut self.columns[..] } else { &mut [] };
        columns.iter_mut().filter_map(|column| column.disabled.get_mut())
    }

    /// Brings the entity bits in line after `rows` were reordered: enabled first, then disabled, then holes.
    pub(super) fn pack_bits(&mut self, rows: Range<usize>) {
        for bits in [&mut self.enabled, &mut self.occupied] {
            let end = rows.start + bits.count(rows.clone());
            bits.fill(rows.start..end, true);
            bits.fill(end..rows.end, false);
        }
        self.first_hole_word = self.first_hole_word.min(rows.start / WORD_ROWS);
        self.trim();
    }

    pub(crate) fn try_clone(&self, clone_fns: &CloneFns) -> Result<Self, EcsError> {
        let mut copy = Self::new(&self.infos(), self.pool);
        copy.try_grow(self.capacity).ok_or(EcsError::OutOfMemory { capacity: self.capacity })?;
        if self.entities.is_empty() {
            return Ok(copy);
        }
        self.touch(self.all_places(Mode::Read), None);
        let find = |column: &Column| clone_fns.get(&column.info.id).ok_or(EcsError::NotCloneable(column.info.name));
        let clones = self.columns.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        for ((from, to), clone) in self.columns.iter().zip(&mut copy.columns).zip(clones) {
            // SAFETY: the function is for this type, all rows hold values, and the copy has room. Its length is still
            // zero, so a panic here leaks the earlier columns' clones and no more.
            unsafe { clone(from.base(), to.base(), self.len()) };
            to.disabled = from.disabled.clone();
        }
        copy.entities.extend_from_slice(&self.entities);
        (copy.occupied, copy.enabled) = (self.occupied.clone(), self.enabled.clone());
        (copy.holes, copy.first_hole_word) = (self.holes, self.first_hole_word);
        copy.has_component_bits = self.has_component_bits.load(Relaxed).into();
        Ok(copy)
    }
}

impl Drop for Archetype {
    fn drop(&mut self) {
        // SAFETY: every row below the length holds values.
        unsafe { drop_rows(&self.columns, 0, self.len()) };
    }
}
