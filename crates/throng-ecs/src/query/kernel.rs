//! Kernels over a query's rows that are written once, for the CPU's lanes and for a GPU.

use std::any::{TypeId, type_name};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use throng_device::{Buffer, Device, Shader, Table};
use throng_jobs::extend::Mode;
use throng_simd::{F32, F32x2, I32, Kernel, Lanes, Mask, Simd, load_fields, store_fields};

use crate::storage::Words;
use crate::{Chunk, Chunking, Filter, GpuTerms, Query};

/// The most columns that a kernel has, with the table that it fills.
const MOST_SLOTS: usize = 17;
const CHUNKS: Chunking = Chunking::rows(256).include_empty();

/// Work on one vector of a query's rows. The advice on a [`Kernel`] holds here too, and a loop is made with
/// [`Rounds`](throng_simd::Rounds).
///
/// ```
/// use throng_device::Device;
/// use throng_ecs::{RowKernel, Rows, World};
/// use throng_simd::{Lanes, Simd};
///
/// struct Cool(f32);
///
/// impl RowKernel for Cool {
///     #[inline(always)]
///     fn run<L: Lanes>(&self, rows: &mut Rows<'_, '_, L>) {
///         let [heat] = rows.load::<f32, 1>();
///         rows.store::<f32, 1>([heat * self.0]);
///     }
/// }
///
/// let mut world = World::new();
/// let stove = world.spawn((300f32,));
/// world.query_mut::<&mut f32, ()>().run_kernel(&Device::Cpu, Simd::detect(), &Cool(0.5));
/// assert_eq!(world.get::<f32>(stove), Ok(&150.0));
/// ```
pub trait RowKernel: Sync {
    /// Does the work.
    fn run<L: Lanes>(&self, rows: &mut Rows<'_, '_, L>);
}

#[allow(unreachable_pub, reason = "appears in the sealed `GpuTerms`")]
pub enum Slot<'a> {
    Read(&'a [u32]),
    Write(&'a mut [u32]),
    Gpu(Words, Mode),
}

type Slots<'a> = [Option<(TypeId, Slot<'a>)>; MOST_SLOTS];

/// One vector of a query's rows.
pub struct Rows<'s, 'a, L: Lanes> {
    slots: &'s mut Slots<'a>,
    /// Within the slots. A CPU's is that of the first lane, and a GPU's is the flat row less the offset.
    first: usize,
    flat_row: I32<L>,
    offset: usize,
    /// The slot that goes by flat rows, if there is one.
    table: Option<TypeId>,
    lanes: Mask<L>,
}

impl<'a, L: Lanes> Rows<'_, 'a, L> {
    /// The lanes that hold a row which the query visits.
    #[inline(always)]
    pub fn lanes(&self) -> Mask<L> {
        self.lanes
    }

    /// Each lane's [flat row](Query::flat_len).
    #[inline(always)]
    pub fn flat_row(&self) -> I32<L> {
        self.flat_row
    }

    #[inline(always)]
    fn slot<T: Pod>(&mut self) -> &mut Slot<'a> {
        let found = self.slots.iter_mut().flatten().find(|(id, _)| *id == TypeId::of::<T>());
        &mut found.unwrap_or_else(|| panic!("the kernel has no column of `{}`", type_name::<T>())).1
    }

    fn thread_row<T: Pod>(&self) -> I32<Shader> {
        self.flat_row.recast() - if self.table == Some(TypeId::of::<T>()) { 0 } else { self.offset as i32 }
    }

    /// The `N` fields of each row's `T`.
    ///
    /// # Panics
    /// If the query has no such term.
    #[inline(always)]
    pub fn load<T: Pod, const N: usize>(&mut self) -> [F32<L>; N] {
        let (first, row) = (self.first, if L::RECORDS { Some(self.thread_row::<T>()) } else { None });
        match (self.slot::<T>(), row) {
            (Slot::Gpu(words, _), Some(row)) => words.typed::<T>().load(row).map(F32::recast),
            (Slot::Read(words), _) => load_fields(&cast_slice::<_, T>(words)[first..]),
            (Slot::Write(words), _) => load_fields(&cast_slice::<_, T>(words)[first..]),
            (Slot::Gpu(..), None) => unreachable!("a CPU is given slices"),
        }
    }

    /// Overwrites each row's `T`.
    ///
    /// # Panics
    /// If the query has no such term, or only reads it.
    #[inline(always)]
    pub fn store<T: Pod, const N: usize>(&mut self, mut fields: [F32<L>; N]) {
        let (first, lanes, row) =
            (self.first, self.lanes, if L::RECORDS { Some(self.thread_row::<T>()) } else { None });
        match (self.slot::<T>(), row) {
            (Slot::Gpu(words, Mode::Write), Some(row)) => {
                words.typed::<T>().store(row, fields.map(F32::recast), lanes.recast())
            }
            (Slot::Write(words), _) => {
                let values = &mut cast_slice_mut::<_, T>(words)[first..];
                if !lanes.all() {
                    for (field, before) in fields.iter_mut().zip(load_fields::<L, T, N>(values)) {
                        *field = lanes.select(*field, before);
                    }
                }
                store_fields(fields, values);
            }
            _ => panic!("the kernel may only read `{}`", type_name::<T>()),
        }
    }

    /// [`load`](Self::load) for a component that is two `f32`.
    #[inline(always)]
    pub fn vector<T: Pod>(&mut self) -> F32x2<L> {
        let [x, y] = self.load::<T, 2>();
        F32x2 { x, y }
    }

    /// [`store`](Self::store) for one.
    #[inline(always)]
    pub fn store_vector<T: Pod>(&mut self, vector: F32x2<L>) {
        self.store::<T, 2>([vector.x, vector.y]);
    }
}

