//! The part of the squads job that forms squads up, moves their leaders, and sends them on past a waypoint.

use glam::Vec2;
use throng_ecs::{Entity, Query};
use throng_jobs::PerWorker;
use throng_jobs::par::Batch;
use throng_nav::{FieldId, Navigator, Terrain};

use crate::base::clock::THINK_PERIOD;
use crate::base::vectors::CHUNKING;
use crate::orders::march::{March, Member};
use crate::orders::squad::Squad;
use crate::orders::squads::Squads;
use crate::think::destination::Destination;
use crate::think::destinations::Destinations;
use crate::think::field_guide::{FieldGuide, Lead};
use crate::world::index::Bodies;
use crate::{Body, Clock, Formation, OwnOrders, Position};

/// Places where a leader wants its field built.
type Demands = PerWorker<Vec<(FieldId, Vec2)>>;
/// Moving a leader takes so little time that a task needs this many.
const LEADERS_A_TASK: usize = 16;

#[derive(Default)]
pub(super) struct Formations {
    demands: Demands,
    recruits: Recruits,
}

pub(super) struct Marchers<'a, 'b> {
    pub(super) bodies: Bodies<'a>,
    pub(super) own: Query<'b, &'static OwnOrders>,
}

impl Formations {
    pub(super) fn run(
        &mut self,
        mut agents: Marchers,
        (squads, destinations, nav): (&mut Squads, &mut Destinations, &mut Navigator),
        clock: &Clock,
    ) {
        let (mut forming, mut marching) = (false, false);
        for (id, squad) in squads.iter_mut() {
            if squad.marches_to_waypoint() && squad.march.as_ref().is_some_and(March::has_gathered) && !squad.sets_off {
                let mut orders = squad.orders.clone();
                orders.pass_waypoints(1);
                destinations.command(id.index(), squad, orders, nav);
            }
            if squad.reforms {
                squad.march = None;
                squad.reforms = squad.course.formation.is_some() && !squad.course.is_idle();
            }
            (forming, marching) = (forming | squad.reforms, marching | squad.march.is_some());
        }
        self.recruits.gather(&mut agents, (squads, destinations), forming);
        if forming || marching {
            let batch = if forming { Batch::exactly(1) } else { Batch::at_least(LEADERS_A_TASK) };
            squads.par_for_each(batch, &mut self.recruits.members, |id, squad, members| {
                let Some(destination) = destinations.largest(id.index()) else { return };
                let reader = Reader { destination, nav, demands: &self.demands };
                if squad.reforms {
                    form(squad, members, &agents, reader);
                }
                lead(squad, clock.strikes(THINK_PERIOD.into(), id.index() as u64), &agents, reader, clock.dt());
            });
        }
        for demands in self.demands.iter_mut() {
            nav.demand_all(demands);
            demands.clear();
        }
    }
}

fn follows_squad(own: &Query<&'static OwnOrders>, agent: Entity) -> bool {
    own.get(agent).is_none_or(|own| own.orders.is_none())
}

/// The members of the squads that form up, by squad index. The memory is kept for as long as one waits for its field.
#[derive(Default)]
struct Recruits {
    members: Vec<Vec<Member>>,
    found: PerWorker<Vec<Vec<Member>>>,
    is_in_use: bool,
}

impl Recruits {
    fn gather(&mut self, agents: &mut Marchers, (squads, destinations): (&Squads, &Destinations), any_forms_up: bool) {
        self.members.resize_with(squads.id_limit(), Vec::new);
        if std::mem::replace(&mut self.is_in_use, any_forms_up) && !any_forms_up {
            self.members.fill(Vec::new());
            self.found = PerWorker::new();
        }
        if !any_forms_up {
            return;
        }
        agents.bodies.par_chunks(CHUNKING, (), |chunk, (entities, positions, bodies, statuses, kinds), ()| {
            self.found.with(|by_squad| {
                by_squad.resize_with(squads.id_limit(), Vec::new);
                for row in chunk.enabled_rows() {
                    let (index, Position(position)) = (statuses[row].squad_index(), positions[row]);
                    // Those who get about otherwise than the leader go by themselves.
                    let is_alike =
                        || destinations.largest(index).is_some_and(|led| led.who.kind.movement == kinds[row].movement);
                    let marches = || !bodies[row].is_fixed() && is_alike() && follows_squad(&agents.own, entities[row]);
                    if squads.at(index).is_some_and(|squad| squad.reforms) && position.is_finite() && marches() {
                        by_squad[index].push(Member { entity: entities[row], position, speed: bodies[row].speed() });
                    }
                }
            });
        });
        self.members.iter_mut().for_each(Vec::clear);
        for by_squad in self.found.iter_mut() {
            self.members.iter_mut().zip(by_squad).for_each(|(members, found)| members.append(found));
        }
    }
}

