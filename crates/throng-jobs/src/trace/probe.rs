//! One span on its way to Tracy, to a log, to both, or as a rule to neither.

use std::sync::Arc;

use throng_profiling::Instant;
use throng_profiling::Zone;

use super::log::{Entry, Log, SpanKind};
use super::strand::Forks;

/// For jobs, in turn. Each is dark enough for Tracy's white text.
const JOB_COLORS: [u32; 12] = [
    0x2f6fb5, 0xc26a1b, 0x2e8b57, 0xb03a48, 0x7a55b0, 0x1b8a94, 0xa08a14, 0xb04a93, 0x5c8a1e, 0x8a5a3c, 0x4a58c4,
    0xc4502e,
];

/// What a thread is working for.
#[derive(Clone, Copy)]
pub(crate) struct Activity<'a> {
    name: &'a str,
    job: Option<usize>,
    log: Option<&'a Arc<Log>>,
}

impl<'a> Activity<'a> {
    #[inline]
    pub(crate) fn of_job(job: usize, name: &'a str, log: Option<&'a Arc<Log>>) -> Self {
        Self { name, job: Some(job), log }
    }

    #[inline]
    pub(crate) fn outside_jobs(log: Option<&'a Arc<Log>>) -> Self {
        Self { name: "parallel loop", job: None, log }
    }

    #[inline]
    pub(crate) fn is_traced(self) -> bool {
        self.log.is_some()
    }

    /// Whether its spans would go anywhere.
    #[inline]
    pub(crate) fn is_watched(self) -> bool {
        self.log.is_some() || throng_profiling::is_connected()
    }
}

/// A span that ends when this is dropped.
pub(crate) struct Probe {
    zone: Option<Zone>,
    logged: Option<(Arc<Log>, Entry)>,
}

impl Probe {
    /// Tracy's statistics keep zones of one name apart by the caller's line.
    #[inline]
    #[track_caller]
    pub(crate) fn open(kind: SpanKind, activity: Activity<'_>, thread: usize) -> Self {
        Self::open_named(kind, kind.fixed_name(), activity, thread)
    }

    #[inline]
    #[track_caller]
    pub(crate) fn open_named(
        kind: SpanKind,
        name: Option<&'static str>,
        activity: Activity<'_>,
        thread: usize,
    ) -> Self {
        let mut zone = None;
        if throng_profiling::is_connected() {
            let zone = zone.insert(Zone::enter(name.unwrap_or(activity.name)));
            zone.set_color(match (kind, activity.job) {
                (SpanKind::Wait, _) => 0x6b6b6b,
                (SpanKind::Sleep, _) => 0x303030,
                (_, Some(job)) => JOB_COLORS[job % JOB_COLORS.len()],
                (_, None) => 0x46566b,
            });
        }
        let logged = activity.log.map(|log| {
            let start = Instant::now();
            (
                log.clone(),
                Entry {
                    kind,
                    name,
                    job: activity.job,
                    thread,
                    start,
                    end: start,
                    count: None,
                    forks: Forks::default(),
                },
            )
        });
        Self { zone, logged }
    }

    #[inline]
    pub(crate) fn set_count(&mut self, count: u64, unit: &'static str) {
        self.zone.iter().for_each(|zone| zone.set_value(count));
        self.logged.iter_mut().for_each(|(_, entry)| entry.count = Some((count, unit)));
    }

    pub(crate) fn set_forks(&mut self, forks: Forks) {
        self.logged.iter_mut().for_each(|(_, entry)| entry.forks = forks);
    }
}

impl Drop for Probe {
    #[inline]
    fn drop(&mut self) {
        if let Some((log, entry)) = self.logged.take() {
            log.entries.push(Entry { end: Instant::now(), ..entry });
        }
    }
}
