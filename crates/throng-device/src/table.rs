//! An array that lies wherever its kernels run.

use std::borrow::Cow;

use bytemuck::Pod;
use throng_simd::{F32, I32, Lanes, gather_fields};

use crate::Buffer;

/// What one kernel leaves for another, on the device that it ran on.
#[derive(Debug)]
pub enum Table<T> {
    /// From the CPU.
    Cpu(Vec<T>),
    /// From a GPU.
    Gpu(Buffer<T>),
}

impl<T: Pod> Table<T> {
    /// In a kernel: element `index` for each lane, as by [`gather_fields`].
    ///
    /// # Panics
    /// If the table was filled on another device than the kernel runs on.
    #[inline(always)]
    pub fn gather<L: Lanes, const N: usize>(&self, index: I32<L>) -> [F32<L>; N] {
        match self {
            Self::Cpu(values) if !L::RECORDS => gather_fields(values, index),
            Self::Gpu(buffer) if L::RECORDS => buffer.load(index.recast()).map(F32::recast),
            _ => panic!("the table was filled on another device"),
        }
    }

    /// The elements, which may have to be downloaded.
    pub fn values(&self) -> Cow<'_, [T]> {
        match self {
            Self::Cpu(values) => Cow::Borrowed(values),
            Self::Gpu(buffer) => Cow::Owned(buffer.to_vec()),
        }
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self::Cpu(Vec::new())
    }
}
