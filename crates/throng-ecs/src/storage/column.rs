//! The memory of one component type in one archetype.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::any::{TypeId, type_name};
use std::ptr::{self, NonNull};
use std::sync::OnceLock;

use super::Bits;

/// A cache line, and the widest vector register.
const COLUMN_ALIGNMENT: usize = 64;

/// What storage needs to know about a component type.
#[derive(Debug, Clone, Copy)]
pub struct ComponentInfo {
    pub(crate) id: TypeId,
    pub(crate) name: &'static str,
    pub(super) layout: Layout,
    /// Drops so many values in a row. `None` if dropping does nothing.
    pub(super) drop: Option<unsafe fn(*mut u8, usize)>,
}

impl ComponentInfo {
    pub(crate) fn of<T: Component>() -> Self {
        unsafe fn drop_values<T>(first: *mut u8, count: usize) {
            // SAFETY: the caller owns `count` values of `T` at `first`.
            unsafe { ptr::slice_from_raw_parts_mut(first.cast::<T>(), count).drop_in_place() }
        }
        let drop = std::mem::needs_drop::<T>().then_some(drop_values::<T> as unsafe fn(*mut u8, usize));
        Self { id: TypeId::of::<T>(), name: type_name::<T>(), layout: Layout::new::<T>(), drop }
    }
}

/// Room for values of one type. The archetype knows which rows hold one, and drops them.
#[derive(Debug)]
pub(crate) struct Column {
    pub(crate) info: ComponentInfo,
    data: NonNull<u8>,
    allocation: Layout,
    /// Set for the rows whose component is switched off. Made when the first is.
    pub(crate) disabled: OnceLock<Bits>,
}

// SAFETY: the column owns its allocation, and components are `Send + Sync`.
unsafe impl Send for Column {}
// SAFETY: as above.
unsafe impl Sync for Column {}

impl Column {
    pub(super) fn new(info: ComponentInfo) -> Self {
        let alignment = info.layout.align().max(COLUMN_ALIGNMENT);
        let allocation = Layout::from_size_align(0, alignment).expect("alignments are powers of two");
        Self { info, data: allocation.dangling_ptr(), allocation, disabled: OnceLock::new() }
    }

    #[inline]
    pub(crate) fn base(&self) -> *mut u8 {
        self.data.as_ptr()
    }

    #[inline]
    pub(crate) fn at(&self, row: usize) -> *mut u8 {
        self.base().wrapping_add(row * self.info.layout.size())
    }

    #[inline]
    pub(crate) fn is_enabled(&self, row: usize) -> bool {
        self.disabled.get().is_none_or(|disabled| !disabled.get(row))
    }

    /// Leaves room for just `capacity` rows, keeping the first `len`. `None`, with no change, if there is no memory.
    pub(super) fn resize(&mut self, len: usize, capacity: usize) -> Option<()> {
        let size = self.info.layout.size();
        let allocation = Layout::from_size_align(size.checked_mul(capacity)?, self.allocation.align()).ok()?;
        if allocation != self.allocation {
            let data = match allocation.size() {
                0 => allocation.dangling_ptr(),
                // SAFETY: the size is not zero.
                _ => NonNull::new(unsafe { alloc::alloc(allocation) })?,
            };
            let kept = (len * size).min(self.allocation.size()).min(allocation.size());
            // SAFETY: both allocations bound the copy, and they are apart.
            unsafe { data.copy_from_nonoverlapping(self.data, kept) };
            self.deallocate();
            (self.data, self.allocation) = (data, allocation);
        }
        Some(())
    }

    fn deallocate(&mut self) {
        if self.allocation.size() > 0 {
            // SAFETY: `resize` allocated it with this layout, and both callers replace or drop the pointer next.
            unsafe { alloc::dealloc(self.base(), self.allocation) };
        }
    }
}

impl Drop for Column {
    fn drop(&mut self) {
        self.deallocate();
    }
}

/// Drops `count` values from `row` on in every column. If one panics the rest are still dropped, as in a `Vec`.
///
/// # Safety
/// The values are initialised and never used again.
pub(super) unsafe fn drop_rows(columns: &[Column], row: usize, count: usize) {
    struct Rest<'a>(&'a [Column], usize, usize);
    impl Drop for Rest<'_> {
        fn drop(&mut self) {
            // SAFETY: covered by the promise made to the enclosing call.
            unsafe { drop_rows(self.0, self.1, self.2) }
        }
    }
    let Some((index, drop)) = columns.iter().enumerate().find_map(|(index, column)| Some((index, column.info.drop?)))
    else {
        return;
    };
    let _rest = Rest(&columns[index + 1..], row, count);
    // SAFETY: by the contract above.
    unsafe { drop(columns[index].at(row), count) }
}

/// Any type that threads can share can be a component, and no other:
///
/// ```compile_fail,E0277
/// struct Mine(std::rc::Rc<u8>);
/// impl throng_ecs::Component for Mine {}
/// ```
pub trait Component: Send + Sync + 'static {}

impl<T: Send + Sync + 'static> Component for T {}
