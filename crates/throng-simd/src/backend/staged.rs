//! Gather indices on their way from a vector to general registers.
//!
//! Left alone, the compiler extracts each lane with shuffles, which compete with the kernel's own arithmetic. Going
//! through memory uses ports that are otherwise idle, and reading two lanes at a time halves those loads. Volatile
//! accesses keep the compiler from undoing this.
#![allow(unsafe_code)]

use bytemuck::Pod;

/// Indices as a back end has prepared them, with the highest that it let through.
#[derive(Clone, Copy)]
#[allow(unreachable_pub, reason = "appears in the sealed `Backend`")]
pub struct Staged<I> {
    pub(super) lanes: I,
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    last: usize,
}

impl<I: Pod> Staged<I> {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(crate) fn zero() -> Self {
        Self { lanes: I::zeroed(), last: 0 }
    }

    #[cfg(target_arch = "x86_64")]
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn spill(&mut self, lanes: I, last: usize) {
        // SAFETY: a plain write through a unique reference.
        unsafe { std::ptr::write_volatile(&mut self.lanes, lanes) };
        self.last = last;
    }

    /// # Panics
    /// Unless the lanes were clamped for a table no longer than this one.
    #[cfg(target_arch = "x86_64")]
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn check<T>(&self, table: &[T]) {
        assert!(self.last < table.len(), "the indices were staged for a longer table");
    }

    /// Twice the 32-bit lanes `2 × index` and the next, which must be below 2³¹. An address can scale a doubled index
    /// to a word or to a quad.
    #[cfg(target_arch = "x86_64")]
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn doubled_pair(&self, index: usize) -> [usize; 2] {
        let pair = &bytemuck::cast_slice::<I, usize>(std::slice::from_ref(&self.lanes))[index];
        let (low, high);
        // SAFETY: a plain read through a reference, and arithmetic on two registers. Written in Rust, the split gets
        // merged with the address scaling into twice as many instructions.
        unsafe {
            std::arch::asm!(
                "lea {low:e}, [{pair} + {pair}]",
                "shr {pair}, 31",
                pair = inout(reg) std::ptr::read_volatile(pair) => high,
                low = out(reg) low,
                options(pure, nomem, nostack),
            );
        }
        [low, high]
    }
}
