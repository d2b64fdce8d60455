//! Tracy zones and plots that vanish from ordinary builds.
//!
//! Libraries use these macros unconditionally. The final program turns on this crate's `tracy` feature to make them
//! real; without it they expand to nothing and no Tracy code is linked.
//!
//! ```
//! fn tick(agents: usize) {
//!     throng_profiling::zone!("tick");
//!     throng_profiling::plot!("active agents", agents);
//! }
//! tick(100);
//! throng_profiling::frame_mark();
//! ```
#![forbid(unsafe_code)]

#[cfg_attr(feature = "tracy", path = "tracy.rs")]
#[cfg_attr(not(feature = "tracy"), path = "silent.rs")]
mod backend;
mod clock;

#[cfg(feature = "tracy")]
#[doc(hidden)]
pub use tracy_client as __tracy;

#[cfg(feature = "tracy")]
pub use backend::{TrackedAllocator, tracked_allocator};
#[doc(hidden)]
pub use clock::Instant;
pub use clock::set_clock;

/// Whether this build holds the Tracy client. Use it to skip work that only feeds a plot.
pub const ENABLED: bool = cfg!(feature = "tracy");

/// Whether a viewer is attached just now. Never so without the `tracy` feature.
#[inline]
pub fn is_connected() -> bool {
    backend::is_connected()
}

/// Ends a frame on the profiler's time line. Call it once a tick, or once a drawn frame.
#[inline]
pub fn frame_mark() {
    backend::frame_mark();
}

/// Names the calling thread in the profiler.
#[inline]
pub fn name_thread(name: &str) {
    backend::name_thread(name);
}

/// A zone whose name is known only at run time; it ends when dropped. For a literal name [`zone!`] is cheaper.
#[must_use = "the zone ends when this is dropped"]
pub struct Zone {
    span: backend::Span,
}

impl Zone {
    /// Opens the zone.
    #[inline]
    #[track_caller]
    pub fn enter(name: &str) -> Self {
        Self { span: backend::span(name) }
    }

    /// Colours the zone, as `0xRRGGBB`.
    #[inline]
    pub fn set_color(&self, color: u32) {
        self.span.emit_color(color);
    }

    /// Attaches a number, such as how much work was done.
    #[inline]
    pub fn set_value(&self, value: u64) {
        self.span.emit_value(value);
    }
}

impl std::fmt::Debug for Zone {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Zone")
    }
}
