//! Storing the desires of those who want to move, and having them plan.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;
use throng_nav::Terrain;
use throng_nav::lanes::TerrainLanes;
use throng_simd::{F32, F32x2, I32, Kernel, Lanes, Mask, load_fields};
use throng_spatial::BroadPhase;

use super::rows::{MOST_ROWS, Rows};
use crate::agent::body::BodyLanes;
use crate::agent::status::StatusLanes;
use crate::agent::walking::{IntentLanes, NotesLanes};
use crate::base::at::{At, Listed, Storage};
use crate::base::vectors::is_sane;
use crate::motion::neighbours::{Neighbours, Others};
use crate::motion::plan::obstacles::Obstacles;
use crate::motion::plan::planners::Planners;
use crate::motion::plan::stored::{ObstacleLists, Stored};
use crate::motion::plan::{self, intent};
use crate::motion::steering::Pass;
use crate::think::desire::{Desire, DesireLanes};
use crate::tick::ground::Grounds;

impl<S: Storage> Rows<'_, S> {
    /// Stores the desired velocities of `lanes`.
    #[inline(always)]
    pub(super) fn take_desire<L: Lanes>(&mut self, at: impl At<L, S>, wanted: F32x2<L>, lanes: Mask<L>) {
        let (mut intent, mut notes) = self.intent(at);
        intent::desire(wanted, &mut intent, &mut notes);
        self.store_intent(at, (intent, notes), lanes);
    }

    #[inline(always)]
    fn intent<L: Lanes>(&self, at: impl At<L, S>) -> (IntentLanes<L>, NotesLanes<L>) {
        let [desired, planned] = at.pair(self.intents);
        (IntentLanes { desired, planned }, NotesLanes(at.word(self.notes)))
    }

    #[inline(always)]
    fn store_intent<L: Lanes>(
        &mut self,
        at: impl At<L, S>,
        (intent, notes): (IntentLanes<L>, NotesLanes<L>),
        lanes: Mask<L>,
    ) {
        at.store_fields(self.intents, [F32::from_bits(intent.desired), F32::from_bits(intent.planned)], lanes);
        at.store_word(self.notes, notes.0, lanes);
    }

    /// Then has `lanes` plan.
    #[inline(always)]
    pub(super) fn plan<L: Lanes>(
        &mut self,
        at: impl At<L, S>,
        DesireLanes { distance, bend, is_lasting, .. }: DesireLanes<L>,
        (terrain, obstacles): (impl TerrainLanes<L>, &mut impl Obstacles<L>),
        (pass, broad_phase): (Pass<'_, impl Others<L>>, &mut BroadPhase<L>),
        lanes: Mask<L>,
    ) {
        let (velocity, (intent, notes)) = (at.vector(self.velocities), self.intent(at));
        let mut agents = Planners {
            active: lanes,
            position: at.vector(self.positions),
            velocity: is_sane(velocity).select_x2(velocity, F32x2::both(0.0)),
            body: BodyLanes::new(at.fields(self.bodies)),
            layers: pass.kinds.lanes(at, self.kinds),
            room: at.fields::<_, 4>(self.clearances)[2],
            distance,
            bend,
            is_lasting,
            intent,
            status: StatusLanes(at.word(self.statuses)),
            notes,
        };
        plan::plan(&mut agents, (terrain, obstacles), pass, broad_phase);
        at.store_word(self.statuses, agents.status.0, agents.active);
        self.store_intent(at, (agents.intent, agents.notes), agents.active);
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Wanted {
    pub(super) velocity: Vec2,
    pub(super) distance: f32,
    pub(super) bend: f32,
}

impl From<Desire> for Wanted {
    #[inline(always)]
    fn from(Desire { velocity, distance, bend, .. }: Desire) -> Self {
        Self { velocity, distance, bend }
    }
}

/// The rows of a chunk that want to move, with what they want. Those who plan come first.
#[derive(Default)]
pub(super) struct Desires {
    rows: Vec<u16>,
    wanted: Vec<Wanted>,
    are_lasting: Vec<i32>,
    planners: usize,
}

impl Desires {
    #[inline]
    pub(super) fn clear(&mut self) {
        _ = (self.rows.clear(), self.wanted.clear(), self.are_lasting.clear());
        _ = (self.rows.reserve(MOST_ROWS), self.wanted.reserve(MOST_ROWS), self.are_lasting.reserve(MOST_ROWS));
        self.planners = 0;
    }

    #[inline(always)]
    pub(super) fn push(&mut self, row: u16, desire: Desire, plans: bool) {
        self.rows.push(row);
        self.wanted.push(desire.into());
        self.are_lasting.push(desire.is_lasting.into());
        self.planners += usize::from(plans);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

pub(super) struct Plans<'a, 'r> {
    pub(super) rows: &'a mut Rows<'r>,
    pub(super) desires: &'a Desires,
    pub(super) terrain: &'a Terrain,
    pub(super) pass: Pass<'a, &'a Neighbours>,
    pub(super) lists: &'a mut ObstacleLists,
}

impl Kernel for Plans<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { rows, desires, terrain, pass, lists } = self;
        let (mut rows, mut grounds, mut broad_phase) = (rows.for_loop(), Grounds::new(terrain), BroadPhase::default());
        for (first, some) in (0..).step_by(L::WIDTH).zip(desires.rows.chunks(L::WIDTH)) {
            let (at, terrains) = (&Listed::new::<L>(some), grounds.of(some, rows.kinds));
            let [x, y, distance, bend] = load_fields(&desires.wanted[first..]);
            let is_lasting = I32::<L>::load(&desires.are_lasting[first..]).gt(0);
            let plans = Mask::<L>::from_bits((1 << desires.planners.saturating_sub(first).min(L::WIDTH)) - 1);
            let obstacles = &mut Stored { lists, terrains, ahead: pass.ahead };
            let desire = DesireLanes { velocity: F32x2 { x, y }, distance, bend, is_lasting };
            rows.take_desire(at, desire.velocity, at.lanes());
            if plans.any() {
                rows.plan(at, desire, (terrains, obstacles), (pass, &mut broad_phase), plans);
            }
        }
    }
}
