//! Where a vector of agents lies in their columns.
//!
//! A kernel is written once against [`At`]. It then serves a run of rows, rows that were listed because they are due, and
//! a GPU's thread.

use bytemuck::Pod;
use throng_device::{Buffer, Shader};
use throng_simd::{F32, F32x2, I32, Lanes, MAX_WIDTH, Mask, load_fields, store_fields};

/// What a column is.
pub(crate) trait Storage: 'static {
    type Column<T: Pod>: ?Sized;
}

pub(crate) struct Slices;

impl Storage for Slices {
    type Column<T: Pod> = [T];
}

pub(crate) struct Buffers;

impl Storage for Buffers {
    type Column<T: Pod> = Buffer<T>;
}

pub(crate) trait At<L: Lanes, S: Storage>: Copy {
    fn fields<T: Pod, const N: usize>(self, column: &S::Column<T>) -> [F32<L>; N];

    fn store_fields<T: Pod, const N: usize>(self, column: &mut S::Column<T>, fields: [F32<L>; N], lanes: Mask<L>);

    #[inline(always)]
    fn word<T: Pod>(self, column: &S::Column<T>) -> I32<L> {
        self.fields::<T, 1>(column)[0].to_bits()
    }

    #[inline(always)]
    fn pair<T: Pod>(self, column: &S::Column<T>) -> [I32<L>; 2] {
        let [first, second] = self.fields::<T, 2>(column);
        [first.to_bits(), second.to_bits()]
    }

    #[inline(always)]
    fn vector<T: Pod>(self, column: &S::Column<T>) -> F32x2<L> {
        let [x, y] = self.fields::<T, 2>(column);
        F32x2 { x, y }
    }

    #[inline(always)]
    fn store_word<T: Pod>(self, column: &mut S::Column<T>, word: I32<L>, lanes: Mask<L>) {
        self.store_fields::<T, 1>(column, [F32::from_bits(word)], lanes);
    }

    /// Writes only what differs, which keeps the column's cache lines clean.
    #[inline(always)]
    fn change_word<T: Pod>(self, column: &mut S::Column<T>, [before, after]: [I32<L>; 2], lanes: Mask<L>) {
        self.store_word::<T>(column, after, lanes & !after.equals(before));
    }

    #[inline(always)]
    fn store_vector<T: Pod>(self, column: &mut S::Column<T>, vector: F32x2<L>, lanes: Mask<L>) {
        self.store_fields::<T, 2>(column, [vector.x, vector.y], lanes);
    }
}

/// The rows from this one on.
#[derive(Clone, Copy)]
pub(crate) struct Run(pub(crate) usize);

impl<L: Lanes> At<L, Slices> for Run {
    #[inline(always)]
    fn fields<T: Pod, const N: usize>(self, column: &[T]) -> [F32<L>; N] {
        load_fields(&column[self.0..])
    }

    #[inline(always)]
    fn store_fields<T: Pod, const N: usize>(self, column: &mut [T], mut fields: [F32<L>; N], lanes: Mask<L>) {
        if lanes.any() {
            let values = &mut column[self.0..];
            for (field, before) in fields.iter_mut().zip(load_fields::<L, T, N>(values)) {
                *field = lanes.select(*field, before);
            }
            store_fields(fields, values);
        }
    }
}

/// Any rows of a chunk. Those who are due lie scattered among those who are not, and a vector costs the same for one lane
/// as for all, so they are packed into whole ones.
pub(crate) struct Listed {
    /// Spare lanes repeat the first.
    rows: [u16; MAX_WIDTH],
    count: usize,
}

impl Listed {
    /// For at least one row, and at most a vector of them.
    #[inline(always)]
    pub(crate) fn new<L: Lanes>(listed: &[u16]) -> Self {
        let mut rows = [listed[0]; MAX_WIDTH];
        match listed.get(..L::WIDTH) {
            Some(whole) => rows[..L::WIDTH].copy_from_slice(whole),
            None => rows[..listed.len()].copy_from_slice(listed),
        }
        Self { rows, count: listed.len() }
    }

    #[inline(always)]
    pub(crate) fn lanes<L: Lanes>(&self) -> Mask<L> {
        Mask::from_bits((1 << self.count) - 1)
    }

    #[inline(always)]
    pub(crate) fn row(&self, lane: usize) -> usize {
        self.rows[lane % MAX_WIDTH].into()
    }
}

impl<L: Lanes> At<L, Slices> for &Listed {
    #[inline(always)]
    fn fields<T: Pod, const N: usize>(self, column: &[T]) -> [F32<L>; N] {
        let mut values = [T::zeroed(); MAX_WIDTH];
        for (lane, value) in values[..L::WIDTH].iter_mut().enumerate() {
            *value = column[self.row(lane)];
        }
        load_fields(&values)
    }

    #[inline(always)]
    fn store_fields<T: Pod, const N: usize>(self, column: &mut [T], fields: [F32<L>; N], lanes: Mask<L>) {
        let mut values = [T::zeroed(); MAX_WIDTH];
        store_fields(fields, &mut values);
        if lanes.all() {
            (0..L::WIDTH).for_each(|lane| column[self.row(lane)] = values[lane]);
        } else {
            lanes.set_lanes().for_each(|lane| column[self.row(lane)] = values[lane % MAX_WIDTH]);
        }
    }
}

/// The row of a GPU's thread.
impl At<Shader, Buffers> for I32<Shader> {
    fn fields<T: Pod, const N: usize>(self, column: &Buffer<T>) -> [F32<Shader>; N] {
        column.load(self)
    }

    fn store_fields<T: Pod, const N: usize>(
        self,
        column: &mut Buffer<T>,
        fields: [F32<Shader>; N],
        lanes: Mask<Shader>,
    ) {
        column.store(self, fields, lanes);
    }
}
