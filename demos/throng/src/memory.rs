//! Running out of memory as an error like any other: one message, the usual exit code, and no drafts.
//!
//! Rust aborts when an allocation fails, and Linux promises more memory than it has and then kills the process without
//! a word. So the program's allocator counts what it holds, and ends the program itself in either case.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use throng_io::OutputFile;

use crate::{BAD_INPUT, console};

/// Smaller blocks come to little, and counting them would have all threads contend for one counter.
const SMALLEST_COUNTED: usize = 1024;

#[cfg(not(feature = "tracy-allocations"))]
#[global_allocator]
static ALLOCATOR: Guarded<std::alloc::System> = Guarded(std::alloc::System);

#[cfg(feature = "tracy-allocations")]
#[global_allocator]
static ALLOCATOR: Guarded<throng_profiling::TrackedAllocator> = Guarded(throng_profiling::tracked_allocator());

static BUDGET: Budget = Budget::new(usize::MAX);

/// Keeps the program to the memory that the machine, or its container, can really give.
pub(crate) fn limit_to_machine() {
    #[cfg(target_os = "linux")]
    if let Some(bytes) = spare_bytes() {
        BUDGET.limit.store(bytes.try_into().unwrap_or(usize::MAX), Relaxed);
    }
}

#[cfg(target_os = "linux")]
fn spare_bytes() -> Option<u64> {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

    let (mut system, process) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    system.refresh_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[process]), false, ProcessRefreshKind::nothing());
    let container = system.process(process)?.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
    Some(system.available_memory().min(container) + system.free_swap()).filter(|&bytes| bytes > 0)
}

struct Budget {
    held: AtomicUsize,
    limit: AtomicUsize,
}

impl Budget {
    const fn new(limit: usize) -> Self {
        Self { held: AtomicUsize::new(0), limit: AtomicUsize::new(limit) }
    }

    /// Counts a block, and tells whether all are still within the limit.
    fn take(&self, bytes: usize) -> bool {
        bytes < SMALLEST_COUNTED
            || self.held.fetch_add(bytes, Relaxed).saturating_add(bytes) <= self.limit.load(Relaxed)
    }

    fn give_back(&self, bytes: usize) {
        if bytes >= SMALLEST_COUNTED {
            self.held.fetch_sub(bytes, Relaxed);
        }
    }
}

struct Guarded<A>(A);

// SAFETY: every call goes to the inner allocator as it came, and its block comes back as it is. Nothing here unwinds.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Guarded<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(layout.size(), || unsafe { self.0.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(layout.size(), || unsafe { self.0.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        BUDGET.give_back(layout.size());
        // SAFETY: the caller keeps the same contract, and the block is the inner allocator's.
        granted(size, || unsafe { self.0.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        BUDGET.give_back(layout.size());
        // SAFETY: the caller keeps the same contract, and the block is the inner allocator's.
        unsafe { self.0.dealloc(block, layout) }
    }
}

fn granted(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    let block = if BUDGET.take(bytes) { allocate() } else { std::ptr::null_mut() };
    if block.is_null() { run_out() } else { block }
}

#[cold]
fn run_out() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    thread_local!(static ENDS_IT: Cell<bool> = const { Cell::new(false) });
    // This thread comes here a second time if even tidying up needs memory.
    if !ENDS_IT.replace(true) {
        if IS_ENDING.swap(true, Relaxed) {
            loop {
                std::thread::sleep(std::time::Duration::MAX);
            }
        }
        let megabytes = BUDGET.held.load(Relaxed).div_ceil(1_000_000);
        console::say(format_args!(
            "error: there is not enough memory: this needs at least {megabytes} MB; try fewer agents or a smaller map"
        ));
        OutputFile::discard_all();
    }
    std::process::exit(BAD_INPUT.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_that_fit_one_by_one_are_refused_together() {
        let budget = Budget::new(10_000);
        assert!(budget.take(6000));
        budget.give_back(6000);
        assert!(budget.take(6000) && budget.take(4000) && !budget.take(2000));
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn the_limit_is_within_what_the_machine_has() {
        let facts = std::fs::read_to_string("/proc/meminfo").unwrap();
        let kibibytes = |key| {
            let line = facts.lines().find_map(|line| line.strip_prefix(key)).unwrap();
            line.trim_end_matches("kB").trim().parse::<u64>().unwrap()
        };
        assert!(
            (1 << 20..=1024 * (kibibytes("MemTotal:") + kibibytes("SwapTotal:"))).contains(&spare_bytes().unwrap())
        );
    }
}
