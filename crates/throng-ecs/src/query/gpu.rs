//! A query's columns on a GPU.

use std::any::TypeId;

use bytemuck::Pod;
use throng_device::{Buffer, Gpu, Shader};
use throng_jobs::extend::Mode;
use throng_jobs::par::{self, Batch};
use throng_simd::{I32, Mask};

use super::kernel::Slot;
use super::terms::assert_no_aliasing;
use super::view::View;
use crate::storage::{WORD_ROWS, Words};
use crate::{Component, Entity, Filter, Query, Terms, World, sealed};

/// [`Terms`] that a GPU can hold: `&T` and `&mut T` for a component that is `Pod` with 1, 2 or 4 fields of four bytes,
/// [`Entity`], and tuples of these. It is sealed.
pub trait GpuTerms: Terms + sealed::GpuTerms {
    /// A [`Buffer`] for each term. An entity is its index and then its generation.
    type Buffers;

    #[doc(hidden)]
    fn columns(visit: &mut impl FnMut(TypeId, Mode));

    #[doc(hidden)]
    fn buffers(words: &mut impl Iterator<Item = Words>) -> Self::Buffers;

    #[doc(hidden)]
    fn slots<'a>(slices: Self::Slices<'a>, visit: &mut impl FnMut(TypeId, Slot<'a>));
}

const ONE_EACH: &str = "each term has been bound";

macro_rules! reference {
    ($mode:ident, $cast:ident $(, $mutable:tt)?) => {
        impl<T: Component + Pod> sealed::GpuTerms for &$($mutable)? T {}

        impl<T: Component + Pod> GpuTerms for &$($mutable)? T {
            type Buffers = Buffer<T>;

            fn columns(visit: &mut impl FnMut(TypeId, Mode)) {
                const { assert!(matches!(size_of::<T>(), 4 | 8 | 16) && align_of::<T>() >= 4, "it is 1, 2 or 4 words") };
                visit(TypeId::of::<T>(), Mode::$mode);
            }

            fn buffers(words: &mut impl Iterator<Item = Words>) -> Buffer<T> {
                words.next().expect(ONE_EACH).typed()
            }

            fn slots<'a>(slices: Self::Slices<'a>, visit: &mut impl FnMut(TypeId, Slot<'a>)) {
                visit(TypeId::of::<T>(), Slot::$mode(bytemuck::$cast(slices)));
            }
        }
    };
}
reference!(Read, cast_slice);
reference!(Write, cast_slice_mut, mut);

impl sealed::GpuTerms for Entity {}

impl GpuTerms for Entity {
    type Buffers = Buffer<[u32; 2]>;

    fn columns(visit: &mut impl FnMut(TypeId, Mode)) {
        visit(TypeId::of::<Self>(), Mode::Read);
    }

    fn buffers(words: &mut impl Iterator<Item = Words>) -> Self::Buffers {
        words.next().expect(ONE_EACH).typed()
    }

    fn slots<'a>(_: Self::Slices<'a>, _: &mut impl FnMut(TypeId, Slot<'a>)) {}
}

macro_rules! tuple {
    ($($Q:ident $index:tt)*) => {
        impl<$($Q: GpuTerms),*> sealed::GpuTerms for ($($Q,)*) {}

        #[allow(unused_variables, clippy::unused_unit)]
        impl<$($Q: GpuTerms),*> GpuTerms for ($($Q,)*) {
            type Buffers = ($($Q::Buffers,)*);

            fn columns(visit: &mut impl FnMut(TypeId, Mode)) {
                $($Q::columns(visit);)*
            }

            fn buffers(words: &mut impl Iterator<Item = Words>) -> Self::Buffers {
                ($($Q::buffers(words),)*)
            }

            fn slots<'a>(slices: Self::Slices<'a>, visit: &mut impl FnMut(TypeId, Slot<'a>)) {
                $($Q::slots(slices.$index, visit);)*
            }
        }
    };
}
for_each_tuple!(tuple);

/// The rows of one archetype on a GPU. Ask for them anew after anything has been done on the CPU.
#[derive(Debug)]
pub struct GpuRows<B> {
    /// A buffer for each term.
    pub columns: B,
    /// The [flat row](Query::flat_len) of the first row.
    pub offset: usize,
    /// The length of every buffer.
    pub len: usize,
    /// Bit `row % 32` of word `row / 32` is set if the query visits that row.
    pub mask: Buffer<u32>,
    components: Vec<TypeId>,
}

impl<B> GpuRows<B> {
    /// Whether the archetype has a `T`, here or on the CPU.
    pub fn has<T: Component>(&self) -> bool {
        self.components.contains(&TypeId::of::<T>())
    }

