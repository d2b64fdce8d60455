//! What a query fetches: references to components, optional ones, the entity, and tuples of these.

use throng_jobs::extend::{Mode, TypeKey};

use crate::storage::{Archetype, Bits};
use crate::{Component, Entity, sealed};

/// One component that a query names.
#[derive(Debug, Clone, Copy)]
pub struct Use {
    pub(super) key: TypeKey,
    pub(super) mode: Mode,
    pub(super) required: bool,
}

/// What a query fetches: `&T`, `&mut T`, [`Entity`], an `Option` of terms, or a tuple of up to 16 terms.
///
/// | Term | For one entity | For a chunk |
/// |---|---|---|
/// | `&T`, `&mut T` | the same; entities whose `T` is missing or off are passed over | `&[T]`, `&mut [T]` |
/// | `Option<&T>` | `None` if `T` is missing or off | `Option<&[T]>`; see [`Chunk::has_enabled`](crate::Chunk::has_enabled) |
/// | `Entity` | its handle | `&[Entity]` |
///
/// It is sealed, even for a reference to a type that is no component:
///
/// ```compile_fail,E0277
/// struct Mine(*const u8);
/// impl throng_ecs::Terms for &Mine {}
/// ```
pub trait Terms: sealed::Terms {
    /// What one entity yields.
    type Item<'a>;
    /// What a chunk yields.
    type Slices<'a>;
    /// The same terms with every `&mut T` turned into `&T`.
    type ReadOnly: ReadOnlyTerms;
    /// Pointers into one archetype.
    #[doc(hidden)]
    type Fetch<'a>: Copy;

    #[doc(hidden)]
    fn uses(visit: &mut impl FnMut(Use));

    /// `None` if the archetype does not match.
    #[doc(hidden)]
    fn fetch(archetype: &Archetype) -> Option<Self::Fetch<'_>>;

    /// The rows of this word in which a required component is off.
    #[doc(hidden)]
    fn disabled(fetch: Self::Fetch<'_>, word: usize) -> u64;

    /// # Safety
    /// The row exists, and nothing else borrows what the terms do in a way that conflicts.
    #[doc(hidden)]
    unsafe fn item<'a>(fetch: Self::Fetch<'a>, row: usize) -> Self::Item<'a>;

    /// # Safety
    /// As for `item`, for `len` rows.
    #[doc(hidden)]
    unsafe fn slices<'a>(fetch: Self::Fetch<'a>, row: usize, len: usize) -> Self::Slices<'a>;
}

/// [`Terms`] with no `&mut T` among them. It is sealed:
///
/// ```compile_fail,E0277
/// struct Mine;
/// impl throng_ecs::ReadOnlyTerms for &mut Mine {}
/// ```
pub trait ReadOnlyTerms: Terms + sealed::ReadOnlyTerms {}

macro_rules! reference {
    ($mode:ident, $from_raw_parts:ident $(, $mutable:tt)?) => {
        impl<T: Component> sealed::Terms for &$($mutable)? T {}

        impl<T: Component> Terms for &$($mutable)? T {
            type Item<'a> = &'a $($mutable)? T;
            type Slices<'a> = &'a $($mutable)? [T];
            type ReadOnly = &'static T;
            type Fetch<'a> = (*mut T, Option<&'a Bits>);

            #[inline]
            fn uses(visit: &mut impl FnMut(Use)) {
                visit(Use { key: TypeKey::of::<T>(), mode: Mode::$mode, required: true });
            }

            #[inline]
            fn fetch(archetype: &Archetype) -> Option<Self::Fetch<'_>> {
                archetype.column::<T>().map(|column| (column.base().cast(), column.disabled.get()))
            }

            #[inline]
            fn disabled((_, disabled): Self::Fetch<'_>, word: usize) -> u64 {
                disabled.map_or(0, |bits| bits.word(word))
            }

            #[inline]
            unsafe fn item<'a>((base, _): Self::Fetch<'a>, row: usize) -> Self::Item<'a> {
                // SAFETY: by the contract of the method; every row holds a value.
                unsafe {
                    // Without this a `for` loop tests each reference for null, to tell `Some` from `None`.
                    std::hint::assert_unchecked(!base.add(row).is_null());
                    &$($mutable)? *base.add(row)
                }
            }

            #[inline]
            unsafe fn slices<'a>((base, _): Self::Fetch<'a>, row: usize, len: usize) -> Self::Slices<'a> {
                // SAFETY: by the contract of the method; every row holds a value.
                unsafe { std::slice::$from_raw_parts(base.add(row), len) }
            }
        }
    };
}
reference!(Read, from_raw_parts);
reference!(Write, from_raw_parts_mut, mut);

impl<T: Component> sealed::ReadOnlyTerms for &T {}
impl<T: Component> ReadOnlyTerms for &T {}

impl sealed::Terms for Entity {}

impl Terms for Entity {
    type Item<'a> = Entity;
    type Slices<'a> = &'a [Entity];
    type ReadOnly = Self;
    type Fetch<'a> = &'a [Entity];

    #[inline]
    fn uses(_: &mut impl FnMut(Use)) {}

