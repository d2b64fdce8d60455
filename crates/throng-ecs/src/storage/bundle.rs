//! Components, and tuples of them.
#![allow(unsafe_code)]

use std::any::TypeId;

use super::{CloneFns, Component, ComponentInfo};
use crate::sealed;

/// A tuple of up to 16 components of different types. One component alone is written `(value,)`.
///
/// It is sealed:
///
/// ```compile_fail,E0277
/// struct Mine;
/// impl throng_ecs::Bundle for &'static Mine {}
/// ```
#[diagnostic::on_unimplemented(note = "a bundle is a tuple of components; write one alone as `(value,)`")]
pub trait Bundle: sealed::Bundle + Send + Sync + Sized + 'static {
    #[doc(hidden)]
    fn infos() -> Vec<ComponentInfo>;

    /// Moves member `i` to `row` of the column that `column(i)` points to, and if that says so drops what was there.
    /// Drops come last, so a panic in one finds everything in place.
    ///
    /// # Safety
    /// Each column is of its member's type, has room for `row`, and is not otherwise in use.
    #[doc(hidden)]
    unsafe fn write(self, row: usize, column: impl Fn(usize) -> (*mut u8, bool));

    /// # Safety
    /// As for `write`; each value is initialised and is not used again.
    #[doc(hidden)]
    unsafe fn read(row: usize, column: impl Fn(usize) -> *mut u8) -> Self;
}

/// A [`Bundle`] whose components are all `Clone`. It is sealed:
///
/// ```compile_fail,E0277
/// struct Mine;
/// impl throng_ecs::CloneBundle for &'static Mine {}
/// ```
pub trait CloneBundle: Bundle + sealed::CloneBundle {
    #[doc(hidden)]
    fn register(clone_fns: &mut CloneFns);
}

/// # Safety
/// `from` has `count` values of `T`, and `to` has room for them.
unsafe fn clone_values<T: Clone>(from: *const u8, to: *mut u8, count: usize) {
    // SAFETY: by the contract above.
    unsafe { std::slice::from_raw_parts_mut(to.cast::<std::mem::MaybeUninit<T>>(), count) }
        // SAFETY: by the contract above.
        .write_clone_of_slice(unsafe { std::slice::from_raw_parts(from.cast(), count) });
}

macro_rules! tuple {
    ($($T:ident $index:tt)*) => {
        impl<$($T: Component),*> sealed::Bundle for ($($T,)*) {}
        impl<$($T: Component + Clone),*> sealed::CloneBundle for ($($T,)*) {}

        #[allow(unused_variables, unused_unsafe, clippy::unused_unit)]
        impl<$($T: Component),*> Bundle for ($($T,)*) {
            fn infos() -> Vec<ComponentInfo> {
                vec![$(ComponentInfo::of::<$T>()),*]
            }

            #[inline]
            unsafe fn write(self, row: usize, column: impl Fn(usize) -> (*mut u8, bool)) {
                let _replaced = ($({
                    let (base, replaces) = column($index);
                    // SAFETY: by the contract of the method.
                    unsafe {
                        let place = base.cast::<$T>().add(row);
                        let old = replaces.then(|| place.read());
                        place.write(self.$index);
                        old
                    }
                },)*);
            }

            #[inline]
            unsafe fn read(row: usize, column: impl Fn(usize) -> *mut u8) -> Self {
                // SAFETY: by the contract of the method.
                unsafe { ($(column($index).cast::<$T>().add(row).read(),)*) }
            }
        }

        #[allow(unused_variables)]
        impl<$($T: Component + Clone),*> CloneBundle for ($($T,)*) {
            fn register(clone_fns: &mut CloneFns) {
                $(clone_fns.insert(TypeId::of::<$T>(), clone_values::<$T>);)*
            }
        }
    };
}
for_each_tuple!(tuple);