impl<L: Lanes> std::fmt::Debug for Rows<'_, '_, L> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rows").finish_non_exhaustive()
    }
}

struct OverChunk<'s, 'a, K> {
    chunk: &'s Chunk<'s>,
    slots: &'s mut Slots<'a>,
    kernel: &'s K,
}

impl<K: RowKernel> Kernel for OverChunk<'_, '_, K> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { chunk, slots, kernel } = self;
        for first in (0..chunk.len()).step_by(L::WIDTH) {
            let lanes = Mask::<L>::from_bits((chunk.mask()[first / 64] >> (first % 64)) as u32);
            if lanes.any() {
                let flat_row = I32::lane_numbers() + (chunk.offset() + first) as i32;
                kernel.run(&mut Rows { slots, first, flat_row, offset: 0, table: None, lanes });
            }
        }
    }
}

fn add<'a>(slots: &mut Slots<'a>, id: TypeId, slot: Slot<'a>) {
    *slots.iter_mut().find(|slot| slot.is_none()).expect("a kernel has at most 16 columns") = Some((id, slot));
}

/// The table of a kernel that fills none.
#[derive(Clone, Copy, Pod, bytemuck::Zeroable)]
#[repr(transparent)]
struct Nothing(u32);

impl<Q: GpuTerms, F: Filter> Query<'_, Q, F> {
    /// Runs `kernel` for each row, on `device`: on the CPU that is in parallel and with `simd`. The bits are the same.
    pub fn run_kernel(&mut self, device: &Device, simd: Simd, kernel: &impl RowKernel) {
        match device.gpu() {
            Some(gpu) => self.run_on_gpu::<Nothing, _>(gpu, kernel, None),
            None => self
                .par_chunks(CHUNKS, (), |chunk, slices, ()| run_chunk::<Q, Nothing>(simd, chunk, slices, kernel, None)),
        }
    }

    /// The same for a kernel that also [stores](Rows::store) a `T` for each row. That goes into `table`, by
    /// [flat row](Self::flat_len). For the rows that the query does not visit, every bit is set, which as `f32` is NaN.
    pub fn run_kernel_into<T: Pod + Send>(
        &mut self,
        device: &Device,
        simd: Simd,
        kernel: &impl RowKernel,
        table: &mut Table<T>,
    ) {
        let len = self.flat_len();
        match (device.gpu(), &mut *table) {
            (None, Table::Cpu(values)) => {
                values.resize(len, T::zeroed());
                let unset = |values: &mut [T]| cast_slice_mut::<_, u8>(values).fill(!0);
                let mut start = 0;
                for archetype in self.world.archetypes.iter().filter(|archetype| super::matches::<Q, F>(archetype)) {
                    let end = start + archetype.words() * 64;
                    unset(&mut values[start + archetype.len()..end]);
                    start = end;
                }
                self.par_chunks(CHUNKS, &mut values[..], |chunk, slices, values| {
                    if !chunk.is_full() {
                        unset(values);
                    }
                    run_chunk::<Q, T>(simd, chunk, slices, kernel, Some(values));
                });
            }
            (Some(gpu), Table::Gpu(buffer)) if buffer.gpu() == gpu => {
                buffer.resize(len);
                let words = Words::of(buffer);
                gpu.run("unset table", len, |row| words.store(row, [F32::from_bits(I32::splat(!0)); 4], true.into()));
                self.run_on_gpu(gpu, kernel, Some(buffer));
            }
            (gpu, _) => {
                *table = gpu.map_or_else(Table::default, |gpu| Table::Gpu(Buffer::new(gpu, 0)));
                self.run_kernel_into(device, simd, kernel, table);
            }
        }
    }

    fn run_on_gpu<T: Pod, K: RowKernel>(&mut self, gpu: &throng_device::Gpu, kernel: &K, table: Option<&Buffer<T>>) {
        for mut rows in Vec::from_iter(self.words_on_gpu::<Q>(gpu)) {
            let (mut slots, mut words) = (Slots::default(), std::mem::take(&mut rows.columns).into_iter());
            Q::columns(&mut |id, mode| {
                words.next().into_iter().for_each(|words| add(&mut slots, id, Slot::Gpu(words, mode)))
            });
            table
                .into_iter()
                .for_each(|table| add(&mut slots, TypeId::of::<T>(), Slot::Gpu(Words::of(table), Mode::Write)));
            gpu.run(type_name::<K>().rsplit("::").next().unwrap_or("kernel"), rows.len, |row| {
                let (lanes, offset, table) = (rows.visits(row), rows.offset, Some(TypeId::of::<T>()));
                throng_simd::shader::keep_only(lanes);
                kernel.run(&mut Rows {
                    slots: &mut slots,
                    first: 0,
                    flat_row: row + offset as i32,
                    offset,
                    table,
                    lanes,
                });
            });
        }
    }
}

fn run_chunk<Q: GpuTerms, T: Pod>(
    simd: Simd,
    chunk: &Chunk<'_>,
    slices: Q::Slices<'_>,
    kernel: &impl RowKernel,
    table: Option<&mut [T]>,
) {
    let mut slots = Slots::default();
    Q::slots(slices, &mut |id, slot| add(&mut slots, id, slot));
    table.into_iter().for_each(|table| add(&mut slots, TypeId::of::<T>(), Slot::Write(cast_slice_mut(table))));
    simd.run(OverChunk { chunk, slots: &mut slots, kernel });
}
