//! Copies of a table's columns on a GPU, and which side is right.
//!
//! A column is right on the CPU, on the GPU or on both. Whatever reaches a value on the CPU *touches* it first, which
//! fetches it if need be, and whatever runs on the GPU *binds* its columns first, which sends what the CPU has changed.
//! Single rows are exceptions to their column's state, so that a spawn or a look at one entity moves a few bytes.
//!
//! A download never writes a row that the CPU is right about, and only such rows can have been borrowed.
#![allow(unsafe_code)]

use std::any::TypeId;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;
use throng_device::{Buffer, Gpu, Shader};
use throng_jobs::extend::Mode;
use throng_simd::{F32, I32, Mask};

use super::Archetype;
use super::column::Column;
use crate::Entity;

const ON_CPU: u8 = 0;
const ON_BOTH: u8 = 1;
const ON_GPU: u8 = 2;
/// A round trip for one row takes about as long as fetching this many with their column.
const ROWS_A_TRIP: usize = 100_000;

/// A column's copy, whatever its type.
#[derive(Clone, Debug)]
#[allow(unreachable_pub, reason = "appears in the sealed `GpuTerms`")]
pub enum Words {
    One(Buffer<u32>),
    Two(Buffer<[u32; 2]>),
    Four(Buffer<[u32; 4]>),
}

macro_rules! any_width {
    ($words:expr, $buffer:ident => $work:expr) => {
        match $words {
            Words::One($buffer) => $work,
            Words::Two($buffer) => $work,
            Words::Four($buffer) => $work,
        }
    };
}

impl Words {
    fn new(gpu: &Gpu, size: usize) -> Self {
        match size {
            4 => Self::One(Buffer::new(gpu, 0)),
            8 => Self::Two(Buffer::new(gpu, 0)),
            _ => Self::Four(Buffer::new(gpu, 0)),
        }
    }

    pub(crate) fn of<T: bytemuck::Pod>(buffer: &Buffer<T>) -> Self {
        match size_of::<T>() {
            4 => Self::One(buffer.cast()),
            8 => Self::Two(buffer.cast()),
            _ => Self::Four(buffer.cast()),
        }
    }

    pub(crate) fn typed<T: bytemuck::Pod>(&self) -> Buffer<T> {
        any_width!(self, buffer => buffer.cast())
    }

    fn len(&self) -> usize {
        any_width!(self, buffer => buffer.len())
    }

    /// Stores as many of the four fields as an element has.
    pub(crate) fn store(&self, row: I32<Shader>, [a, b, c, d]: [F32<Shader>; 4], lanes: Mask<Shader>) {
        match self {
            Self::One(buffer) => buffer.store(row, [a], lanes),
            Self::Two(buffer) => buffer.store(row, [a, b], lanes),
            Self::Four(buffer) => buffer.store(row, [a, b, c, d], lanes),
        }
    }
}

/// What is known of one column that has been bound. The rows past its buffer's end are right on the CPU alone.
#[derive(Debug)]
struct Remote {
    words: Words,
    /// While it is on the GPU: the rows that are right on the CPU too, and how many took a round trip of their own.
    held: FxHashSet<u32>,
    trips: usize,
    /// The rows that are right on the CPU alone.
    changed: Vec<u32>,
}

#[derive(Debug)]
struct Remotes {
    gpu: Gpu,
    /// By column, and then that of the entities.
    columns: Vec<Option<Remote>>,
    /// Rows on their way to the GPU: which of the bound columns and which row, and the value.
    patches: (Buffer<[u32; 2]>, Buffer<[u32; 4]>),
    /// The rows that queries visit, by what sets a query apart.
    masks: Vec<(&'static str, Vec<u64>, Buffer<u32>)>,
}

/// See the module's documentation.
#[derive(Debug)]
pub(crate) struct Residence {
    /// By column, and then that of the entities.
    states: Box<[AtomicU8]>,
    remotes: Mutex<Remotes>,
}

impl Remotes {
    fn new(gpu: &Gpu, columns: usize) -> Self {
        let (columns, patches) =
            (Vec::from_iter((0..=columns).map(|_| None)), (Buffer::new(gpu, 0), Buffer::new(gpu, 0)));
        Self { gpu: gpu.clone(), columns, patches, masks: Vec::new() }
    }
}

impl Residence {
    fn lock(&self) -> MutexGuard<'_, Remotes> {
        self.remotes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn needs_work(&self, column: usize, mode: Mode) -> bool {
        self.states[column].load(Acquire) >= if mode == Mode::Read { ON_GPU } else { ON_BOTH }
    }

