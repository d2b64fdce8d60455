//! Having those who are due think: on lanes if they only follow a field, and otherwise one by one.

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::lanes::{FieldLanes, PlainFields, TerrainLanes};
use throng_simd::{F32, I32, Kernel, Lanes, MAX_WIDTH, Mask, load_fields};
use throng_spatial::BroadPhase;

use super::due::Due;
use super::plans::Desires;
use super::rows::Rows;
use crate::agent::body::BodyLanes;
use crate::agent::packed::Packed;
use crate::agent::progress::ProgressLanes;
use crate::agent::status::StatusLanes;
use crate::agent::walking::NotesLanes;
use crate::base::at::{At, Listed, Storage};
use crate::base::vectors::by_lane;
use crate::motion::neighbours::{Neighbours, Others};
use crate::motion::steering::Pass;
use crate::think::desire::Desire;
use crate::think::destination::Who;
use crate::think::follow::{self, CourseLanes, Followed, Followers};
use crate::think::journey::Journey;
use crate::think::thinker::Thinker;
use crate::think::walker::WalkerLanes;
use crate::tick::ground::Grounds;
use crate::{AgentStatus, OwnOrders};

/// Each asks for the ground of the one that comes this many after it.
const AHEAD: usize = 16;

impl<S: Storage> Rows<'_, S> {
    /// Has `lanes` [follow](follow::think) their courses, and stores the outcome for those who are done.
    #[inline(always)]
    pub(super) fn follow<L: Lanes>(
        &mut self,
        at: impl At<L, S>,
        ground: (impl TerrainLanes<L>, &CourseLanes<L, impl FieldLanes<L>>),
        (pass, broad_phase): (Pass<'_, impl Others<L>>, &mut BroadPhase<L>),
        [lanes, on_turn, plans]: [Mask<L>; 3],
    ) -> Followed<L> {
        let before = WalkerLanes {
            position: at.vector(self.positions),
            velocity: at.vector(self.velocities),
            body: BodyLanes::new(at.fields(self.bodies)),
            desired: Packed::unpack_lanes(at.pair(self.intents)[0]),
            status: StatusLanes(at.word(self.statuses)),
            notes: NotesLanes(at.word(self.notes)),
            mark: at.vector(self.marks),
            progress: ProgressLanes(at.word(self.progress)),
        };
        let (clearance, kind) = (at.fields(self.clearances), pass.kinds.lanes(at, self.kinds));
        // Only one who is stalled draws a lot.
        let entity = if before.status.stall().gt(0).any() { at.pair(self.entities) } else { [I32::splat(0); 2] };
        let mut followers = Followers { agent: before, clearance, entity, kind, on_turn, plans };
        let followed = follow::think(&mut followers, ground, pass, broad_phase, lanes);
        let (Followers { agent, clearance, .. }, done) = (followers, followed.done);
        at.change_word(self.statuses, [before.status.0, agent.status.0], done);
        at.change_word(self.notes, [before.notes.0, agent.notes.0], done);
        at.change_word(self.progress, [before.progress.0, agent.progress.0], done);
        at.store_vector(self.marks, agent.mark, done & agent.mark.equals(agent.position));
        at.store_fields(self.clearances, clearance, done);
        followed
    }
}

pub(super) struct Thoughts<'a, 'r> {
    pub(super) rows: &'a mut Rows<'r>,
    pub(super) entities: &'a [Entity],
    pub(super) own: Option<&'a mut [OwnOrders]>,
    pub(super) journeys: Option<&'a mut [Journey]>,
    pub(super) due: &'a mut Due,
    pub(super) thinker: Thinker<'a>,
    /// What a thought reads is not in the cache.
    pub(super) is_cold: bool,
    pub(super) pass: Pass<'a, &'a Neighbours>,
    pub(super) list: &'a mut Vec<u16>,
    /// Gets the rows that want to move, each with its desire.
    pub(super) desires: &'a mut Desires,
}

impl Kernel for Thoughts<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self) {
        self.due.plans.list_before(&self.due.thinks, self.list);
        self.desires.clear();
        let list = std::mem::take(self.list);
        let (mut grounds, mut broad_phase) = (Grounds::new(self.thinker.around().nav.terrain()), BroadPhase::default());
        let follows = L::WIDTH > 1 && self.own.is_none() && self.journeys.is_none();
        let mut untouched = list.iter().take(if self.is_cold { list.len() } else { 0 }).map(|&row| usize::from(row));
        untouched.by_ref().take(AHEAD).for_each(|row| self.touch::<L>(row));
        for some in list.chunks(L::WIDTH) {
            untouched.by_ref().take(L::WIDTH).for_each(|row| self.touch::<L>(row));
            let (mut done, mut desires) = (0, [Desire::default(); MAX_WIDTH]);
            if follows {
                done = self.follow::<L>(some, (&mut grounds, &mut broad_phase), &mut desires);
            }
            for (lane, &row) in some.iter().enumerate() {
                self.pass.ahead.advance::<L>();
                let desire =
                    if done >> lane & 1 == 1 { Some(desires[lane % MAX_WIDTH]) } else { self.think(row.into()) };
                desire.into_iter().for_each(|desire| self.desires.push(row, desire, self.due.plans.has(row.into())));
            }
        }
        *self.list = list;
    }
}

