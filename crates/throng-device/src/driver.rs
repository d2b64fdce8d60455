//! What a graphics API has to supply.

use std::any::Any;
use std::ops::Range;

use throng_simd::shader::Recording;

/// Why a GPU cannot be used, or can be no longer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DeviceError {
    /// The program was built without a driver.
    #[error("this program was built without GPU support: build it with the feature `gpu`")]
    NotBuilt,
    /// No GPU could be opened.
    #[error("no GPU could be opened: {0}")]
    Unavailable(String),
    /// It would not give the CPU's bits, or has too few resources.
    #[error("{device} is refused: {reason}")]
    Refused {
        /// Its name.
        device: String,
        /// What is wrong with it.
        reason: String,
    },
    /// Something does not fit on it.
    #[error("the GPU is out of memory: {0}")]
    OutOfMemory(String),
    /// It has stopped working.
    #[error("the GPU was lost: {0}")]
    Lost(String),
}

/// A GPU, as a list of commands that are carried out in order. Ranges and offsets are in bytes, and multiples of four.
///
/// After a fault every call must still return, and may do nothing.
pub trait Driver: Any + Send + Sync {
    /// What to call the device.
    fn name(&self) -> &str;

    /// Makes a buffer of zeros, and returns its name.
    fn create(&self, bytes: usize) -> u32;

    /// Frees a buffer, once the commands so far are done with it.
    fn destroy(&self, buffer: u32);

    /// Fills a part of a buffer.
    fn write(&self, buffer: u32, offset: usize, bytes: &[u8]);

    /// Zeroes a part of a buffer.
    fn clear(&self, buffer: u32, range: Range<usize>);

    /// Copies the start of one buffer to the start of another.
    fn copy(&self, from: u32, to: u32, bytes: usize);

    /// Runs a kernel on at least so many threads.
    fn run(&self, name: &'static str, recording: &Recording, threads: usize);

    /// Has a part of a buffer sent to the CPU, and returns a ticket for it.
    fn request(&self, buffer: u32, range: Range<usize>) -> u32;

    /// Uses up a ticket. With a `reader`, it waits for the bytes and shows them to that, unless there is a fault.
    #[allow(clippy::type_complexity, reason = "a name would hide that it is a plain callback")]
    fn collect(&self, ticket: u32, reader: Option<&mut dyn FnMut(&[u8])>);

    /// Starts the commands so far, and with `waits` returns only when they are done.
    fn submit(&self, waits: bool);

    /// Notes a fault. The first one stays.
    fn fail(&self, fault: DeviceError);

    /// That fault.
    fn fault(&self) -> Option<DeviceError>;
}
