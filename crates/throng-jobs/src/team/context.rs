//! What a thread knows of the workers that it belongs to.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::LocalKey;

use super::seat::Seat;
use crate::trace::{Activity, Log};
use crate::{stamp, with_standard_floats};

/// Where the parallel loops of the calling thread go.
#[derive(Clone, Copy)]
enum Context {
    Inline,
    Seat(*const Seat<'static>),
    Rayon,
}

thread_local! {
    static CONTEXT: Cell<Context> = const { Cell::new(Context::Inline) };
    /// The [`Activity`] that the thread works for, or null while nobody watches.
    static ACTIVITY: Cell<*const ()> = const { Cell::new(ptr::null()) };
    /// Whether the thread has a seat in any team, even if its loops go elsewhere for now.
    static IS_SEATED: Cell<bool> = const { Cell::new(false) };
}

/// Sets a thread-local for as long as `work` takes.
#[inline]
fn with_value<T: Copy, R>(key: &'static LocalKey<Cell<T>>, value: T, work: impl FnOnce() -> R) -> R {
    struct Restore<T: Copy + 'static>(&'static LocalKey<Cell<T>>, T);
    impl<T: Copy> Drop for Restore<T> {
        #[inline]
        fn drop(&mut self) {
            self.0.set(self.1);
        }
    }
    let _restore = Restore(key, key.replace(value));
    work()
}

/// Other workers number their threads anew, so the activity does not reach into them.
fn with_context<R>(context: Context, work: impl FnOnce() -> R) -> R {
    with_value(&CONTEXT, context, || with_value(&ACTIVITY, ptr::null(), || with_standard_floats(work)))
}

#[inline]
pub(crate) fn working_for<R>(activity: Activity<'_>, work: impl FnOnce() -> R) -> R {
    with_value(&ACTIVITY, (&raw const activity).cast(), work)
}

#[inline]
pub(crate) fn with_activity<R>(work: impl FnOnce(Option<Activity<'_>>) -> R) -> R {
    // SAFETY: the pointer is null, or was set by a `working_for` further up this thread's stack, which holds the value.
    work(unsafe { ACTIVITY.get().cast::<Activity<'_>>().as_ref() }.copied())
}

/// The calling thread's [`Context`], with the seat borrowed.
enum Current<'a> {
    Inline,
    Seat(&'a Seat<'a>),
    Rayon,
}

#[inline]
fn with_current<R>(work: impl FnOnce(Current<'_>) -> R) -> R {
    work(match CONTEXT.get() {
        Context::Inline => Current::Inline,
        // SAFETY: the pointer was set by a `with_context` further up this thread's stack, whose caller borrows the seat.
        Context::Seat(seat) => Current::Seat(unsafe { &*seat.cast() }),
        Context::Rayon => Current::Rayon,
    })
}

/// Calls `work` with the calling thread's seat, if its loops go to a team.
#[inline]
pub(crate) fn with_seat<R>(work: impl FnOnce(Option<&Seat<'_>>) -> R) -> R {
    with_current(|current| work(if let Current::Seat(seat) = current { Some(seat) } else { None }))
}

pub(crate) fn is_seated() -> bool {
    IS_SEATED.get()
}

pub(super) fn run_in_seat<R>(seat: &Seat<'_>, work: impl FnOnce() -> R) -> R {
    with_value(&IS_SEATED, true, || with_context(Context::Seat(ptr::from_ref(seat).cast()), work))
}

pub(crate) fn run_inline<R>(work: impl FnOnce() -> R) -> R {
    with_context(Context::Inline, work)
}

/// Must be called on a thread of a rayon pool.
pub(crate) fn run_on_rayon<R>(work: impl FnOnce() -> R) -> R {
    with_context(Context::Rayon, work)
}

#[inline]
pub(crate) fn thread_count() -> usize {
    with_current(|current| match current {
        Current::Inline => 1,
        Current::Seat(seat) => seat.shared.places.len(),
        Current::Rayon => rayon_core::current_num_threads(),
    })
}

#[inline]
pub(crate) fn thread_index() -> usize {
    with_current(|current| match current {
        Current::Inline => 0,
        Current::Seat(seat) => seat.index,
        Current::Rayon => rayon_core::current_thread_index().unwrap_or(0),
    })
}

/// Makes the calling thread's team log its waiting and sleeping, for as long as the log lives.
pub(crate) fn report_rests_to(log: &Arc<Log>) {
    log.threads.fetch_max(thread_count(), Relaxed);
    with_current(|current| {
        if let Current::Seat(seat) = current {
            seat.shared.log.set(log);
        }
    });
}

pub(crate) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    let b = stamp::hand_over(b);
    let (first, second) = with_current(|current| match current {
        Current::Inline => (a(), b()),
        Current::Seat(seat) => seat.join(a, b),
        Current::Rayon => rayon_core::join(a, || run_on_rayon(b)),
    });
    (first, stamp::take_back(second))
}