impl Thoughts<'_, '_> {
    #[inline(always)]
    fn who(&self, row: usize) -> Who {
        Who {
            squad: self.rows.statuses[row].squad_index(),
            kind: self.rows.kinds[row],
            radius: self.rows.bodies[row].radius(),
        }
    }

    #[inline(always)]
    fn touch<L: Lanes>(&mut self, row: usize) {
        self.rows.prefetch_thought::<L>(row);
        self.thinker.touch::<L>(self.who(row), self.rows.positions[row].0);
    }

    /// Returns a bit for each who is done, and gives it a desire.
    #[inline(always)]
    fn follow<L: Lanes>(
        &mut self,
        some: &[u16],
        (grounds, broad_phase): (&mut Grounds<'_>, &mut BroadPhase<L>),
        desires: &mut [Desire; MAX_WIDTH],
    ) -> u32 {
        let at = &Listed::new::<L>(some);
        let (mut courses, mut fields) = ([None; MAX_WIDTH], [None; MAX_WIDTH]);
        let (mut margins, mut groups) = ([0.0; MAX_WIDTH], [[Vec2::ZERO; 2]; MAX_WIDTH]);
        let [mut lanes, mut stops, mut on_turn, mut plans, mut were_crowded] = [0u32; 5];
        for (lane, row) in (0..L::WIDTH).zip(some.iter().map(|&row| usize::from(row))) {
            courses[lane] = self.thinker.course(self.who(row));
            on_turn |= u32::from(self.due.on_turn.has(row)) << lane;
            plans |= u32::from(self.due.plans.has(row)) << lane;
            were_crowded |= u32::from(self.rows.statuses[row].has(AgentStatus::CROWDED)) << lane;
        }
        for (lane, course) in courses[..L::WIDTH].iter().enumerate() {
            if let Some(course) = course {
                (fields[lane], margins[lane], groups[lane]) = (Some(&course.field), course.margin, course.corners());
                (lanes, stops) = (lanes | 1 << lane, stops | u32::from(course.stops) << lane);
            }
        }
        if lanes == 0 {
            return 0;
        }
        let (fields, stops) = (PlainFields::new(&fields, lanes), Mask::<L>::from_bits(stops));
        let course = CourseLanes { fields, stops, margin: F32::load(&margins), groups: load_fields(&groups) };
        let (ground, masks) = (
            (grounds.of(some, self.rows.kinds), &course),
            [Mask::from_bits(lanes), Mask::from_bits(on_turn), Mask::from_bits(plans)],
        );
        let Followed { done, desire, jams, .. } =
            self.rows.for_loop().follow(at, ground, (self.pass, broad_phase), masks);

        let (velocities, distances, bends) =
            (by_lane(desire.velocity), desire.distance.to_array(), desire.bend.to_array());
        let (are_lasting, done) = (desire.is_lasting.to_bits(), done.to_bits());
        for (lane, desire) in desires[..L::WIDTH].iter_mut().enumerate() {
            let is_lasting = are_lasting >> lane & 1 == 1;
            *desire = Desire { velocity: velocities[lane], distance: distances[lane], bend: bends[lane], is_lasting };
            if (done & !were_crowded) >> lane & 1 == 1 && self.rows.statuses[at.row(lane)].has(AgentStatus::CROWDED) {
                self.due.steps.add(at.row(lane));
            }
        }
        if jams.lanes.any() {
            let delays = jams.delay.to_array();
            for (lane, row) in jams.lanes.set_lanes().map(|lane| (lane % MAX_WIDTH, at.row(lane))) {
                let body = (self.rows.positions[row].0, self.rows.bodies[row].radius(), self.rows.kinds[row]);
                self.thinker.report_jam(body, delays[lane], distances[lane]);
            }
        }
        self.thinker.count_followed(done.count_ones());
        done
    }

    /// The whole pipeline.
    #[inline(never)]
    fn think(&mut self, row: usize) -> Option<Desire> {
        let own = self.own.as_mut().map(|own| &mut own[row]).filter(|own| own.orders.is_some());
        let journey = self.journeys.as_mut().map(|journeys| &mut journeys[row]);
        let was_crowded = self.rows.statuses[row].has(AgentStatus::CROWDED);
        let mut walker =
            self.rows.walker(row, &self.entities[row], [self.due.on_turn.has(row), self.due.plans.has(row)]);
        let desire = self.thinker.think(&mut walker, (own, journey));
        if self.rows.statuses[row].has(AgentStatus::CROWDED) & !was_crowded && !self.rows.bodies[row].is_fixed() {
            self.due.steps.add(row);
        }
        desire
    }
}
