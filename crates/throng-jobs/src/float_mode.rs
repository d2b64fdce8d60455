//! The processor's floating-point mode, which is state of a thread.
//!
//! Game engines and audio code often flush subnormal numbers to zero, and a new thread may inherit that. Results would
//! then depend on who ran which batch. So every thread works in the standard mode, and gets its own back afterwards.
#![allow(unsafe_code)]

/// Runs `work` with standard floating-point arithmetic: rounding to nearest, subnormal numbers kept, no traps. The
/// thread's own mode is put back afterwards. On x86-64 and AArch64; other targets keep the mode that they have.
///
/// Jobs, parallel loops and [`Workers::install`](crate::Workers::install) do this by themselves. It is for other code
/// that must give the same bits in a host that sets flush-to-zero.
#[inline]
pub fn with_standard_floats<R>(work: impl FnOnce() -> R) -> R {
    let _own = Restore(register::read());
    switch_to(register::STANDARD);
    apart(work)
}

/// The compiler knows of no modes, and only a call keeps it from moving arithmetic across a switch.
#[inline(never)]
fn apart<R>(work: impl FnOnce() -> R) -> R {
    std::hint::black_box(std::hint::black_box(work)())
}

struct Restore(register::Mode);

impl Drop for Restore {
    #[inline]
    fn drop(&mut self) {
        switch_to(self.0);
    }
}

#[inline]
fn switch_to(mode: register::Mode) {
    if register::read() != mode {
        register::write(mode);
    }
}

#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    /// MXCSR without its flags, which only record what has happened.
    pub(super) type Mode = u32;
    pub(super) const STANDARD: Mode = 0x1f80;
    #[cfg(all(test, not(loom)))]
    pub(super) const FLUSHING: Mode = STANDARD | 0x8040;

    #[inline]
    pub(super) fn read() -> Mode {
        let mut mode: Mode = 0;
        // SAFETY: stores four bytes in `mode`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mode, options(nostack, preserves_flags)) };
        mode & !0x3f
    }

    pub(super) fn write(mode: Mode) {
        // SAFETY: the mode is the one that Rust assumes, or the one that this thread came with.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mode, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    /// FPCR.
    pub(super) type Mode = u64;
    pub(super) const STANDARD: Mode = 0;
    #[cfg(all(test, not(loom)))]
    pub(super) const FLUSHING: Mode = 1 << 24;

    #[inline]
    pub(super) fn read() -> Mode {
        let mode;
        // SAFETY: only reads a register.
        unsafe { asm!("mrs {}, fpcr", out(reg) mode, options(nostack, preserves_flags)) };
        mode
    }

    pub(super) fn write(mode: Mode) {
        // SAFETY: the mode is the one that Rust assumes, or the one that this thread came with.
        unsafe { asm!("msr fpcr, {}", in(reg) mode, options(nostack, preserves_flags)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub(super) type Mode = u8;
    pub(super) const STANDARD: Mode = 0;

    pub(super) fn read() -> Mode {
        STANDARD
    }

    pub(super) fn write(_: Mode) {}
}

#[cfg(all(test, not(loom), any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use std::hint::black_box;
    use std::sync::{Arc, Barrier};
    use std::thread;

    use super::*;
    use crate::{BackgroundPool, HostTask, Workers, par};

    fn keeps_subnormals() -> bool {
        black_box(black_box(f32::MIN_POSITIVE) / 2.0).to_bits() != 0
    }

    #[test]
    fn threads_that_flush_to_zero_work_in_the_standard_mode_and_keep_their_own() {
        let flush = || register::write(register::FLUSHING);
        let on_host = move |task: HostTask| {
            thread::spawn(move || {
                flush();
                task.run();
                keeps_subnormals()
            })
        };
        let caller = move || {
            flush();
            let rayon = rayon_core::ThreadPoolBuilder::new().num_threads(2).start_handler(move |_| flush());
            for workers in [
                Workers::new(2).unwrap(),
                Workers::from_host(2, on_host, |thread| assert!(!thread.join().unwrap())).unwrap(),
                Workers::from_rayon(Arc::new(rayon.build().unwrap())),
            ] {
                let both = Barrier::new(2);
                let half = || (both.wait(), keeps_subnormals()).1;
                assert_eq!(workers.install(|| par::join(half, half)), (true, true), "{workers:?}");
            }
            assert!(Workers::single().install(keeps_subnormals));
            assert_eq!(BackgroundPool::new(1).unwrap().spawn("halve", |_| keeps_subnormals()).wait(), Ok(true));
            assert!(!keeps_subnormals());
        };
        thread::spawn(caller).join().unwrap();
    }
}
