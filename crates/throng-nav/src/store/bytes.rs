//! A byte for each cell, in shared sectors: a clone is a frozen version that costs nothing until one side is edited.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::sector::{AREA, SIDE, Sector, SectorTable, local};
use crate::{Cell, CellRect};

/// The bytes of one sector.
pub(crate) type Chunk = [u8; AREA];

/// All cells of unbounded terrain.
const ENDLESS: CellRect = CellRect::new(Cell::new(-Cell::LIMIT, -Cell::LIMIT), Cell::new(Cell::LIMIT, Cell::LIMIT));

/// A rectangle of bytes that repeats in every direction.
#[derive(Clone)]
pub(crate) struct Pattern {
    pub width: u32,
    pub height: u32,
    pub bytes: Vec<u8>,
}

impl Pattern {
    fn get(&self, cell: Cell) -> u8 {
        let (x, y) = (cell.x.rem_euclid(self.width as i32), cell.y.rem_euclid(self.height as i32));
        self.bytes[y as usize * self.width as usize + x as usize]
    }

    fn chunk(&self, sector: Sector) -> Chunk {
        let mut chunk = [self.bytes[0]; AREA];
        if self.bytes.len() > 1 {
            let (origin, width) = (sector.origin(), self.width as usize);
            let first = origin.x.rem_euclid(width as i32) as usize;
            for (y, row) in (origin.y..).zip(chunk.chunks_exact_mut(SIDE)) {
                let source = &self.bytes[y.rem_euclid(self.height as i32) as usize * width..][..width];
                let repeated = source[first..].iter().chain(source.iter().cycle());
                row.iter_mut().zip(repeated).for_each(|(byte, value)| *byte = *value);
            }
        }
        chunk
    }
}

#[derive(Clone)]
struct Endless {
    pattern: Arc<Pattern>,
    edits: FxHashMap<Sector, Arc<Chunk>>,
}

#[derive(Clone)]
pub(crate) struct ByteGrid {
    /// Empty when endless. Sectors that overhang the edge are padded with `outside`.
    table: SectorTable<Arc<Chunk>>,
    endless: Option<Arc<Endless>>,
    bounds: CellRect,
    outside: u8,
}

impl ByteGrid {
    /// A sized grid. Equal sectors in a run share their storage, so open ground takes next to none.
    pub(crate) fn sized(bounds: CellRect, outside: u8, mut chunk: impl FnMut(Sector) -> Chunk) -> Self {
        let mut last = Arc::new([outside; AREA]);
        let table = SectorTable::from_fn(bounds, |sector| {
            let chunk = chunk(sector);
            if chunk != *last {
                last = Arc::new(chunk);
            }
            last.clone()
        });
        Self { table, endless: None, bounds, outside }
    }

    pub(crate) fn endless(pattern: Pattern, outside: u8) -> Self {
        let endless = Some(Arc::new(Endless { pattern: Arc::new(pattern), edits: FxHashMap::default() }));
        Self { table: SectorTable::filled(CellRect::default(), Arc::new([0; AREA])), endless, bounds: ENDLESS, outside }
    }

    pub(crate) fn bounds(&self) -> CellRect {
        self.bounds
    }

    /// What repeats under the edits, if it is endless.
    pub(crate) fn pattern(&self) -> Option<&Pattern> {
        self.endless.as_ref().map(|endless| &*endless.pattern)
    }

    #[inline]
    pub(crate) fn get(&self, cell: Cell) -> u8 {
        match self.table.get(Sector::of(cell)) {
            Some(chunk) => chunk[local(cell)],
            None => self.get_off_table(cell),
        }
    }

    #[inline(always)]
    pub(crate) fn touch(&self, cell: Cell, hint: impl Fn(&u8)) {
        if let Some(chunk) = self.table.get(Sector::of(cell)) {
            hint(&chunk[local(cell)]);
        }
    }

    /// Bit `4 × row + column` for each cell from `low` to `high` that holds 255. They are at most three apart each way.
    #[inline(always)]
    pub(crate) fn full_cells(&self, low: Cell, high: Cell) -> u16 {
        const LOW_BITS: u64 = u64::MAX / 255;
        let (right, down) = (high.x.wrapping_sub(low.x) as u32 % 4, high.y.wrapping_sub(low.y) as u32 % 4);
        let Some(chunk) = self.table.get(Sector::of(low)).filter(|_| Sector::of(low) == Sector::of(high)) else {
            return self.full_cells_over_borders(low, right as i32, down as i32);
        };
        // Two rows of four are tested as one number, as a branch on each cell would be hard to foretell.
        let row = |y: usize| {
            let start = (local(low) + y * SIDE) % AREA;
            let bytes = chunk[start.min(AREA - 4)..].first_chunk().expect("four bytes are left");
            u64::from(u32::from_le_bytes(*bytes) >> (8 * start.saturating_sub(AREA - 4)))
        };
        let flags = |bytes: u64| {
            (((bytes & (127 * LOW_BITS)) + LOW_BITS) & bytes & (128 * LOW_BITS)).wrapping_mul(0x0002_0408_1020_4081)
                >> 56
        };
        let full = flags(row(0) | row(1) << 32) | flags(row(2) | row(3) << 32) << 8;
        full as u16 & ((15 >> (3 - right)) * 0x1111) & u16::MAX >> (12 - 4 * down)
    }

