//! Threads: ours, or the host's through callbacks.
#![deny(unsafe_op_in_unsafe_fn)]

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

use throng::jobs::{HostTask, Workers, WorkersError};

use crate::pointers::{destroy, give};
use crate::prelude::*;

/// Threads for crowds and navigators to work on. Several may share them. No result depends on them.
pub struct ThrongWorkers(Workers);

/// A piece of work for the host's job system.
pub struct ThrongTask(HostTask);

/// Hands a task to the host, which passes it to `throng_task_run` exactly once, on any thread: at once, later, or
/// inside the finish callback. It returns any ticket of its own.
pub type ThrongEnqueueCallback =
    Option<unsafe extern "C" fn(task: *mut ThrongTask, context: *mut c_void) -> *mut c_void>;

/// Gives the host a ticket back when the work is over, to wait for that task or to free what it kept for it.
pub type ThrongFinishCallback = Option<unsafe extern "C" fn(ticket: *mut c_void, context: *mut c_void)>;

/// Tells the host that the workers, all that used them and all their tasks are gone. It may come on any thread.
pub type ThrongReleaseCallback = Option<unsafe extern "C" fn(context: *mut c_void)>;

/// The host's job system. `enqueue` and `finish` are called on the thread that called Throng. None may throw.
#[repr(C)]
pub struct ThrongHostDef {
    /// Leave it as it is.
    tag: u32,
    /// How many threads may work at once, the caller included; 1 to 1,024. Default 1.
    threads: u32,
    /// It must be set.
    enqueue: ThrongEnqueueCallback,
    /// Default: none, as Throng waits for what it needs by itself.
    finish: ThrongFinishCallback,
    /// Default: none.
    release: ThrongReleaseCallback,
    /// Passed to all three. It must live until it is released.
    context: *mut c_void,
}

/// A host with one thread and no callbacks yet.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_host_def() -> ThrongHostDef {
    ThrongHostDef {
        tag: THRONG_DEF_TAG,
        threads: 1,
        enqueue: None,
        finish: None,
        release: None,
        context: std::ptr::null_mut(),
    }
}

/// Starts threads: this many with the caller, or with 0 one for each core. They are joined when these workers and all
/// that use them have been destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_workers_create(
    threads: u32,
    out_workers: *mut *mut ThrongWorkers,
    error: *mut ThrongError,
) -> ThrongResult {
    let start = || Ok(ThrongWorkers(if threads == 0 { Workers::all_cores() } else { Workers::new(threads as usize) }?));
    // SAFETY: by the header's contract.
    unsafe { call(error, || give(out_workers, "out_workers", start)) }
}

/// Works on the host's own threads, and starts none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_workers_from_host(
    def: *const ThrongHostDef,
    out_workers: *mut *mut ThrongWorkers,
    error: *mut ThrongError,
) -> ThrongResult {
    // SAFETY: by the header's contract.
    unsafe { call(error, || give(out_workers, "out_workers", || definition(def, "def")?.workers())) }
}

/// The host's pointer, which is only ever handed back to it. As an atomic it may pass between threads.
struct Context(AtomicPtr<c_void>, ThrongReleaseCallback);

impl Context {
    fn get(&self) -> *mut c_void {
        self.0.load(Ordering::Relaxed)
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        if let Some(release) = self.1 {
            // SAFETY: the host has promised that its callbacks and their context last until this call.
            unsafe { release(self.get()) };
        }
    }
}

impl ThrongHostDef {
    fn workers(&self) -> Result<ThrongWorkers> {
        let enqueue = self.enqueue.ok_or_else(|| Failure::new(ThrongResult::BadPointer, "`enqueue` is null"))?;
        let threads = self.threads as usize;
        // A call that fails must not release the context.
        (1..=Workers::MAX_THREADS).contains(&threads).then_some(()).ok_or(WorkersError::ThreadCount(threads))?;
        let context = Arc::new(Context(AtomicPtr::new(self.context), self.release));
        let (finish, shared) = (self.finish, context.clone());
        let enqueue = move |task| {
            let task = Box::into_raw(Box::new(ThrongTask(task)));
            // SAFETY: the host has promised that its callbacks and their context last until they are released.
            AtomicPtr::new(unsafe { enqueue(task, shared.get()) })
        };
        let finish = move |ticket: AtomicPtr<c_void>| {
            if let Some(finish) = finish {
                // SAFETY: as above.
                unsafe { finish(ticket.into_inner(), context.get()) };
            }
        };
        Ok(ThrongWorkers(Workers::from_host(threads, enqueue, finish)?))
    }
}

/// Helps with the work that is under way, and frees the task. If that work is over it returns at once, also after the
/// workers have been destroyed. It wants 1 MiB of stack.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_task_run(task: *mut ThrongTask) {
    if !task.is_null() {
        // SAFETY: it came from the box above, and the host runs it once.
        unsafe { Box::from_raw(task) }.0.run();
    }
}

/// Gives up these workers. Crowds and navigators that use them go on doing so. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_workers_destroy(workers: *mut ThrongWorkers) {
    // SAFETY: by the header's contract.
    unsafe { destroy(workers) }
}

/// Null stands for new threads, one for each core.
pub(crate) unsafe fn workers_of(workers: *const ThrongWorkers) -> Result<Workers> {
    if workers.is_null() {
        return Ok(Workers::all_cores().unwrap_or_default());
    }
    // SAFETY: by the header's contract.
    Ok(unsafe { borrow(workers, "workers") }?.0.clone())
}
