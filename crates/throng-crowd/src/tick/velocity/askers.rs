//! The one round trip of the velocity job on a GPU: those who ask to think come to the CPU as a short list, and go back
//! with their answers. Their columns stay where they are.

use std::slice::{from_mut, from_ref};

use bytemuck::{Pod, Zeroable, cast_slice};
use glam::Vec2;
use throng_device::{Download, Shader};
use throng_ecs::{Entity, Query};
use throng_jobs::par::{self, Batch};
use throng_simd::{F32, Mask};

use super::lists::{Jams, Table, TableLists, flags, with_rows};
use super::plans::Wanted;
use super::rows::{Rows, Terms};
use crate::agent::components::IsAgent;
use crate::agent::progress::Progress;
use crate::agent::walking::{Clearance, Gait, Intent, Mark, Notes};
use crate::base::at::At;
use crate::think::journey::Journey;
use crate::think::progress;
use crate::think::reports::Reports;
use crate::think::thinker::Thinker;
use crate::think::walker::Surroundings;
use crate::{AgentKind, AgentStatus, Body, Heading, OwnOrders, Position, Velocity};

/// One who asks. The first [`ANSWER`] quads go back.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Asker {
    /// Among the thinkers.
    place: u32,
    row: u32,
    flags: i32,
    status: AgentStatus,
    clearance: Clearance,
    intent: Intent,
    mark: Mark,
    notes: Notes,
    progress: Progress,
    kind: AgentKind,
    /// On the way back it is [`Wanted`].
    gait: Gait,
    position: Position,
    velocity: Velocity,
    body: Body,
    heading: Heading,
    entity: [u32; 2],
}

const QUADS: usize = size_of::<Asker>() / 16;
const ANSWER: usize = 5;

/// Asks for the first `count` of a table's askers.
fn send_for(table: &Table, TableLists { thinkers, askers, .. }: &mut TableLists, count: usize) -> Download<[u32; 4]> {
    askers.quads.resize(count * QUADS);
    with_rows(table, |rows| {
        askers.quads.gpu().run("pack askers", count, |number| {
            let [place] = askers.list.take(number);
            let [row, flags] = thinkers.items().load(place.to_bits());
            let (at, join) = (row.to_bits(), |[a, b]: [F32<Shader>; 2], [c, d]: [F32<Shader>; 2]| [a, b, c, d]);
            let ([status], [notes], [progress]) =
                (at.fields(rows.statuses), at.fields(rows.notes), at.fields(rows.progress));
            let quads: [_; QUADS] = [
                [place, row, flags, status],
                at.fields(rows.clearances),
                join(at.fields(rows.intents), at.fields(rows.marks)),
                join([notes, progress], at.fields(rows.kinds)),
                at.fields(rows.gaits),
                join(at.fields(rows.positions), at.fields(rows.velocities)),
                at.fields(rows.bodies),
                join(at.fields(rows.headings), at.fields(rows.entities)),
            ];
            (0..)
                .zip(quads)
                .for_each(|(part, quad)| askers.quads.store(number * QUADS as i32 + part, quad, true.into()));
        });
    });
    askers.quads.download(0..count * QUADS)
}

fn send_back(table: &Table, TableLists { thinkers, desires, askers, .. }: &mut TableLists, answered: &[Asker]) {
    let answers = answered.iter().flat_map(|asker| &cast_slice::<_, [u32; 4]>(from_ref(asker))[..ANSWER]);
    askers.quads.set(&Vec::from_iter(answers.copied()));
    with_rows(table, |rows| {
        askers.quads.gpu().run("unpack answers", answered.len(), |number| {
            let [[place, row, flags, status], clearance, [desired, planned, x, y], [notes, progress, ..], wanted]: [[_;
                4];
                ANSWER] = std::array::from_fn(|part| askers.quads.load(number * ANSWER as i32 + part as i32));
            let (at, all) = (row.to_bits(), Mask::splat(true));
            at.store_fields(rows.statuses, [status], all);
            at.store_fields(rows.clearances, clearance, all);
            at.store_fields(rows.intents, [desired, planned], all);
            at.store_fields(rows.marks, [x, y], all);
            at.store_fields(rows.notes, [notes], all);
            at.store_fields(rows.progress, [progress], all);
            thinkers.items().store(place.to_bits(), [row, flags], all);
            desires.store(place.to_bits(), wanted, all);
        });
    });
}

