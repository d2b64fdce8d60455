//! Having those who are due think.

use throng_simd::{Kernel, Lanes, Prefetcher};

use super::due::Due;
use super::rows::{MOST_ROWS, Rows};
use crate::think::desire::Desire;
use crate::think::destination::Who;
use crate::think::field_guide::Reading;
use crate::think::journey::Journey;
use crate::think::thinker::Thinker;
use crate::{AgentState, AgentStatus, OwnOrders};

/// This many read their fields before the first goes on, so that the reads overlap.
const AT_ONCE: usize = 8;
/// Each asks for the ground of the one that comes this many after it.
const AHEAD: usize = 2 * AT_ONCE;

pub(super) struct Thoughts<'a, 'r> {
    pub(super) rows: &'a mut Rows<'r>,
    pub(super) own: Option<&'a mut [OwnOrders]>,
    pub(super) journeys: Option<&'a mut [Journey]>,
    pub(super) due: &'a mut Due,
    pub(super) thinker: Thinker<'a>,
    /// What a thought reads is not in the cache.
    pub(super) is_cold: bool,
    pub(super) ahead: &'a Prefetcher,
    pub(super) list: &'a mut Vec<u16>,
    /// Gets the rows that want to move, each with its desire.
    pub(super) desires: &'a mut Vec<(usize, Desire)>,
}

impl Kernel for Thoughts<'_, '_> {
    /// How many of the desires, from the first, are of agents that plan.
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes>(self) -> usize {
        let Self { rows, mut own, mut journeys, due, mut thinker, is_cold, ahead, list, desires } = self;
        let rows = &mut rows.for_loop();
        due.plans.list_before(&due.thinks, list);
        desires.clear();
        desires.reserve(MOST_ROWS);

        let (mut planners, mut readings) = (0, [None::<Reading>; AT_ONCE]);
        let mut untouched = list.iter().take(if is_cold { list.len() } else { 0 }).map(|&row| usize::from(row));
        for row in untouched.by_ref().take(AHEAD) {
            touch::<L>(rows, &mut thinker, row);
        }
        for some in list.chunks(AT_ONCE) {
            for (reading, row) in readings.iter_mut().zip(some.iter().map(|&row| usize::from(row))) {
                let follows = rows.statuses[row].state() == AgentState::Moving && own.is_none() && journeys.is_none();
                *reading = if follows { thinker.read(who(rows, row), rows.positions[row].0) } else { None };
            }
            for (&reading, row) in readings.iter().zip(some.iter().map(|&row| usize::from(row))) {
                if let Some(later) = untouched.next() {
                    touch::<L>(rows, &mut thinker, later);
                }
                ahead.advance::<L>();
                let (own, plans) =
                    (own.as_mut().map(|own| &mut own[row]).filter(|own| own.orders.is_some()), due.plans.has(row));
                let journey = journeys.as_mut().map(|journeys| &mut journeys[row]);
                let was_crowded = rows.statuses[row].has(AgentStatus::CROWDED);
                if let Some(desire) =
                    thinker.think(&mut rows.walker(row, due.on_turn.has(row), plans), (own, journey), reading)
                {
                    desires.push((row, desire));
                    planners += usize::from(plans);
                }
                if rows.statuses[row].has(AgentStatus::CROWDED) & !was_crowded && !rows.bodies[row].is_fixed() {
                    due.steps.add(row);
                }
            }
        }
        planners
    }
}

#[inline(always)]
fn touch<L: Lanes>(rows: &Rows<'_>, thinker: &mut Thinker<'_>, row: usize) {
    rows.prefetch_thought::<L>(row);
    thinker.touch::<L>(who(rows, row), rows.positions[row].0);
}

#[inline(always)]
fn who(rows: &Rows<'_>, row: usize) -> Who {
    Who { squad: rows.statuses[row].squad_index(), kind: rows.kinds[row], radius: rows.bodies[row].radius() }
}