    #[inline]
    fn fetch(archetype: &Archetype) -> Option<&[Entity]> {
        Some(&archetype.entities)
    }

    #[inline]
    fn disabled(_: &[Entity], _: usize) -> u64 {
        0
    }

    #[inline]
    unsafe fn item<'a>(entities: Self::Fetch<'a>, row: usize) -> Self::Item<'a> {
        // SAFETY: the row exists.
        unsafe { *entities.get_unchecked(row) }
    }

    #[inline]
    unsafe fn slices<'a>(entities: Self::Fetch<'a>, row: usize, len: usize) -> Self::Slices<'a> {
        &entities[row..row + len]
    }
}

impl sealed::ReadOnlyTerms for Entity {}
impl ReadOnlyTerms for Entity {}

impl<Q: Terms> sealed::Terms for Option<Q> {}

impl<Q: Terms> Terms for Option<Q> {
    type Item<'a> = Option<Q::Item<'a>>;
    type Slices<'a> = Option<Q::Slices<'a>>;
    type ReadOnly = Option<Q::ReadOnly>;
    type Fetch<'a> = Option<Q::Fetch<'a>>;

    #[inline]
    fn uses(visit: &mut impl FnMut(Use)) {
        Q::uses(&mut |inner| visit(Use { required: false, ..inner }));
    }

    #[inline]
    fn fetch(archetype: &Archetype) -> Option<Self::Fetch<'_>> {
        Some(Q::fetch(archetype))
    }

    #[inline]
    fn disabled(_: Self::Fetch<'_>, _: usize) -> u64 {
        0
    }

    #[inline]
    unsafe fn item<'a>(fetch: Self::Fetch<'a>, row: usize) -> Self::Item<'a> {
        let fetch = fetch.filter(|&fetch| Q::disabled(fetch, row / 64) >> (row % 64) & 1 == 0)?;
        // SAFETY: passed on to the caller.
        Some(unsafe { Q::item(fetch, row) })
    }

    #[inline]
    unsafe fn slices<'a>(fetch: Self::Fetch<'a>, row: usize, len: usize) -> Self::Slices<'a> {
        // SAFETY: passed on to the caller.
        Some(unsafe { Q::slices(fetch?, row, len) })
    }
}

impl<Q: ReadOnlyTerms> sealed::ReadOnlyTerms for Option<Q> {}
impl<Q: ReadOnlyTerms> ReadOnlyTerms for Option<Q> {}

macro_rules! tuple {
    ($($Q:ident $index:tt)*) => {
        impl<$($Q: Terms),*> sealed::Terms for ($($Q,)*) {}

        #[allow(unused_variables, unused_unsafe, clippy::unused_unit)]
        impl<$($Q: Terms),*> Terms for ($($Q,)*) {
            type Item<'a> = ($($Q::Item<'a>,)*);
            type Slices<'a> = ($($Q::Slices<'a>,)*);
            type ReadOnly = ($($Q::ReadOnly,)*);
            type Fetch<'a> = ($($Q::Fetch<'a>,)*);

            #[inline]
            fn uses(visit: &mut impl FnMut(Use)) {
                $($Q::uses(visit);)*
            }

            #[inline]
            fn fetch(archetype: &Archetype) -> Option<Self::Fetch<'_>> {
                Some(($($Q::fetch(archetype)?,)*))
            }

            #[inline]
            fn disabled(fetch: Self::Fetch<'_>, word: usize) -> u64 {
                0 $(| $Q::disabled(fetch.$index, word))*
            }

            #[inline]
            unsafe fn item<'a>(fetch: Self::Fetch<'a>, row: usize) -> Self::Item<'a> {
                // SAFETY: passed on to the caller.
                unsafe { ($($Q::item(fetch.$index, row),)*) }
            }

            #[inline]
            unsafe fn slices<'a>(fetch: Self::Fetch<'a>, row: usize, len: usize) -> Self::Slices<'a> {
                // SAFETY: passed on to the caller.
                unsafe { ($($Q::slices(fetch.$index, row, len),)*) }
            }
        }

        impl<$($Q: ReadOnlyTerms),*> sealed::ReadOnlyTerms for ($($Q,)*) {}
        impl<$($Q: ReadOnlyTerms),*> ReadOnlyTerms for ($($Q,)*) {}
    };
}
for_each_tuple!(tuple);

#[inline]
pub(super) fn for_each_written<Q: Terms>(mut visit: impl FnMut(std::any::TypeId)) {
    Q::uses(&mut |used| {
        if used.mode == Mode::Write {
            visit(used.key.id());
        }
    });
}

/// # Panics
/// If `Q` names a component twice, at least once mutably. An optimised build decides this while compiling.
#[inline]
pub(super) fn assert_no_aliasing<Q: Terms>() {
    Q::uses(&mut |written| {
        if written.mode == Mode::Write {
            let mut count = 0;
            Q::uses(&mut |other| count += usize::from(other.key == written.key));
            assert!(count == 1, "a query borrows `{}` twice, at least once mutably", written.key);
        }
    });
}