/// Has those who ask think, and takes the reports of those who are in a jam.
pub(super) fn serve(
    agents: &mut Query<Terms, IsAgent>,
    (tables, lists): (&[Table], &mut [TableLists]),
    (jams, jammed): &mut Jams,
    (around, reports): (&Surroundings<'_>, &Reports),
) {
    // All is asked for before anything is waited for.
    let guessed = |(table, lists): (&Table, &mut TableLists)| send_for(table, lists, lists.askers.list.guess());
    let packed = Vec::from_iter(tables.iter().zip(&mut *lists).map(guessed));
    let (bodies, jams) = (jammed.download(0..jams.guess()), jams.download());
    let listed = Vec::from_iter(lists.iter_mut().take(tables.len()).map(|lists| lists.askers.list.download()));
    let counts = Vec::from_iter(listed.into_iter().map(|listed| listed.to_vec().len()));
    let (jams, mut bodies) = (jams.to_vec(), bodies.to_vec());
    bodies.extend(jammed.download(bodies.len().min(jams.len())..jams.len()).to_vec());

    for (((table, lists), packed), count) in
        tables.iter().zip(lists).zip(packed).zip(counts).filter(|&(_, count)| count > 0)
    {
        let packed = if count * QUADS > lists.askers.quads.len() { send_for(table, lists, count) } else { packed };
        let mut askers = Vec::<Asker>::new();
        packed.read(|bytes| askers = bytemuck::pod_collect_to_vec(&bytes[..count * size_of::<Asker>()]));
        par::sort_unstable_by_key(&mut askers, |asker| asker.row);
        let flat_rows = Vec::from_iter(askers.iter().map(|asker| table.offset as u32 + asker.row));
        type Extras = (Entity, Option<&'static mut OwnOrders>, Option<&'static mut Journey>);
        agents.par_for_each_at::<Extras, _>((&flat_rows, &mut askers), Batch::at_least(64), |some| {
            reports.0.with(|outbox| {
                let mut thinker = Thinker::new(*around, outbox);
                some.for_each(|(asker, (entity, own, journey))| asker.think(&mut thinker, entity, own, journey));
            });
        });
        send_back(table, lists, &askers);
    }
    par::for_each_range(jams.len().min(bodies.len()), Batch::at_least(2048), |some| {
        reports.0.with(|outbox| {
            let mut thinker = Thinker::new(*around, outbox);
            for (&[x, y, delay, remaining], &[mask, rest, radius, _]) in jams[some.clone()].iter().zip(&bodies[some]) {
                thinker.report_jam(
                    (Vec2::new(x, y), f32::from_bits(radius), bytemuck::cast([mask, rest])),
                    delay,
                    remaining,
                );
            }
        });
    });
}

impl Asker {
    fn think(
        &mut self,
        thinker: &mut Thinker<'_>,
        entity: Entity,
        own: Option<&mut OwnOrders>,
        journey: Option<&mut Journey>,
    ) {
        let has = |flag: i32| self.flags & flag != 0;
        let (turn, has_room) = ([has(flags::ON_TURN), has(flags::PLANS)], has(flags::HAS_ROOM));
        let mut rows: Rows<'_> = Rows {
            entities: from_ref(&self.entity),
            positions: from_ref(&self.position),
            headings: from_ref(&self.heading),
            bodies: from_ref(&self.body),
            kinds: from_ref(&self.kind),
            velocities: from_mut(&mut self.velocity),
            statuses: from_mut(&mut self.status),
            clearances: from_mut(&mut self.clearance),
            intents: from_mut(&mut self.intent),
            gaits: from_mut(&mut self.gait),
            notes: from_mut(&mut self.notes),
            marks: from_mut(&mut self.mark),
            progress: from_mut(&mut self.progress),
        };
        let mut walker = rows.walker(0, &entity, turn);
        if walker.on_turn && walker.clearance.wall.0 != 0 {
            walker.room_ahead = Some((progress::ahead(&walker.lanes()).get(), has_room));
        }
        if let Some(desire) = thinker.think(&mut walker, (own.filter(|own| own.orders.is_some()), journey)) {
            self.flags |= flags::HAS_DESIRE | if desire.is_lasting { flags::IS_LASTING } else { 0 };
            self.gait = bytemuck::cast(Wanted::from(desire));
        }
    }
}
