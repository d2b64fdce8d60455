//! A trace as a table.

use std::fmt;
use std::time::Duration;

use super::{SpanKind, Trace};

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let runs = || self.spans().filter(|span| span.kind == SpanKind::Run).map(|span| span.duration);
        let (count, total) = (runs().count(), runs().sum::<Duration>());
        if count == 0 {
            return write!(f, "no run was traced");
        }
        let ms = |time: Duration| time.as_secs_f64() * 1e3 / count as f64;
        // With no clock, as on bare WebAssembly, every time is zero.
        let ratio = |part: Duration, whole: Duration| if whole.is_zero() { 0.0 } else { part.div_duration_f64(whole) };
        let width = self.jobs().iter().map(|job| job.name.chars().count()).fold(3, usize::max);

        writeln!(f, "runs: {count}, threads: {}, mean: {:.3} ms", self.thread_count(), ms(total))?;
        writeln!(f, "  {:width$}   time ms  share   work ms   span ms  serial  efficiency", "job")?;
        for job in self.jobs() {
            let (mark, name) = (if job.is_critical { '*' } else { ' ' }, &job.name);
            let [time, work, span] = [job.duration, job.busy, job.span].map(ms);
            let [share, serial, efficiency] =
                [ratio(job.duration, total), job.serial_share(), job.efficiency].map(|share| share * 100.0);
            writeln!(
                f,
                "{mark} {name:width$} {time:9.3} {share:5.0}% {work:9.3} {span:9.3} {serial:6.0}% {efficiency:10.0}%"
            )?;
        }
        let critical = self.jobs().iter().filter(|job| job.is_critical).map(|job| job.duration).sum();
        let (work, span) = (self.jobs().iter().map(|job| job.busy).sum(), self.span());
        writeln!(f, "* the critical path: {:.3} ms", ms(critical))?;
        write!(
            f,
            "work: {:.3} ms, span: {:.3} ms, so threads gain {:.1}× at most",
            ms(work),
            ms(span),
            ratio(work, span)
        )
    }
}
