//! Numbers that keep the order of the program across threads: a Lamport clock.
//!
//! Each thread counts for itself, and catches up with another whenever work passes between them. So of two stamps, one
//! that was taken before the other in the program is the smaller, and no memory is shared to find that out.

use std::cell::Cell;

thread_local! {
    static LAST: Cell<u64> = const { Cell::new(0) };
}

#[inline]
pub(crate) fn next() -> u64 {
    LAST.set(LAST.get() + 1);
    LAST.get()
}

#[inline]
pub(crate) fn last() -> u64 {
    LAST.get()
}

/// Moves on to another thread's `last`, unless this one is ahead, and returns its own.
#[inline]
pub(crate) fn catch_up(last: u64) -> u64 {
    LAST.set(LAST.get().max(last));
    LAST.get()
}

/// Wraps work that another thread may do. Pass its result to [`take_back`].
#[inline]
pub(crate) fn hand_over<R>(work: impl FnOnce() -> R) -> impl FnOnce() -> (R, u64) {
    let last = LAST.get();
    move || {
        catch_up(last);
        (work(), LAST.get())
    }
}

#[inline]
pub(crate) fn take_back<R>((result, last): (R, u64)) -> R {
    catch_up(last);
    result
}