    #[inline(never)]
    fn full_cells_over_borders(&self, low: Cell, right: i32, down: i32) -> u16 {
        let cells = (0..=down).flat_map(|y| (0..=right).map(move |x| (x, y)));
        cells.fold(0, |bits, (x, y)| bits | u16::from(self.get(low.offset(x, y)) == u8::MAX) << (4 * y + x))
    }

    fn get_off_table(&self, cell: Cell) -> u8 {
        let Some(endless) = self.endless.as_ref().filter(|_| self.bounds.contains(cell)) else { return self.outside };
        endless.edits.get(&Sector::of(cell)).map_or_else(|| endless.pattern.get(cell), |chunk| chunk[local(cell)])
    }

    /// The sector's bytes, unless they come from the pattern or lie outside.
    pub(crate) fn stored(&self, sector: Sector) -> Option<&Arc<Chunk>> {
        self.table.get(sector).or_else(|| self.endless.as_ref()?.edits.get(&sector))
    }

    pub(crate) fn chunk(&self, sector: Sector) -> Chunk {
        match (self.stored(sector), self.pattern()) {
            (Some(chunk), _) => **chunk,
            (None, Some(pattern)) if self.bounds.contains(sector.origin()) => pattern.chunk(sector),
            (None, _) => [self.outside; AREA],
        }
    }

    /// Copies the bytes of `rect` into `window`, row by row.
    pub(crate) fn read(&self, rect: CellRect, window: &mut [u8]) {
        let inside = rect.intersection(self.bounds);
        if inside != rect {
            window.fill(self.outside);
        }
        for sector in Sector::covering(inside) {
            let part = sector.rect().intersection(inside);
            let chunk = match self.stored(sector) {
                Some(stored) => &**stored,
                None => &self.chunk(sector),
            };
            let length = part.width() as usize;
            for y in part.min.y..part.max.y {
                let start = (y - rect.min.y) as usize * rect.width() as usize + (part.min.x - rect.min.x) as usize;
                window[start..][..length].copy_from_slice(&chunk[local(Cell::new(part.min.x, y))..][..length]);
            }
        }
    }

    pub(crate) fn set_chunk(&mut self, sector: Sector, chunk: Arc<Chunk>) {
        let Some(endless) = &mut self.endless else { return self.table.set(sector, chunk) };
        let endless = Arc::make_mut(endless);
        if *chunk == endless.pattern.chunk(sector) {
            endless.edits.remove(&sector);
        } else {
            endless.edits.insert(sector, chunk);
        }
    }

    /// The sectors that have bytes of their own, in order.
    pub(crate) fn stored_sectors(&self) -> Vec<Sector> {
        let Some(endless) = &self.endless else { return Sector::covering(self.bounds).collect() };
        let mut sectors: Vec<_> = endless.edits.keys().copied().collect();
        sectors.sort_unstable();
        sectors
    }

    /// The box round the cells that differ from those of another version, sector by sector, in order.
    pub(crate) fn differences(&self, other: &Self) -> Vec<CellRect> {
        let boxes = self.unshared(other).into_iter().map(|sector| self.differences_in(other, sector));
        boxes.filter(|rect| !rect.is_empty()).collect()
    }

    /// The same for one sector.
    pub(crate) fn differences_in(&self, other: &Self, sector: Sector) -> CellRect {
        match self.stored(sector).zip(other.stored(sector)) {
            Some((ours, theirs)) if Arc::ptr_eq(ours, theirs) => CellRect::default(),
            _ => changed_cells(sector, &self.chunk(sector), &other.chunk(sector)),
        }
    }

    /// The sectors that may differ from those of another version, in order. Which of them are equal is chance.
    pub(crate) fn unshared(&self, other: &Self) -> Vec<Sector> {
        let mut sectors: Vec<Sector> = self
            .table
            .unshared(&other.table)
            .filter(|(_, a, b)| !Arc::ptr_eq(a, b))
            .map(|(sector, ..)| sector)
            .collect();
        if let (Some(ours), Some(theirs)) = (&self.endless, &other.endless)
            && !Arc::ptr_eq(ours, theirs)
        {
            let is_shared = |sector, chunk| theirs.edits.get(sector).is_some_and(|other| Arc::ptr_eq(chunk, other));
            sectors.extend(ours.edits.iter().filter(|(sector, chunk)| !is_shared(*sector, chunk)).map(|(key, _)| key));
            sectors.extend(theirs.edits.keys().filter(|sector| !ours.edits.contains_key(sector)));
            sectors.sort_unstable();
        }
        sectors
    }
}

/// The box round the cells in which two versions of a sector differ.
pub(crate) fn changed_cells(sector: Sector, old: &Chunk, new: &Chunk) -> CellRect {
    let rows = (0..AREA).step_by(SIDE).filter(|&start| old[start..][..SIDE] != new[start..][..SIDE]);
    let changed = rows.flat_map(|start| start..start + SIDE).filter(|&index| old[index] != new[index]);
    changed.fold(CellRect::default(), |rect, index| rect.union(CellRect::of(sector.cell(index))))
}