    /// In a kernel: whether the query visits this row.
    pub fn visits(&self, row: I32<Shader>) -> Mask<Shader> {
        row.gt(-1) & row.lt(self.len as i32) & self.mask.word(row >> 5).bit(row)
    }
}

impl<Q: Terms, F: Filter> Query<'_, Q, F> {
    /// # Panics
    /// Unless all that `S` borrows is the query's to borrow.
    fn assert_covers<S: Terms>() {
        assert_no_aliasing::<S>();
        S::uses(&mut |wanted| {
            let mut is_covered = false;
            Q::uses(&mut |own| {
                is_covered |= own.key == wanted.key && (own.mode == wanted.mode || own.mode == Mode::Write)
            });
            assert!(is_covered, "the query may not use `{}` in that way", wanted.key);
        });
    }

    /// The columns `S` of each matching archetype that has them, on `gpu`. They are some or all of the query's own terms.
    ///
    /// They stay there. Only what the CPU has changed since is sent, and one that is `&mut` comes back only when the CPU
    /// next reaches it, by whatever way: a few rows one by one, or else the whole column.
    ///
    /// # Panics
    /// If `S` borrows more than the query does.
    pub fn on_gpu<S: GpuTerms>(&mut self, gpu: &Gpu) -> Vec<GpuRows<S::Buffers>> {
        let typed = |GpuRows::<Vec<Words>> { columns, offset, len, mask, components }| GpuRows {
            columns: S::buffers(&mut columns.into_iter()),
            offset,
            len,
            mask,
            components,
        };
        self.words_on_gpu::<S>(gpu).map(typed).collect()
    }

    pub(super) fn words_on_gpu<S: GpuTerms>(&mut self, gpu: &Gpu) -> impl Iterator<Item = GpuRows<Vec<Words>>> {
        Self::assert_covers::<S>();
        let mut end = 0;
        self.world.archetypes.iter().filter_map(View::<Q, F>::new).filter_map(move |view| {
            let (archetype, offset, mut places) = (view.archetype, end, Vec::new());
            end += archetype.words() * WORD_ROWS;
            S::fetch(archetype)?;
            S::columns(&mut |id, mode| places.extend(archetype.place_of(id).map(|place| (place, mode))));
            // SAFETY: the trait admits only such types, and `&mut self` lends our rights, which cover `S`.
            let (columns, mask) = unsafe {
                match (F::INCLUDES_DISABLED, archetype.has_component_bits()) {
                    (false, false) => archetype.bind(gpu, &places, ("enabled", |word| archetype.enabled.word(word))),
                    _ => archetype.bind(gpu, &places, (std::any::type_name::<(Q, F)>(), |word| view.mask(word))),
                }
            };
            let components = archetype.columns.iter().map(|column| column.info.id).collect();
            Some(GpuRows { columns, offset, len: archetype.len(), mask, components })
        })
    }

    /// Calls `body` in parallel for each of `items`, with the terms `S` of its [flat row](Self::flat_len), if the query
    /// visits that. No other column is touched, so this is how the CPU serves a list that a GPU has made.
    ///
    /// # Panics
    /// If the rows do not rise, or `S` borrows more than the query does.
    pub fn par_for_each_at<S: Terms, T: Send>(
        &mut self,
        (flat_rows, items): (&[u32], &mut [T]),
        batch: Batch,
        body: impl Fn(&mut dyn Iterator<Item = (&mut T, S::Item<'_>)>) + Sync,
    ) {
        Self::assert_covers::<S>();
        assert!(
            flat_rows.len() == items.len() && flat_rows.is_sorted_by(|a, b| a < b),
            "each item has a row, and they rise"
        );
        let archetypes = &self.world.archetypes;
        par::for_each_part(items.len(), batch, (flat_rows, items), |_, (flat_rows, items)| {
            let mut views = archetypes.iter().filter_map(View::<Q, F>::new);
            let (mut view, mut rows) = (None::<View<'_, Q, F>>, 0..0);
            body(&mut flat_rows.iter().zip(items).filter_map(|(&flat_row, item)| {
                while flat_row as usize >= rows.end {
                    let next = view.insert(views.next()?);
                    rows = rows.end..rows.end + next.archetype.words() * WORD_ROWS;
                }
                let row = flat_row as usize - rows.start;
                let archetype = view.filter(|view| view.visits(row))?.archetype;
                super::view::touch::<S>(archetype, Some(row));
                // SAFETY: the row exists and comes up once, and `&mut self` lends our rights, which cover `S`.
                Some((item, unsafe { S::item(S::fetch(archetype)?, row) }))
            }));
        });
    }
}

impl World {
    /// Fetches all that is on a GPU, and frees the memory there.
    pub fn leave_gpu(&mut self) {
        self.archetypes.iter_mut().for_each(|archetype| archetype.leave_gpu());
    }
}
