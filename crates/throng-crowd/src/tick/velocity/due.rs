//! The one pass that finds whose thought and whose step is due.

use throng_ecs::Chunk;
use throng_simd::{F32, F32x2, I32, Kernel, Lanes, Mask};

use super::pace::{beats_within, free_period, is_quick};
use super::rows::{MOST_ROWS, Rows};
use crate::agent::body::BodyLanes;
use crate::agent::status::StatusLanes;
use crate::base::at::{At, Run, Storage};
use crate::base::clock::{Strips, THINK_PERIOD};
use crate::base::tuning::{LEASH, RADII_A_PLAN};
use crate::base::vectors::{is_sane, vectors};
use crate::{AgentStatus, Clock, LevelOfDetail};

/// Some of a chunk's rows.
#[derive(Default)]
pub(super) struct RowSet([u64; MOST_ROWS / 64]);

impl RowSet {
    #[inline(always)]
    fn add_lanes<L: Lanes>(&mut self, first: usize, lanes: Mask<L>) {
        self.0[first % MOST_ROWS / 64] |= u64::from(lanes.to_bits()) << (first % 64);
    }

    #[inline(always)]
    pub(super) fn add(&mut self, row: usize) {
        self.0[row / 64] |= 1 << (row % 64);
    }

    #[inline(always)]
    pub(super) fn has(&self, row: usize) -> bool {
        self.0[row % MOST_ROWS / 64] >> (row % 64) & 1 == 1
    }

    /// Fills `rows` with these, and then with the rest of `others`.
    #[inline(always)]
    pub(super) fn list_before(&self, others: &Self, rows: &mut Vec<u16>) {
        rows.clear();
        self.list(&Self::default(), rows);
        others.list(self, rows);
    }

    /// Appends the rows that are not among `but`, in order.
    #[inline(always)]
    fn list(&self, but: &Self, rows: &mut Vec<u16>) {
        for (first, (&word, &but)) in (0..).step_by(64).zip(self.0.iter().zip(&but.0)) {
            let mut bits = word & !but;
            rows.extend((0..bits.count_ones()).map(|_| {
                let row = first + bits.trailing_zeros() as u16;
                bits &= bits.wrapping_sub(1);
                row
            }));
        }
    }
}

#[derive(Default)]
pub(super) struct Due {
    /// Whether anyone in the chunk takes part in this sub-step.
    pub(super) is_active: bool,
    pub(super) thinks: RowSet,
    /// Those whose regular thought it would be, and those who plan after their thought.
    pub(super) on_turn: RowSet,
    pub(super) plans: RowSet,
    /// Those who step, and those among them who are crowded.
    pub(super) steps: RowSet,
    pub(super) crowded: RowSet,
}

/// What decides whose turn it is.
#[derive(Clone, Copy)]
pub(super) struct Turns<'a> {
    pub(super) clock: &'a Clock,
    pub(super) detail: Option<&'a LevelOfDetail>,
    pub(super) leash: f32,
    pub(super) walks: bool,
}

/// A vector's part of [`Due`].
pub(super) struct DueLanes<L: Lanes> {
    pub(super) thinks: Mask<L>,
    pub(super) on_turn: Mask<L>,
    pub(super) plans: Mask<L>,
    pub(super) steps: Mask<L>,
}

impl<S: Storage> Rows<'_, S> {
    #[inline(always)]
    pub(super) fn find_due<L: Lanes>(
        &mut self,
        at: impl At<L, S>,
        turns: Turns<'_>,
        before: StatusLanes<L>,
        active: Mask<L>,
    ) -> DueLanes<L> {
        let Turns { clock, detail, leash, walks } = turns;
        let (position, body) = (at.vector(self.positions), BodyLanes::new(at.fields(self.bodies)));
        let (active, is_crowded) = (active & is_sane(position), before.has(AgentStatus::CROWDED));

        let [x, y, room, _] = at.fields(self.clearances);
        let (is_steady, is_calm) = (before.is_steady(), before.has(AgentStatus::CALM));
        let leash = (room - body.radius).max(body.radius * LEASH).min(is_steady.select(2.0 * leash, leash));
        let must_think = (position - F32x2 { x, y }).length_squared().gt(leash * leash) | before.has(AgentStatus::DUE);
        let phase: I32<L> = clock.phase_at(position, Strips::Narrow);
        let on_turn = clock.is_turn(phase, THINK_PERIOD as i32);
        let may_plan = clock.is_turn(phase, beats_within(body, RADII_A_PLAN, THINK_PERIOD as i32 / 4, 2));
        let awake = active & before.has(AgentStatus::AWAKE);
        let may_plan = awake & if walks { may_plan } else { on_turn };
        let thinks = awake & must_think | may_plan & !(is_steady & is_calm & !is_crowded);
        let mut status = before;
        status.clear(AgentStatus::CALM, may_plan);
        status.unsettle(thinks & is_steady & (may_plan | before.has(AgentStatus::DUE)));
        at.change_word(self.statuses, [before.0, status.0], active);

        // One that plans now may well stay steady.
        let (mut steps, phase) = (active & !body.is_fixed(), clock.phase_at(position, Strips::Wide));
        let period = free_period(body, is_steady & !before.has(AgentStatus::DUE));
        steps &= clock.is_turn(phase, period) | is_quick(body) | is_crowded;
        if let Some(detail) = detail {
            steps &= detail.in_focus(position) | clock.is_turn(phase, detail.interval as i32);
            // A shove is for one step.
            let waits = active & is_crowded & !steps;
            for () in waits.if_any() {
                let [course, target, turn, _] = at.fields(self.gaits);
                at.store_fields(self.gaits, [course, target, turn, F32::splat(0.0)], waits);
            }
        }
        DueLanes { thinks, on_turn, plans: may_plan & !is_calm & walks, steps }
    }
}

pub(super) struct FindDue<'a, 'r> {
    pub(super) chunk: &'a Chunk<'a>,
    pub(super) rows: &'a mut Rows<'r>,
    pub(super) turns: Turns<'a>,
    pub(super) due: &'a mut Due,
}

impl Kernel for FindDue<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { chunk, rows, turns, due } = self;
        let (mut rows, clock) = (rows.for_loop(), *turns.clock);
        for (first, enabled) in vectors::<L>(chunk) {
            let status = StatusLanes::<L>::load(&rows.statuses[first..]);
            let active = enabled & status.has(AgentStatus::ACTIVE);
            if active.any() {
                let found = rows.find_due(Run(first), Turns { clock: &clock, ..turns }, status, active);
                due.is_active = true;
                due.thinks.add_lanes(first, found.thinks);
                due.on_turn.add_lanes(first, found.on_turn);
                due.plans.add_lanes(first, found.plans);
                due.steps.add_lanes(first, found.steps);
                due.crowded.add_lanes(first, found.steps & status.has(AgentStatus::CROWDED));
            }
        }
    }
}