    /// Notes that a row is right on the CPU alone.
    fn note_change(&self, remote: &mut Remote, column: usize, row: usize) {
        let state = self.states[column].load(Acquire);
        if state == ON_CPU || row >= remote.words.len() {
            return;
        }
        remote.held.extend((state == ON_GPU).then_some(row as u32));
        remote.changed.push(row as u32);
        if state == ON_BOTH && remote.changed.len() > 64 + remote.words.len() / 16 {
            self.states[column].store(ON_CPU, Release);
        } else if remote.changed.len() > 64 + 2 * remote.held.len() && state == ON_GPU {
            remote.changed.sort_unstable();
            remote.changed.dedup();
        }
    }
}

/// Fetches the rows from `first` on, except those that the CPU is right about. The result waits for them.
///
/// # Safety
/// `remote` is of `column`, which is on the GPU, and its table's lock is held until the result has been called.
unsafe fn fetch<'a>(column: &'a Column, remote: &'a Remote, rows: std::ops::Range<usize>) -> Box<dyn FnOnce() + 'a> {
    let size = column.info.layout.size();
    let (first, end) = (rows.start, rows.end);
    let land = move |bytes: &[u8]| {
        let mut held = match end - first {
            1 => Vec::new(),
            _ => Vec::from_iter(remote.held.iter().map(|&row| row as usize).filter(|&row| row < end)),
        };
        held.sort_unstable();
        let mut start = first;
        for stop in held.into_iter().chain([end]) {
            let run = &bytes[(start - first) * size..(stop - first) * size];
            // SAFETY: a column never gets shorter than its buffer, its type is `Pod`, and nobody has borrowed these rows.
            unsafe { column.at(start).copy_from_nonoverlapping(run.as_ptr(), run.len()) };
            start = stop + 1;
        }
    };
    any_width!(&remote.words, buffer => {
        let download = buffer.download(rows);
        Box::new(move || download.read(land))
    })
}

impl Archetype {
    /// Whether a column of it may be on a GPU. If not, touching does nothing.
    #[inline]
    pub(crate) fn has_residence(&self) -> bool {
        self.residence.get().is_some()
    }

    /// The place among the columns of the one with this type. That of [`Entity`] comes after them.
    pub(crate) fn place_of(&self, id: TypeId) -> Option<usize> {
        let place = self.columns.iter().position(|column| column.info.id == id);
        place.or((id == TypeId::of::<Entity>()).then_some(self.columns.len()))
    }

    /// Every column, the entities too, for use in `mode`.
    pub(crate) fn all_places(&self, mode: Mode) -> impl Iterator<Item = (usize, Mode)> + Clone + use<> {
        (0..=self.columns.len()).map(move |place| (place, mode))
    }

    /// Makes one row of these columns right on the CPU, or with `None` all rows.
    #[cold]
    pub(crate) fn touch(&self, places: impl Iterator<Item = (usize, Mode)> + Clone, row: Option<usize>) {
        let Some(residence) = self.residence.get() else { return };
        let places = places.filter(|&(place, mode)| residence.needs_work(place, mode));
        if places.clone().next().is_none() {
            return;
        }
        let remotes = &mut residence.lock().columns;
        let mut wanted = Vec::new();
        for (place, _) in places.clone().filter(|&(place, _)| residence.needs_work(place, Mode::Read)) {
            let remote = remotes[place].as_mut().expect("it has been bound");
            let len = remote.words.len();
            if row.is_none_or(|row| row < len && !remote.held.contains(&(row as u32))) {
                remote.trips += 1;
                let row = row.filter(|_| remote.trips * ROWS_A_TRIP <= len && len > 1);
                wanted.push((place, row.map_or(0..len, |row| row..row + 1), row));
            }
        }
        let arrivals = wanted.iter().map(|(place, rows, _)| {
            // SAFETY: the column is on the GPU, and the lock is held.
            unsafe { fetch(&self.columns[*place], remotes[*place].as_ref().expect("it has been bound"), rows.clone()) }
        });
        Vec::from_iter(arrivals).into_iter().for_each(|arrive| arrive());
        for (place, _, row) in wanted {
            match (row, remotes[place].as_mut()) {
                (Some(row), Some(remote)) => _ = remote.held.insert(row as u32),
                _ => residence.states[place].store(ON_BOTH, Release),
            }
        }
        for (place, _) in places.filter(|&(_, mode)| mode != Mode::Read) {
            match (row, remotes[place].as_mut()) {
                (Some(row), Some(remote)) => residence.note_change(remote, place, row),
                _ => residence.states[place].store(ON_CPU, Release),
            }
        }
    }

    /// Notes that all of a row is about to be overwritten, so that nothing of it needs fetching.
    #[cold]
    pub(crate) fn overwrite(&self, rows: std::ops::Range<usize>) {
        let Some(residence) = self.residence.get() else { return };
        for (place, remote) in residence.lock().columns.iter_mut().enumerate() {
            if let Some(remote) = remote {
                (rows.start..rows.end.min(remote.words.len()))
                    .for_each(|row| residence.note_change(remote, place, row));
            }
        }
    }

