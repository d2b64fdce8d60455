//! The job that forms squads up, moves their leaders, and sends them on past a waypoint or when a goal opens.

use glam::Vec2;
use throng_ecs::{Entity, Query};
use throng_jobs::par::Batch;
use throng_jobs::{Local, PerWorker, Res, ResMut};
use throng_nav::{FieldId, Navigator};
use throng_simd::Simd;

use super::census::{Census, Records};
use crate::base::vectors::CHUNKING;
use crate::orders::march::{March, Member};
use crate::orders::squad::Squad;
use crate::orders::squads::Squads;
use crate::think::field_guide::{FieldGuide, Lead};
use crate::think::walker::THINK_PERIOD;
use crate::think::waypoints::{self, Gathering};
use crate::world::congestion::Congestion;
use crate::world::index::Bodies;
use crate::world::walls;
use crate::{Clock, CrowdSettings, OwnOrders, Position, SquadId};

/// Places where a leader wants its field built.
type Demands = PerWorker<Vec<(FieldId, Vec2)>>;

/// Moving a leader takes so little time that a task needs this many.
const LEADERS_A_TASK: usize = 16;

pub(super) fn run(
    (bodies, own): (Bodies, Query<&'static OwnOrders>),
    (mut squads, mut nav, clock): (ResMut<Squads>, ResMut<Navigator>, Res<Clock>),
    (mut congestion, settings, simd): (ResMut<Congestion>, Res<CrowdSettings>, Res<Simd>),
    (mut demands, mut recruits, mut census): (Local<Demands>, Local<Recruits>, Local<Census>),
    mut gatherings: Local<PerWorker<Vec<Gathering>>>,
) {
    let mut agents = Agents { bodies, own };
    squads.forget_lost_fields(&nav);
    squads.iter_mut().filter(|(_, squad)| squad.lacks_field()).for_each(|(_, squad)| squad.replace_field(&mut nav));
    squads.iter_mut().for_each(|(_, squad)| squad.drop_stopgap(&mut nav));
    let obstructions = &mut congestion.obstructions;
    census.run(
        &mut agents.bodies,
        Records { squads: &mut squads, nav: &mut nav, obstructions, settings: &settings },
        &clock,
        *simd,
    );

    if clock.strikes(waypoints::PERIOD, 0) && squads.iter().any(|(_, squad)| squad.is_on_leg()) {
        pass_waypoints(&mut agents, &mut squads, &mut nav, &mut gatherings);
    }

    let reader = Reader { nav: &nav, demands: &demands };
    let is_turn = |id: SquadId| clock.strikes(THINK_PERIOD.into(), id.index() as u64);
    let (mut forming, mut marching) = (false, false);
    for (id, squad) in squads.iter_mut() {
        // Those who settled for the nearest place set off again once the goal itself can be reached.
        let has_opened = |place| matches!(reader.read(squad, place), Lead::Toward { fallback: false, .. });
        if is_turn(id) && squad.sites.iter().filter_map(|site| site.substitute).any(has_opened) {
            squad.muster();
        }
        if squad.reforming {
            squad.march = None;
            squad.reforming = squad.orders.formation.is_some() && squad.field.is_some();
        }
        (forming, marching) = (forming | squad.reforming, marching | squad.march.is_some());
    }
    recruits.gather(&mut agents, &squads, forming);
    if forming || marching {
        let batch = if forming { Batch::exactly(1) } else { Batch::at_least(LEADERS_A_TASK) };
        squads.par_for_each(batch, &mut recruits.members, |id, squad, members| {
            if squad.reforming {
                form(squad, members, &agents, reader);
            }
            lead(squad, is_turn(id), &agents, reader, clock.dt());
        });
    }
    for demands in demands.iter_mut() {
        nav.demand_all(demands);
        demands.clear();
    }
}

struct Agents<'a, 'b> {
    bodies: Bodies<'a>,
    own: Query<'b, &'static OwnOrders>,
}

fn follows_squad(own: &Query<&'static OwnOrders>, agent: Entity) -> bool {
    own.get(agent).is_none_or(|own| own.orders.is_none())
}

fn pass_waypoints(
    agents: &mut Agents,
    squads: &mut Squads,
    nav: &mut Navigator,
    counts: &mut PerWorker<Vec<Gathering>>,
) {
    agents.bodies.par_chunks(CHUNKING, (), |chunk, (entities, positions, bodies, statuses), ()| {
        counts.with(|counts| {
            counts.resize(squads.id_limit(), Gathering::default());
            for row in chunk.enabled_rows() {
                let (index, body) = (statuses[row].squad_index(), bodies[row].steering());
                let walks = || body.speed() > 0.0 && follows_squad(&agents.own, entities[row]);
                if let Some(squad) = squads.at(index).filter(|squad| squad.is_on_leg() && walks()) {
                    counts[index].count(squad, nav, positions[row].0, body);
                }
            }
        });
    });
    for (id, squad) in squads.iter_mut().filter(|(_, squad)| squad.is_on_leg()) {
        let mut total = Gathering::default();
        counts.iter_mut().filter_map(|counts| counts.get(id.index())).for_each(|&count| total.merge(count));
        if total.is_complete(squad) && !squad.mustering {
            let mut orders = squad.given().clone();
            orders.pass_waypoint();
            // It is refused only if the map has been replaced by one that does not hold the rest.
            _ = squad.command(orders, squad.radius, nav);
        }
    }
    counts.iter_mut().for_each(Vec::clear);
}

/// The members of the squads that form up, by squad index. The memory is kept for as long as one waits for its field.
#[derive(Default)]
pub(super) struct Recruits {
    members: Vec<Vec<Member>>,
    found: PerWorker<Vec<Vec<Member>>>,
    is_in_use: bool,
}

impl Recruits {
    fn gather(&mut self, agents: &mut Agents, squads: &Squads, any_forms_up: bool) {
        self.members.resize_with(squads.id_limit(), Vec::new);
        if std::mem::replace(&mut self.is_in_use, any_forms_up) && !any_forms_up {
            self.members.fill(Vec::new());
            self.found = PerWorker::new();
        }
        if !any_forms_up {
            return;
        }
        agents.bodies.par_chunks(CHUNKING, (), |chunk, (entities, positions, bodies, statuses), ()| {
            self.found.with(|by_squad| {
                by_squad.resize_with(squads.id_limit(), Vec::new);
                for row in chunk.enabled_rows() {
                    let (index, Position(position)) = (statuses[row].squad_index(), positions[row]);
                    let marches = || !bodies[row].is_fixed() && follows_squad(&agents.own, entities[row]);
                    if squads.at(index).is_some_and(|squad| squad.reforming) && position.is_finite() && marches() {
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
fn form(squad: &mut Squad, members: &mut [Member], agents: &Agents, reader: Reader) {
    let Some(formation) = squad.orders.formation.filter(|_| !members.is_empty()) else {
        squad.reforming = false;
        return;
    };
    let leader = March::start(members, squad.ground(reader.nav.terrain()), squad.radius);
    if let Lead::Toward { direction, .. } = reader.read(squad, leader) {
        let mut march = March::form(formation, members, leader, direction.normalize_or(Vec2::X), squad.radius);
        review(&mut march, agents);
        (squad.march, squad.reforming) = (Some(march), false);
    }
}

fn lead(squad: &mut Squad, is_turn: bool, agents: &Agents, reader: Reader, dt: f32) {
    let terrain = squad.ground(reader.nav.terrain());
    let Some(march) = &mut squad.march else { return };
    if march.halted {
        return march.wait(dt);
    }
    let (leader, stride) = (march.leader, march.speed * dt);
    let crossing = FieldGuide::of(squad, reader.nav).and_then(|course| course.crossing(leader, squad.radius + stride));
    let lead = reader.read(squad, leader);
    if !walls::is_free(terrain, leader) || matches!(lead, Lead::Unreachable) {
        squad.reforming = true;
    } else if let Some(march) = &mut squad.march {
        if is_turn {
            review(march, agents);
        }
        match crossing {
            // Its members follow the field until they see their places again.
            Some(crossing) => march.leader = crossing.exit,
            None => march.advance(lead, terrain, squad.radius, dt),
        }
    }
}

fn review(march: &mut March, agents: &Agents) {
    let marching =
        |member| agents.bodies.get(member).filter(|found| !found.2.is_fixed() && follows_squad(&agents.own, member));
    march.review(|member| marching(member).map(|(_, position, ..)| position.0));
}

/// Reads fields from any thread, and notes where they are wanted.
#[derive(Clone, Copy)]
struct Reader<'a> {
    nav: &'a Navigator,
    demands: &'a Demands,
}

impl Reader<'_> {
    fn read(self, squad: &Squad, position: Vec2) -> Lead {
        let Some(course) = FieldGuide::of(squad, self.nav) else { return Lead::Unreachable };
        let (lead, wanted) = course.read(position);
        if let Some(field) = wanted {
            self.demands.with(|demands| demands.push((field, position)));
        }
        lead
    }
}
