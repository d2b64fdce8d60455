//! A loop on a team of ours.
//!
//! The batches are dealt out in one *portion* for each seat, in the order of the seats. So in loop after loop, and frame
//! after frame, a thread gets the same rows and finds them in its own cache, whichever thread started the loop. It works
//! through its portion from the front, and then takes from the backs of the others, a batch at a time.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, PoisonError};

use crossbeam::utils::CachePadded;
use throng_profiling::Instant;

use crate::panics::{self, Payload};
use crate::team::Seat;
use crate::{Split, stamp, watch};

/// They are on the stack. With more threads than this, several share a portion.
const MOST_PORTIONS: usize = 32;

pub(crate) type Body<'a, S> = &'a (dyn Fn(Range<usize>, S) + Sync);

/// A range of the loop with its part of the data.
type Part<S> = (Range<usize>, S);

/// Calls `body` for each batch of `size` items. The seat must be able to post.
pub(crate) fn run<S: Split>(seat: &Seat<'_>, len: usize, size: usize, data: S, body: Body<'_, S>) {
    let (mut pace, mut rest) = (Pace::new(seat, len.div_ceil(size)), Some((0..len, data)));
    while let Some(part) = rest.take_if(|part| seat.width() == 1 || part.0.len() <= size) {
        let ((range, data), after) = cut_front(part, size);
        body(range, data);
        rest = after;
        pace.count_batch();
    }
    let Some(part) = rest else { return };

    let batches = part.0.len().div_ceil(size);
    let (count, mut rest) = (seat.width().min(batches).min(MOST_PORTIONS), Some(part));
    let mut portions: [Option<CachePadded<Portion<S>>>; MOST_PORTIONS] = [const { None }; MOST_PORTIONS];
    for (index, portion) in portions[..count].iter_mut().enumerate() {
        let share = batches / count + usize::from(index < batches % count);
        let (part, after) = cut_front(rest.expect("each portion has a batch"), share.saturating_mul(size));
        (*portion, rest) = (Some(CachePadded::new(Portion::new(part))), after);
    }
    let dealt = Dealt { portions: &portions[..count], size, body };
    share(seat, batches, count, pace, &|portion, end, before| dealt.do_batch(portion, end, before));
}

/// The first `items`, and the rest if there is any.
fn cut_front<S: Split>((range, data): Part<S>, items: usize) -> (Part<S>, Option<Part<S>>) {
    if range.len() <= items {
        return ((range, data), None);
    }
    let (middle, (front, back)) = (range.start + items, data.cut(items));
    ((range.start..middle, front), Some((middle..range.end, back)))
}

#[derive(Clone, Copy)]
enum End {
    Front,
    Back,
}

struct Portion<S> {
    /// Spares the lock, once it is true.
    is_empty: AtomicBool,
    rest: Mutex<Option<Part<S>>>,
}

impl<S: Split> Portion<S> {
    fn new(part: Part<S>) -> Self {
        Self { is_empty: AtomicBool::new(false), rest: Mutex::new(Some(part)) }
    }

    fn take(&self, end: End, size: usize) -> Option<Part<S>> {
        if self.is_empty.load(Relaxed) {
            return None;
        }
        let mut rest = self.rest.lock().unwrap_or_else(PoisonError::into_inner);
        let part = rest.take()?;
        let (batch, left) = match (end, (part.0.len() - 1) / size * size) {
            (_, 0) => (part, None),
            (End::Front, _) => cut_front(part, size),
            (End::Back, last) => {
                let (front, back) = cut_front(part, last);
                (back?, Some(front))
            }
        };
        self.is_empty.store(left.is_none(), Relaxed);
        *rest = left;
        Some(batch)
    }
}

struct Dealt<'a, S> {
    portions: &'a [Option<CachePadded<Portion<S>>>],
    size: usize,
    body: Body<'a, S>,
}

impl<S: Split> Dealt<'_, S> {
    /// Whether there was one. If so, `before` is called first.
    fn do_batch(&self, portion: usize, end: End, before: &mut dyn FnMut()) -> bool {
        let batch = self.portions[portion].as_ref().and_then(|portion| portion.take(end, self.size));
        batch.inspect(|_| before()).map(|(range, data)| (self.body)(range, data)).is_some()
    }
}

type DoBatch<'a> = &'a (dyn Fn(usize, End, &mut dyn FnMut()) -> bool + Sync);

/// Posts the loop. Nothing here depends on its types, so it is compiled once.
fn share(seat: &Seat<'_>, batches: usize, portions: usize, pace: Pace<'_>, do_batch: DoBatch<'_>) {
    let (has_failed, failure) = (AtomicBool::new(false), Mutex::new(None::<Payload>));
    let work = |seat: usize, before: &mut dyn FnMut(), after: &mut dyn FnMut()| {
        let all = || {
            for step in 0..portions {
                let end = if step == 0 { End::Front } else { End::Back };
                while !has_failed.load(Relaxed) && do_batch((seat + step) % portions, end, before) {
                    after();
                }
            }
        };
        if let Err(panic) = catch_unwind(AssertUnwindSafe(all)) {
            has_failed.store(true, Relaxed);
            let other = failure.lock().unwrap_or_else(PoisonError::into_inner).replace(panic);
            panics::ignore(|| drop(other));
        }
    };
    let (first_stamp, last_stamp) = (stamp::last(), AtomicU64::new(0));
    watch::with_watched(|activity| {
        let help = |seat| {
            let before = stamp::catch_up(first_stamp);
            watch::visit(activity, |open_share| work(seat, open_share, &mut || {}));
            if stamp::last() != before {
                last_stamp.fetch_max(stamp::last(), Relaxed);
            }
        };
        seat.post(batches, &help, &|seat| {
            let mut pace = pace;
            work(seat, &mut || {}, &mut || pace.count_batch());
        });
    });
    stamp::catch_up(last_stamp.into_inner());
    if let Some(panic) = failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
        resume_unwind(panic);
    }
}

/// Tells from the batches that the loop's own thread has done whether more threads would pay.
#[derive(Clone, Copy)]
struct Pace<'a> {
    seat: &'a Seat<'a>,
    /// `None` if all threads take part already.
    start: Option<Instant>,
    done: usize,
    total: usize,
}

impl<'a> Pace<'a> {
    fn new(seat: &'a Seat<'a>, total: usize) -> Self {
        Self { seat, start: (seat.width() < crate::team::thread_count()).then(Instant::now), done: 0, total }
    }

    fn count_batch(&mut self) {
        self.done += 1;
        // The clock is read ever more seldom, and not for the last batch, which nobody could help with.
        if let Some(start) = self.start.filter(|_| self.done.is_power_of_two() && self.done + 1 < self.total) {
            let left = u32::try_from((self.total - self.done).div_ceil(self.done)).unwrap_or(u32::MAX);
            self.seat.expect_work(start.elapsed().saturating_mul(left));
        }
    }
}
