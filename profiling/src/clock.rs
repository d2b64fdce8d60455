//! A clock that no host lacks. On bare WebAssembly, the standard library's panics.

use std::time::Duration;

#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub use std::time::Instant;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub use hosted::Instant;

/// Gives Throng a clock on `wasm32-unknown-unknown`: `now` tells the time since any fixed moment. Until then, time
/// stands still there, so job timings are zero. No result depends on it. Only the first call counts, and on other
/// targets none does.
pub fn set_clock(now: fn() -> Duration) {
    hosted::CLOCK.get_or_init(|| now);
}

#[cfg_attr(not(all(target_family = "wasm", target_os = "unknown")), allow(dead_code, unreachable_pub))]
mod hosted {
    use std::ops::{Add, AddAssign, Sub};
    use std::sync::OnceLock;
    use std::time::Duration;

    pub(super) static CLOCK: OnceLock<fn() -> Duration> = OnceLock::new();

    /// A reading of the clock that [`set_clock`](super::set_clock) gave.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Instant(Duration);

    impl Instant {
        /// The present.
        pub fn now() -> Self {
            Self(CLOCK.get().map_or(Duration::ZERO, |now| now()))
        }

        /// The time since then.
        pub fn elapsed(&self) -> Duration {
            Self::now() - *self
        }

        /// The time since `earlier`, or zero if that is later.
        pub fn saturating_duration_since(&self, earlier: Self) -> Duration {
            self.0.saturating_sub(earlier.0)
        }
    }

    impl Sub for Instant {
        type Output = Duration;

        fn sub(self, earlier: Self) -> Duration {
            self.saturating_duration_since(earlier)
        }
    }

    impl Add<Duration> for Instant {
        type Output = Self;

        fn add(self, time: Duration) -> Self {
            Self(self.0 + time)
        }
    }

    impl AddAssign<Duration> for Instant {
        fn add_assign(&mut self, time: Duration) {
            self.0 += time;
        }
    }
}
