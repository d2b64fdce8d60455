//! A list that a kernel's threads append to.

use bytemuck::Pod;
use throng_simd::shader::{self, Atomic, Shader};
use throng_simd::{F32, I32, Mask};

use crate::{Buffer, Download, Gpu};

/// A list on a GPU, in no fixed order.
#[derive(Debug)]
pub struct List<T> {
    items: Buffer<T>,
    count: Buffer<u32>,
    /// How many were there when it was last read.
    expected: usize,
}

impl<T: Pod> List<T> {
    /// A list with no room.
    pub fn new(gpu: &Gpu) -> Self {
        Self { items: Buffer::new(gpu, 0), count: Buffer::new(gpu, 1), expected: 0 }
    }

    /// Empties it, and makes room for `most` items. More must not be appended.
    pub fn reset(&mut self, most: usize) {
        self.items.resize(most);
        self.count.reset(1);
    }

    /// Its items, and after them what is left of the room.
    pub fn items(&self) -> &Buffer<T> {
        &self.items
    }

    /// In a kernel: appends an item for each of `lanes`, and gives its place.
    pub fn push<const N: usize>(&self, fields: [F32<Shader>; N], lanes: Mask<Shader>) -> I32<Shader> {
        let place = self.count.atomic(0, Atomic::Add, 1, lanes);
        self.items.store(place, fields, lanes);
        place
    }

    /// In a kernel with a thread for all that there is room for: the item of this thread, which ends if it has none.
    pub fn take<const N: usize>(&self, thread: I32<Shader>) -> [F32<Shader>; N] {
        shader::keep_only(thread.lt(self.count.word(0)));
        self.items.load(thread)
    }

    /// How many items come in the first round trip of a download.
    pub fn guess(&self) -> usize {
        (2 * self.expected + 64).min(self.items.len())
    }

    /// Asks for the items. A list that is about as long as last time comes in one round trip.
    pub fn download(&mut self) -> Listing<'_, T> {
        let guess = self.guess();
        Listing { count: self.count.download(0..1), first: self.items.download(0..guess), guess, list: self }
    }
}

/// A [`List`] on its way from the GPU.
#[derive(Debug)]
#[must_use = "it is fetched for nothing"]
pub struct Listing<'a, T> {
    list: &'a mut List<T>,
    count: Download<u32>,
    first: Download<T>,
    guess: usize,
}

impl<T: Pod> Listing<'_, T> {
    /// Waits, and returns the items. After a fault some or all are missing.
    pub fn to_vec(self) -> Vec<T> {
        let count = self.count.to_vec().first().map_or(0, |&count| count as usize);
        assert!(count <= self.list.items.len(), "more was appended to a list than it had room for");
        let mut items = self.first.to_vec();
        items.truncate(count);
        items.extend(self.list.items.download(self.guess.min(count)..count).to_vec());
        self.list.expected = count;
        items
    }
}
