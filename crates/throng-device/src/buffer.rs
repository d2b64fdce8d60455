//! An array in a GPU's memory.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, cast_slice};
use throng_jobs::Section;
use throng_simd::shader::{self, Atomic, Shader};
use throng_simd::{F32, F32x2, I32, Mask};

use crate::Gpu;

struct Memory {
    gpu: Gpu,
    name: u32,
    bytes: usize,
}

impl Drop for Memory {
    fn drop(&mut self) {
        self.gpu.driver().destroy(self.name);
    }
}

/// An array on a GPU, of structs with 1, 2 or 4 fields of four bytes. Clones share the memory, until one outgrows it.
///
/// In a kernel, an index that is negative or too large reads the last element and writes none.
pub struct Buffer<T> {
    memory: Arc<Memory>,
    len: usize,
    elements: PhantomData<fn(T) -> T>,
}

impl<T: Pod> Buffer<T> {
    /// So many zeros.
    pub fn new(gpu: &Gpu, len: usize) -> Self {
        const { assert!(matches!(size_of::<T>(), 4 | 8 | 16), "an element has 4, 8 or 16 bytes") };
        let bytes = len.max(1).saturating_mul(size_of::<T>()).max(16);
        let memory = Arc::new(Memory { gpu: gpu.clone(), name: gpu.driver().create(bytes), bytes });
        Self { memory, len, elements: PhantomData }
    }

    /// A copy of `values`.
    pub fn of(gpu: &Gpu, values: &[T]) -> Self {
        let buffer = Self::new(gpu, values.len());
        buffer.write(0, values);
        buffer
    }

    /// Where it is.
    pub fn gpu(&self) -> &Gpu {
        &self.memory.gpu
    }

