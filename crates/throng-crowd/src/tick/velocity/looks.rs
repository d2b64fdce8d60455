//! Finding those whose look is due, and having them look and plan.

use throng_simd::{F32x2, I32, Kernel, Lanes, Mask, load_fields};

use super::pace::beats_within;
use super::rows::Rows;
use crate::agent::{BodyLanes, StatusLanes};
use crate::clock::Strips;
use crate::rows::{AHEAD, CHUNK_ROWS, is_sane, vectors};
use crate::walk::intent::Wish;
use crate::walk::look::Lookout;
use crate::walk::plan::{self, Draft, Obstacles};
use crate::walk::walker::LOOK_PERIOD;
use crate::{AgentStatus, Clock, OwnOrders};

/// An agent looks again once it is this many cells from where it last looked.
pub(super) const LEASH_CELLS: f32 = 0.5;
/// Near a wall the leash shortens, down to this many radii.
const LEASH_RADII: f32 = 0.5;
/// A body plans again before it has gone this many radii, but at most four times as often as it looks.
const RADII_A_PLAN: f32 = 2.5;
/// This many fetch their neighbours before the first plans, so that they wait for memory together.
const PLANS_AT_ONCE: usize = 16;

#[derive(Default)]
pub(super) struct Scratch {
    /// The rows that look: whether it is their regular look, and whether they plan.
    due: Vec<(usize, bool, bool)>,
    /// The rows that plan, each with what it wants.
    planners: Vec<(usize, Wish)>,
    drafts: Vec<(usize, Draft)>,
    obstacles: Obstacles,
}

pub(super) struct Looks<'a, 'r> {
    pub(super) rows: &'a mut Rows<'r>,
    pub(super) own: Option<&'a mut [OwnOrders]>,
    pub(super) clock: &'a Clock,
    pub(super) leash: f32,
    pub(super) walks: bool,
    pub(super) lookout: Lookout<'a>,
    pub(super) scratch: &'a mut Scratch,
}

impl Kernel for Looks<'_, '_> {
    /// Whether anyone in the chunk takes part in the step.
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> bool {
        let stirred = self.find_due::<L>();
        let (rows, Scratch { due, planners, drafts, obstacles }) = (self.rows, self.scratch);
        // In a large crowd, each look would otherwise wait for memory several times.
        for &(row, ..) in due.iter() {
            rows.prefetch_look::<L>(row);
            self.lookout.touch::<L>(rows.statuses[row].squad_index(), rows.positions[row].0);
        }
        for (row, on_turn, plans) in due.drain(..) {
            let plans = self.walks && plans && !rows.statuses[row].take(AgentStatus::CALM);
            let own = self.own.as_mut().map(|own| &mut own[row]).filter(|own| own.orders.is_some());
            let wish = self.lookout.look(&mut rows.walker(row, on_turn, plans), own);
            planners.extend(wish.filter(|_| plans).map(|wish| (row, wish)));
        }
        for planners in planners.chunks(PLANS_AT_ONCE) {
            obstacles.clear();
            for &(row, wish) in planners {
                let around = self.lookout.surroundings(rows.statuses[row].squad_index());
                let draft = Draft::new::<L>(&rows.walker(row, true, true), wish, around, obstacles);
                drafts.extend(draft.map(|draft| (row, draft)));
            }
            for (row, draft) in drafts.drain(..) {
                let around = self.lookout.surroundings(rows.statuses[row].squad_index());
                plan::plan::<L>(&mut rows.walker(row, true, true), draft, around, obstacles);
            }
        }
        planners.clear();
        stirred
    }
}

impl Looks<'_, '_> {
    #[inline(always)]
    fn find_due<L: Lanes>(&mut self) -> bool {
        let (rows, mut stirred) = (&mut *self.rows, false);
        self.scratch.due.reserve(CHUNK_ROWS);
        self.scratch.drafts.reserve(PLANS_AT_ONCE);
        self.scratch.planners.reserve(CHUNK_ROWS);
        for (first, enabled) in vectors::<L>(rows.chunk) {
            let status = StatusLanes::<L>::load(&rows.statuses[first..]);
            stirred |= (enabled & status.has(AgentStatus::STIRRED)).any();
            let awake = enabled & status.has(AgentStatus::AWAKE);
            if !awake.any() {
                continue;
            }
            rows.prefetch::<L>(first + AHEAD);
            let position = F32x2::load(&rows.positions[first..]);
            let [x, y, room, _] = load_fields(&rows.clearances[first..]);
            let body = BodyLanes::load(&rows.bodies[first..]);
            let is_steady = status.has(AgentStatus::STEADY) & status.is_walking();
            let leash =
                (room - body.radius).max(body.radius * LEASH_RADII).min(is_steady.select(2.0 * self.leash, self.leash));
            let strayed = (position - F32x2 { x, y }).length_squared().gt(leash * leash);
            let phase: I32<L> = self.clock.phase_at(position, Strips::Narrow);
            let on_turn = self.clock.is_turn(phase, LOOK_PERIOD as i32);
            let plans = self.clock.is_turn(phase, beats_within(body, RADII_A_PLAN, LOOK_PERIOD as i32 / 4, 2));
            let plans = if self.walks { plans } else { on_turn };
            let must_look = strayed | status.has(AgentStatus::DUE);
            let skips = awake
                & plans
                & is_steady
                & status.has(AgentStatus::CALM)
                & !must_look
                & !status.has(AgentStatus::CROWDED);
            status.update(AgentStatus::CALM, skips, Mask::from_bits(0), &mut rows.statuses[first..]);
            let looks = awake & is_sane(position) & (plans | must_look) & !skips;
            StatusLanes::load(&rows.statuses[first..]).update(
                AgentStatus::STEADY,
                looks & is_steady & (plans | status.has(AgentStatus::DUE)),
                Mask::from_bits(0),
                &mut rows.statuses[first..],
            );
            for lane in looks.set_lanes() {
                let is_set = |lanes: Mask<L>| lanes.to_bits() >> lane & 1 == 1;
                self.scratch.due.push((first + lane, is_set(on_turn), is_set(plans)));
            }
        }
        stirred
    }
}
