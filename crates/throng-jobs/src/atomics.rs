//! Lending plain numbers to the tasks of a parallel loop.
#![allow(unsafe_code)]

use std::sync::atomic::AtomicU64;

/// The same numbers as atomics, for tasks that keep apart by a rule which no split of the slice can express.
///
/// # Panics
/// If they are not aligned to eight bytes, which they need not be on some 32-bit targets.
pub fn as_atomics(numbers: &mut [u64]) -> &[AtomicU64] {
    // SAFETY: an `AtomicU64` has the size and the valid values of a `u64`, and `align_to_mut` sees to the alignment. The
    // borrow is unique, so nothing else reads or writes them meanwhile.
    let ([], atomics, []) = (unsafe { numbers.align_to_mut() }) else {
        panic!("the numbers are not aligned for atomics")
    };
    atomics
}