    /// What its driver calls its memory.
    pub fn name(&self) -> u32 {
        self.memory.name
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The same memory as another type of the same size.
    ///
    /// # Panics
    /// If the sizes differ.
    pub fn cast<U: Pod>(&self) -> Buffer<U> {
        assert_eq!(size_of::<T>(), size_of::<U>(), "a buffer keeps the size of its elements");
        Buffer { memory: self.memory.clone(), len: self.len, elements: PhantomData }
    }

    /// Changes the length, and keeps the elements that stay. New ones may hold anything.
    pub fn resize(&mut self, len: usize) {
        if len.saturating_mul(size_of::<T>()) > self.memory.bytes {
            // The first size is often the last, and may be all that fits.
            let larger = Self::new(self.gpu(), if self.is_empty() { len } else { len.saturating_add(len / 4) });
            self.gpu().driver().copy(self.name(), larger.name(), self.len * size_of::<T>());
            self.memory = larger.memory;
        }
        self.len = len;
    }

    /// Makes it a copy of `values`.
    pub fn set(&mut self, values: &[T]) {
        self.resize(values.len());
        self.write(0, values);
    }

    /// Makes it `len` zeros.
    pub fn reset(&mut self, len: usize) {
        self.resize(len);
        self.gpu().driver().clear(self.name(), self.bytes_of(0..len));
    }

    /// Overwrites the elements from `first` on.
    ///
    /// # Panics
    /// If they pass the end, as do all methods that take a range.
    pub fn write(&self, first: usize, values: &[T]) {
        self.gpu().driver().write(self.name(), self.bytes_of(first..first + values.len()).start, cast_slice(values));
    }

    /// Asks for some elements as they are by now. Ask for all that is needed before waiting for any: each wait is a
    /// round trip.
    pub fn download(&self, range: Range<usize>) -> Download<T> {
        let ticket = (!range.is_empty()).then(|| self.gpu().driver().request(self.name(), self.bytes_of(range)));
        Download { gpu: self.gpu().clone(), ticket, elements: PhantomData }
    }

    /// All elements, or none after a fault.
    pub fn to_vec(&self) -> Vec<T> {
        self.download(0..self.len).to_vec()
    }

    fn bytes_of(&self, range: Range<usize>) -> Range<usize> {
        assert!(range.start <= range.end && range.end <= self.len, "{range:?} is not within {} elements", self.len);
        range.start * size_of::<T>()..range.end * size_of::<T>()
    }

    fn holds(&self, index: I32<Shader>) -> Mask<Shader> {
        index.gt(-1) & index.lt(self.len as i32)
    }

    /// In a kernel: the `N` fields of an element.
    pub fn load<const N: usize>(&self, index: impl Into<I32<Shader>>) -> [F32<Shader>; N] {
        assert_eq!(size_of::<T>(), 4 * N, "an element is loaded whole");
        shader::load(self.name(), index.into().unsigned_min(self.len.saturating_sub(1) as i32))
    }

    /// In a kernel: overwrites an element, in `lanes`.
    pub fn store<const N: usize>(&self, index: I32<Shader>, fields: [F32<Shader>; N], lanes: Mask<Shader>) {
        assert_eq!(size_of::<T>(), 4 * N, "an element is stored whole");
        shader::store(self.name(), index, fields, lanes & self.holds(index));
    }

    /// [`load`](Self::load), as integers.
    pub fn load_words<const N: usize>(&self, index: impl Into<I32<Shader>>) -> [I32<Shader>; N] {
        self.load(index).map(F32::to_bits)
    }

    /// [`store`](Self::store), as integers.
    pub fn store_words<const N: usize>(&self, index: I32<Shader>, words: [I32<Shader>; N], lanes: Mask<Shader>) {
        self.store(index, words.map(F32::from_bits), lanes);
    }

    /// [`load`](Self::load) for elements that are one word.
    pub fn word(&self, index: impl Into<I32<Shader>>) -> I32<Shader> {
        self.load_words::<1>(index)[0]
    }

    /// [`load`](Self::load) for elements that are two `f32`.
    pub fn vector(&self, index: I32<Shader>) -> F32x2<Shader> {
        let [x, y] = self.load(index);
        F32x2 { x, y }
    }

    /// [`store`](Self::store) for those.
    pub fn store_vector(&self, index: I32<Shader>, vector: F32x2<Shader>, lanes: Mask<Shader>) {
        self.store(index, [vector.x, vector.y], lanes);
    }
}

impl Buffer<u32> {
    /// In a kernel: changes a word that other threads may change too, in `lanes`. An addition gives the word as it was.
    pub fn atomic(
        &self,
        index: impl Into<I32<Shader>>,
        change: Atomic,
        value: impl Into<I32<Shader>>,
        lanes: Mask<Shader>,
    ) -> I32<Shader> {
        let index = index.into();
        shader::atomic(self.name(), index, change, value.into(), lanes & self.holds(index))
    }
}

impl<T> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        Self { memory: self.memory.clone(), len: self.len, elements: PhantomData }
    }
}

impl<T> fmt::Debug for Buffer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Buffer").field("len", &self.len).finish_non_exhaustive()
    }
}

/// Elements on their way from a GPU.
#[derive(Debug)]
#[must_use = "it is fetched for nothing"]
pub struct Download<T> {
    gpu: Gpu,
    ticket: Option<u32>,
    elements: PhantomData<fn(T) -> T>,
}

impl<T: Pod> Download<T> {
    /// Waits, and shows their bytes to `reader`, unless there are none or the GPU has failed.
    pub fn read(mut self, mut reader: impl FnMut(&[u8])) {
        if let Some(ticket) = self.ticket.take() {
            let mut section = Section::enter("download");
            let mut counted = |bytes: &[u8]| {
                section.set_count(bytes.len() as u64, "bytes");
                reader(bytes);
            };
            self.gpu.driver().collect(ticket, Some(&mut counted));
        }
    }

    /// Waits, and returns them. After a fault there are none.
    pub fn to_vec(self) -> Vec<T> {
        let mut values = Vec::new();
        self.read(|bytes| values = bytemuck::pod_collect_to_vec(bytes));
        values
    }
}

impl<T> Drop for Download<T> {
    fn drop(&mut self) {
        self.ticket.into_iter().for_each(|ticket| self.gpu.driver().collect(ticket, None));
    }
}
