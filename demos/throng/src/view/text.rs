//! Numbers as people read them.

use std::time::Duration;

/// As in 1,234,567.
pub(super) fn thousands(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", thousands(number / 1000), number % 1000),
    }
}

/// With about three figures.
pub(super) fn milliseconds(time: Duration) -> String {
    match time.as_secs_f32() * 1e3 {
        short @ ..10.0 => format!("{short:.2} ms"),
        middling @ ..100.0 => format!("{middling:.1} ms"),
        long => format!("{long:.0} ms"),
    }
}

/// Moves a figure part of the way to its latest value, so that it can be read. After a change of pace, and so at the
/// start, it takes no longer to settle than a few long frames.
pub(super) fn smooth(shown: &mut Duration, latest: Duration) {
    let share = if shown.is_zero() { 1.0 } else { (latest.as_secs_f32() * 4.0).clamp(0.05, 1.0) };
    *shown = shown.mul_f32(1.0 - share) + latest.mul_f32(share);
}
