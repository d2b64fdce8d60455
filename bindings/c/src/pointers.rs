//! The only place where the caller's pointers are followed.
//!
//! # Safety
//! For each function here, a pointer is null, misaligned, or leads to as many items as are asked for. Those that are
//! read are initialised, and nothing else touches those that are written, for as long as the result is used.
#![deny(unsafe_op_in_unsafe_fn)]

use std::ffi::CStr;

use crate::prelude::*;

/// A null array, for defaults.
pub(crate) const fn none<T>() -> *const T {
    std::ptr::null()
}

fn check<T>(pointer: *const T, count: usize, name: &str) -> Result {
    let cause = match () {
        () if pointer.is_null() => "is null",
        () if !pointer.is_aligned() => "is not aligned",
        () if count > isize::MAX as usize / size_of::<T>() => "has more items than memory can hold",
        () => return Ok(()),
    };
    Err(Failure::new(ThrongResult::BadPointer, format_args!("`{name}` {cause}")))
}

pub(crate) unsafe fn borrow<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    check(pointer, 1, name)?;
    // SAFETY: by the module's contract.
    Ok(unsafe { &*pointer })
}

/// An empty array may be null.
pub(crate) unsafe fn slice<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    check(pointer, count, name)?;
    // SAFETY: by the module's contract.
    Ok(unsafe { std::slice::from_raw_parts(pointer, count) })
}

pub(crate) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    check(pointer, 1, name)?;
    // SAFETY: by the module's contract, which for text includes its final zero.
    let bytes = unsafe { CStr::from_ptr(pointer) };
    bytes.to_str().map_err(|_| Failure::invalid(format_args!("`{name}` is not UTF-8")))
}

pub(crate) unsafe fn out<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut MaybeUninit<T>> {
    check(pointer, 1, name)?;
    // SAFETY: by the module's contract.
    Ok(unsafe { &mut *pointer.cast() })
}

/// Calls `make` only if there is somewhere to put its result.
pub(crate) unsafe fn put<T, U: Into<T>>(pointer: *mut T, name: &str, make: impl FnOnce() -> Result<U>) -> Result {
    // SAFETY: by the module's contract.
    unsafe { out(pointer, name) }?.write(make()?.into());
    Ok(())
}

/// The first `count` items of an array of `capacity`.
pub(crate) unsafe fn out_slice<'a, T>(
    (pointer, capacity): (*mut T, usize),
    count: usize,
    name: &str,
) -> Result<&'a mut [MaybeUninit<T>]> {
    if capacity > 0 {
        check(pointer, capacity, name)?;
    }
    if capacity < count {
        let message = format_args!("`{name}` has room for {capacity}, and needs it for {count}");
        return Err(Failure::new(ThrongResult::ShortBuffer, message));
    }
    // SAFETY: by the module's contract, as `count` is within the capacity.
    Ok(if count == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(pointer.cast(), count) } })
}

/// The caller's array for an answer whose length it cannot know: the array, its capacity, and where the length goes.
pub(crate) struct List<T>(pub *mut T, pub usize, pub *mut usize);

impl<T> List<T> {
    /// Tells the caller the length, also if the array is too short.
    pub(crate) unsafe fn room<'a>(self, count: usize) -> Result<&'a mut [MaybeUninit<T>]> {
        // SAFETY: by the module's contract.
        unsafe {
            out(self.2, "out_count")?.write(count);
            out_slice((self.0, self.1), count, "out_*")
        }
    }

    pub(crate) unsafe fn fill(self, items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>) -> Result {
        let items = items.into_iter();
        // SAFETY: by the module's contract.
        unsafe { self.room(items.len()) }?.iter_mut().zip(items).for_each(|(slot, item)| _ = slot.write(item));
        Ok(())
    }
}

impl List<c_char> {
    pub(crate) unsafe fn fill_with_text(self, text: &str) -> Result {
        // SAFETY: by the module's contract.
        unsafe { self.fill(Vec::from_iter(text.bytes().chain([0]).map(|byte| byte as c_char))) }
    }
}

/// Hands an object to the caller. Until `make` has succeeded, the caller's pointer is null.
pub(crate) unsafe fn give<T>(pointer: *mut *mut T, name: &str, make: impl FnOnce() -> Result<T>) -> Result {
    // SAFETY: by the module's contract.
    let pointer = unsafe { out(pointer, name) }?.write(std::ptr::null_mut());
    *pointer = Box::into_raw(Box::new(make()?));
    Ok(())
}

/// Takes back an object that came from [`give`], and that nobody uses again.
pub(crate) unsafe fn destroy<T>(pointer: *mut T) {
    // SAFETY: it came from a box. No error is asked for.
    unsafe { call(std::ptr::null_mut(), || check(pointer, 1, "").map(|()| drop(Box::from_raw(pointer)))) };
}

/// The number in an enum of C's, which need not be one of its values.
pub(crate) fn number_in<T: Copy>(value: MaybeUninit<T>) -> u32 {
    const { assert!(size_of::<T>() == 4) };
    // SAFETY: the caller of the library has initialised it, as has each default.
    unsafe { std::mem::transmute_copy(&value) }
}