/// Deals out places, as soon as the field says which way the formation faces.
fn form(squad: &mut Squad, members: &mut [Member], agents: &Marchers, reader: Reader) {
    let Some(formation) = squad.course.formation.filter(|_| !members.is_empty()) else {
        squad.reforms = false;
        return;
    };
    let radius = reader.destination.who.radius.max(Body::MIN_RADIUS);
    let terrain = reader.destination.who.ground(reader.nav.terrain());
    let leader = March::start(members, terrain, radius);
    if let Some(way) = reader.read(leader).way() {
        members.iter_mut().for_each(|member| member.position = terrain.beside(leader, member.position));
        let mut march = March::new(formation, members, leader, way.direction.normalize_or(Vec2::X));
        march.fit((formation, members.len()), (terrain, radius), |place| reader.direction_at(place));
        march.deal(formation, members);
        review(&mut march, agents, terrain);
        (squad.march, squad.reforms) = (Some(march), false);
    }
}

fn lead(squad: &mut Squad, is_turn: bool, agents: &Marchers, reader: Reader, dt: f32) {
    let (terrain, radius, goes_on) = (
        reader.destination.who.ground(reader.nav.terrain()),
        reader.destination.who.radius,
        squad.marches_to_waypoint(),
    );
    let Some((march, formation)) = squad.march.as_mut().zip(squad.course.formation) else { return };
    if is_turn && !march.halted {
        refit(march, formation, agents, reader);
    }
    if is_turn && (goes_on || !march.halted) {
        review(march, agents, terrain);
    }
    if march.halted {
        // One that has halted short of its goal goes on when a way opens.
        let has_opened = || {
            reader
                .read(march.leader)
                .way()
                .is_some_and(|way| !way.fallback && way.remaining > march.remaining + march.spacing)
        };
        march.halted = !(is_turn && has_opened());
        return march.wait(dt);
    }
    let (leader, stride) = (march.leader, march.speed * dt);
    let crossing =
        FieldGuide::of(reader.destination, reader.nav).and_then(|field| field.crossing(leader, radius + stride));
    match (reader.read(leader), crossing) {
        (lead, _) if !terrain.is_free(leader) || matches!(lead, Lead::Unreachable) => squad.reforms = true,
        // Its members follow the field until they see their places again.
        (_, Some(crossing)) => march.leader = crossing.exit,
        (lead, None) => march.advance(lead.way().map(|way| (way.direction, way.remaining)), terrain, radius, dt),
    }
    if march.halted {
        refit(march, formation, agents, reader);
    }
}

fn refit(march: &mut March, formation: Formation, agents: &Marchers, reader: Reader) {
    let who = reader.destination.who;
    let (terrain, radius) = (who.ground(reader.nav.terrain()), who.radius.max(Body::MIN_RADIUS));
    let was_scattered = march.is_scattered();
    if march.fit((formation, march.places.len()), (terrain, radius), |place| reader.direction_at(place))
        || was_scattered
    {
        let member = |&(bits, _): &(u64, Vec2)| {
            let (entity, &Position(position), body, ..) = agents.bodies.get(Entity::from_bits(bits)?)?;
            position.is_finite().then_some(Member {
                entity,
                position: terrain.beside(march.leader, position),
                speed: body.speed(),
            })
        };
        let mut members = Vec::from_iter(march.places.iter().filter_map(member));
        if !members.is_empty() {
            march.deal(formation, &mut members);
        }
    }
    march.feel_walls(terrain, radius);
}

fn review(march: &mut March, agents: &Marchers, terrain: &Terrain) {
    let leader = march.leader;
    let marching =
        |member| agents.bodies.get(member).filter(|found| !found.2.is_fixed() && follows_squad(&agents.own, member));
    march.review(|member| marching(member).map(|(_, position, ..)| terrain.beside(leader, position.0)));
}

/// Reads a field from any thread, and notes where it is wanted.
#[derive(Clone, Copy)]
struct Reader<'a> {
    destination: &'a Destination,
    nav: &'a Navigator,
    demands: &'a Demands,
}

impl Reader<'_> {
    fn direction_at(self, position: Vec2) -> Option<Vec2> {
        self.read(position).way().map(|way| way.direction)
    }

    fn read(self, position: Vec2) -> Lead {
        let Some(field) = FieldGuide::of(self.destination, self.nav) else { return Lead::Unreachable };
        let (lead, wanted) = field.read(position);
        if let Some(field) = wanted {
            self.demands.with(|demands| demands.push((field, position)));
        }
        lead
    }
}
