//! When the next tick is due. Ticks never get longer: time that cannot be caught up with is dropped.

use std::time::Duration;

use throng_profiling::Instant;

use super::Pace;

/// How far the simulation may fall behind and still catch up.
const MOST_DEBT: Duration = Duration::from_millis(100);
/// The time over which the speed reached is measured.
const MEASURE_FOR: Duration = Duration::from_millis(600);
/// The share of the speed asked for that counts as keeping up.
const KEEPING_UP: f32 = 0.92;

pub(super) struct Pacer {
    pace: Pace,
    due: Instant,
    measured_since: Instant,
    /// Simulated seconds since then.
    simulated: f64,
    slowed_to: Option<f32>,
}

impl Pacer {
    pub(super) fn new(pace: Pace, now: Instant) -> Self {
        Self { pace, due: now, measured_since: now, simulated: 0.0, slowed_to: None }
    }

    pub(super) fn pace(&self) -> Pace {
        self.pace
    }

    /// The speed reached, if it is less than the one asked for.
    pub(super) fn slowed_to(&self) -> Option<f32> {
        self.slowed_to
    }

    /// The time until the next tick; `None` while paused.
    pub(super) fn wait(&self, now: Instant) -> Option<Duration> {
        (!self.pace.is_paused).then(|| self.due.saturating_duration_since(now))
    }

    /// Whether a tick of `seconds` is due. If so, it counts as done.
    pub(super) fn take_tick(&mut self, now: Instant, seconds: f64) -> bool {
        if self.wait(now) != Some(Duration::ZERO) {
            return false;
        }
        let measured = now - self.measured_since;
        if measured >= MEASURE_FOR {
            let reached = (self.simulated / measured.as_secs_f64()) as f32;
            self.slowed_to = (reached < KEEPING_UP * self.pace.speed).then_some(reached);
            (self.measured_since, self.simulated) = (now, 0.0);
        }
        self.simulated += seconds;
        let forgiven = (now - self.due).saturating_sub(MOST_DEBT);
        self.due += forgiven + Duration::from_secs_f64(seconds / f64::from(self.pace.speed));
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ticks of 20 ms done in three seconds on a made-up clock, if each takes `cost` milliseconds.
    fn ticks(pacer: &mut Pacer, now: &mut Instant, cost: u64) -> usize {
        let (end, mut ticks) = (*now + Duration::from_secs(3), 0);
        while *now < end {
            let has_ticked = pacer.take_tick(*now, 0.02);
            ticks += usize::from(has_ticked);
            *now += Duration::from_millis(if has_ticked { cost } else { 1 });
        }
        ticks
    }

    #[test]
    fn slow_ticks_slow_the_simulation_and_leave_no_debt() {
        let mut now = Instant::now();
        let mut pacer = Pacer::new(Pace { is_paused: false, speed: 2.0 }, now);
        assert_eq!((ticks(&mut pacer, &mut now, 1), pacer.slowed_to()), (300, None));
        assert_eq!(ticks(&mut pacer, &mut now, 50), 60);
        assert!(pacer.slowed_to().is_some_and(|speed| (speed - 0.4).abs() < 0.01));
        assert!((300..=315).contains(&ticks(&mut pacer, &mut now, 1)));
        assert_eq!(pacer.slowed_to(), None);
        assert_eq!(ticks(&mut Pacer::new(Pace { is_paused: true, speed: 1.0 }, now), &mut now, 1), 0);
    }
}