    /// Brings all back to the CPU, and frees the copies.
    pub(crate) fn leave_gpu(&mut self) {
        self.touch(self.all_places(Mode::Write), None);
        self.residence.take();
    }

    /// Makes these columns right on `gpu`, and returns them with a bit for each row that `mask` has. Those that are
    /// written are then right there alone. Queries with one `kind` have one mask.
    ///
    /// # Safety
    /// The columns' types are `Pod` or [`Entity`], of 4, 8 or 16 bytes. The caller may borrow each in its mode, and has not.
    pub(crate) unsafe fn bind(
        &self,
        gpu: &Gpu,
        places: &[(usize, Mode)],
        (kind, mask): (&'static str, impl Fn(usize) -> u64),
    ) -> (Vec<Words>, Buffer<u32>) {
        let residence = self.residence.get_or_init(|| {
            let states = (0..=self.columns.len()).map(|_| AtomicU8::new(ON_CPU)).collect();
            Box::new(Residence { states, remotes: Mutex::new(Remotes::new(gpu, self.columns.len())) })
        });
        if residence.lock().gpu != *gpu {
            self.touch(self.all_places(Mode::Write), None);
            *residence.lock() = Remotes::new(gpu, self.columns.len());
        }
        let Remotes { columns, patches, masks, .. } = &mut *residence.lock();
        let (len, mut bound, mut targets, mut values) = (self.len(), Vec::new(), Vec::new(), Vec::new());
        for &(place, mode) in places {
            let (base, size) = match self.columns.get(place) {
                Some(column) => (column.base().cast_const(), column.info.layout.size()),
                None => (self.entities.as_ptr().cast(), size_of::<Entity>()),
            };
            // SAFETY: the CPU is right about the rows that are asked for, so no download writes them, and we may read.
            let bytes = |first: usize, end: usize| unsafe {
                std::slice::from_raw_parts(base.add(first * size), (end - first) * size)
            };
            let new =
                || Remote { words: Words::new(gpu, size), held: FxHashSet::default(), trips: 0, changed: Vec::new() };
            let (remote, state) = (columns[place].get_or_insert_with(new), residence.states[place].load(Acquire));
            let known = if state == ON_CPU { 0 } else { remote.words.len().min(len) };
            any_width!(&mut remote.words, buffer => {
                buffer.resize(len);
                buffer.write(known, bytemuck::cast_slice(bytes(known, len)));
            });
            for row in remote.changed.drain(..).filter(|&row| (row as usize) < known) {
                let mut value = [0u32; 4];
                bytemuck::bytes_of_mut(&mut value)[..size].copy_from_slice(bytes(row as usize, row as usize + 1));
                targets.push([bound.len() as u32, row]);
                values.push(value);
            }
            if mode == Mode::Read && state == ON_GPU {
                remote.held.extend(known as u32..len as u32);
            } else {
                remote.held.clear();
                remote.trips = 0;
                residence.states[place].store(if mode == Mode::Read { ON_BOTH } else { ON_GPU }, Release);
            }
            bound.push(remote.words.clone());
        }
        patches.0.set(&targets);
        patches.1.set(&values);
        gpu.run("patch rows", targets.len(), |patch| {
            let ([column, row], value) = (patches.0.load_words(patch), patches.1.load(patch));
            (0..).zip(&bound).for_each(|(number, words)| words.store(row, value, column.equals(number)));
        });

        let place = masks.iter().position(|known| known.0 == kind).unwrap_or_else(|| {
            masks.push((kind, Vec::new(), Buffer::new(gpu, 0)));
            masks.len() - 1
        });
        let (_, known, buffer) = &mut masks[place];
        follow_mask(known, buffer, self.words(), mask);
        (bound, buffer.clone())
    }
}

/// Brings the copy of a mask up to date. `known` is what that holds.
fn follow_mask(known: &mut Vec<u64>, buffer: &mut Buffer<u32>, words: usize, mask: impl Fn(usize) -> u64) {
    /// One write costs about as much as sending this many words more.
    const BLOCK: usize = 1024;
    let before = known.len();
    known.resize(words, 0);
    buffer.resize(2 * words);
    for (first, block) in (0..).step_by(BLOCK).zip(known.chunks_mut(BLOCK)) {
        let differing = (first..).zip(&mut *block).fold(0, |bits, (word, known)| {
            let now = mask(word);
            bits | (std::mem::replace(known, now) ^ now)
        });
        if differing != 0 || first + block.len() > before {
            buffer.write(2 * first, bytemuck::cast_slice(block));
        }
    }
}
