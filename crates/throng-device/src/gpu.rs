//! The choice of a device, and running kernels on a GPU.

use std::fmt;
use std::sync::Arc;

use throng_jobs::Section;
use throng_simd::I32;
use throng_simd::shader::{self, Recording, Shader};

use crate::{DeviceError, Driver};

/// Where kernels run. No result depends on it.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Device {
    /// On the CPU's lanes and threads.
    #[default]
    Cpu,
    /// As compute shaders.
    Gpu(Gpu),
}

impl Device {
    /// The GPU, if it is one.
    #[inline]
    pub fn gpu(&self) -> Option<&Gpu> {
        match self {
            // With no driver there is none. Saying so here spares such a program from compiling all that serves one.
            Self::Gpu(gpu) if cfg!(feature = "driver") => Some(gpu),
            _ => None,
        }
    }

    /// `cpu`, or the [name](Gpu::name) of the GPU.
    pub fn name(&self) -> &str {
        self.gpu().map_or("cpu", Gpu::name)
    }

    /// As [`Gpu::check`]. The CPU never fails.
    pub fn check(&self) -> Result<(), DeviceError> {
        self.gpu().map_or(Ok(()), Gpu::check)
    }
}

impl From<Gpu> for Device {
    fn from(gpu: Gpu) -> Self {
        Self::Gpu(gpu)
    }
}

/// An open GPU. Clones share it, also between threads, and are equal.
#[derive(Clone)]
pub struct Gpu(Arc<dyn Driver>);

impl Gpu {
    /// The GPU behind a driver.
    #[cfg(feature = "driver")]
    pub fn new(driver: impl Driver) -> Self {
        Self(Arc::new(driver))
    }

    /// That driver.
    pub fn driver(&self) -> &dyn Driver {
        &*self.0
    }

    /// What it is. The name of a device that is only software on the CPU says so.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// # Errors
    /// If it has been lost or has run out of memory. All that it held is then void.
    pub fn check(&self) -> Result<(), DeviceError> {
        self.0.fault().map_or(Ok(()), Err)
    }

    /// Runs `kernel` on `threads` threads, each with its number. The first run of a kernel compiles it.
    ///
    /// In Tracy and in a trace it is a section called `name`. While either watches, it is run alone and waited for, so
    /// that the section's time is its own.
    pub fn run(&self, name: &'static str, threads: usize, kernel: impl FnOnce(I32<Shader>)) {
        record(threads, kernel, &mut |recording| self.dispatch(name, threads, recording));
    }

    /// Records a kernel, to be run later. Recording a large one takes the CPU a while, and any thread may do it. Its buffers
    /// must not grow meanwhile.
    pub fn prepare(&self, name: &'static str, threads: usize, kernel: impl FnOnce(I32<Shader>)) -> Prepared<'_> {
        let mut prepared = Prepared { gpu: self, name, threads, recording: None };
        record(threads, kernel, &mut |recording| prepared.recording = Some(recording.clone()));
        prepared
    }

    fn dispatch(&self, name: &'static str, threads: usize, recording: &Recording) {
        if !Section::is_watched() {
            return self.0.run(name, recording, threads);
        }
        self.0.submit(true);
        let mut section = Section::enter(name);
        section.set_count(threads as u64, "GPU threads");
        self.0.run(name, recording, threads);
        self.0.submit(true);
    }

    /// Has the GPU start on what it has been told so far, while the caller goes on.
    pub fn submit(&self) {
        self.0.submit(false);
    }

    /// Waits until it has done all that.
    pub fn wait(&self) {
        self.0.submit(true);
    }
}

/// Shows `then` the recording, unless there are no threads.
fn record(threads: usize, kernel: impl FnOnce(I32<Shader>), then: &mut dyn FnMut(&Recording)) {
    let count = i32::try_from(threads).expect("a kernel has fewer than 2³¹ threads");
    let bounded = |thread: I32<Shader>| {
        shader::keep_only(thread.lt(count));
        kernel(thread);
    };
    if count > 0 {
        shader::record(bounded, then);
    }
}

/// A kernel that has been [recorded](Gpu::prepare).
#[derive(Debug)]
#[must_use = "it has not run"]
pub struct Prepared<'a> {
    gpu: &'a Gpu,
    name: &'static str,
    threads: usize,
    recording: Option<Recording>,
}

impl Prepared<'_> {
    /// As [`Gpu::run`].
    pub fn run(&self) {
        self.recording.iter().for_each(|recording| self.gpu.dispatch(self.name, self.threads, recording));
    }
}

impl PartialEq for Gpu {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Gpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Gpu").field(&self.name()).finish()
    }
}
