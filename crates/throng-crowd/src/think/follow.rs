//! The thought of an agent that only follows its squad's field, on lanes.
//!
//! It is the [pipeline](super::pipeline)'s shortest way through, and is made of the same parts. Whoever would leave that
//! way *asks* for the whole pipeline instead, and is left untouched: near a goal or its group, stuck, in a standoff, head on
//! to a wall, or where the field is not plain. So the result does not depend on who takes which way. The back end with one
//! lane never takes this one, and the tests that compare back ends hold the two together.

use glam::Vec2;
use throng_nav::lanes::{self, FieldLanes, PlainField, TerrainLanes};
use throng_nav::{Goal, Location, Metric};
use throng_simd::{F32, F32x2, I32, Lanes, Mask};
use throng_spatial::{Bounds, BroadPhase};

use super::arrival::approach::sight_of_goal;
use super::bends::{self, WaysAhead};
use super::desire::{self, DesireLanes, WallSense};
use super::destination::Destination;
use super::progress::{self, Jams};
use super::walker::{Surroundings, WalkerLanes};
use crate::agent::kind::KindLanes;
use crate::agent::packed::Packed;
use crate::base::random;
use crate::base::tuning::{NEARBY, STEP_ROOM};
use crate::motion::neighbours::Others;
use crate::motion::steering::Pass;
use crate::orders::squad::Squad;
use crate::{AgentStatus, Blocker, OnArrival};

/// The most goals with a point among them that are compared with their field's.
const MOST_POINTS: usize = 64;

/// All that those who only follow a field need of their squad and destination.
#[derive(Clone, Copy)]
pub(crate) struct Course<'a> {
    pub(crate) field: PlainField<'a>,
    /// Whether they stop at the goal.
    pub(crate) stops: bool,
    /// The field gives no answer within this many metres of a point goal.
    pub(crate) margin: f32,
    /// The box round the maps of the groups there.
    pub(crate) groups: Bounds,
}

impl<'a> Course<'a> {
    /// `None` if they have more to think about.
    pub(crate) fn of(squad: &Squad, destination: &Destination, around: &Surroundings<'a>) -> Option<Self> {
        let (orders, nav, terrain) = (&squad.course, around.nav, around.nav.terrain());
        let has_more = around.has_links
            || !around.traffic.bottlenecks.is_empty()
            || terrain.directed_areas().len() > 0
            || squad.has_stages()
            || squad.march.is_some()
            || orders.is_for_ring()
            || orders.goals.is_empty()
            || destination.stopgap.is_some();
        let id = destination.field.filter(|_| !has_more)?;
        let stops = orders.on_arrival == OnArrival::Stop;
        let has_points = orders.goals.iter().any(|goal: &Goal| matches!(goal.place, Location::Point(_)));
        // On another sheet, neither a point nor a group is where its coordinates say.
        if terrain.has_sheets() && (has_points || stops && !destination.areas.is_empty())
            || has_points && (orders.goals.len() > MOST_POINTS || nav.goals(id) != Some(&orders.goals))
        {
            return None;
        }
        let margin = sight_of_goal(2.0 * destination.who.radius, around.settings.arrival_distance);
        let field = nav.sampler(id).plain(margin)?;
        let maps = destination.areas.iter().filter(|_| stops).map(|area| area.map.bounds());
        let course = Self { field, stops, margin, groups: maps.fold(Bounds::EMPTY, Bounds::union) };
        (field.is_smooth() == (destination.orders.metric == Metric::AnyAngle)).then_some(course)
    }

    /// The corners of its groups' box.
    pub(crate) fn corners(&self) -> [Vec2; 2] {
        [self.groups.min, self.groups.max]
    }
}

/// One [`Course`] a lane.
pub(crate) struct CourseLanes<L: Lanes, F> {
    pub(crate) fields: F,
    pub(crate) stops: Mask<L>,
    pub(crate) margin: F32<L>,
    pub(crate) groups: [F32<L>; 4],
}

/// A vector of thinkers. A thought changes `agent` and `clearance`.
pub(crate) struct Followers<L: Lanes> {
    pub(crate) agent: WalkerLanes<L>,
    pub(crate) clearance: [F32<L>; 4],
    pub(crate) entity: [I32<L>; 2],
    pub(crate) kind: KindLanes<L>,
    pub(crate) on_turn: Mask<L>,
    pub(crate) plans: Mask<L>,
}

/// What has come of their thoughts. Outside `done`, only `has_room` counts.
pub(crate) struct Followed<L: Lanes> {
    pub(crate) done: Mask<L>,
    pub(crate) desire: DesireLanes<L>,
    pub(crate) jams: Jams<L>,
    /// On a GPU, for each who is on its turn beside a wall: whether nobody is [just ahead](progress::ahead) of it.
    pub(crate) has_room: Mask<L>,
}

/// The directions of whole cells, and who has met one that has none of its own.
struct CellWays<L: Lanes, T, F> {
    ground: (T, F),
    are_unsure: Mask<L>,
}

impl<L: Lanes, T: TerrainLanes<L>, F: FieldLanes<L>> WaysAhead<L> for CellWays<L, T, F> {
    #[inline(always)]
    fn at(&mut self, place: F32x2<L>, lanes: Mask<L>) -> (Mask<L>, F32x2<L>) {
        let found = lanes::cell_directions(self.ground, place, lanes);
        self.are_unsure |= lanes & !found.lanes & !found.walls;
        (found.lanes, found.direction)
    }
}

/// Has `lanes`, who have a course, think.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn think<L: Lanes>(
    Followers { agent, clearance, entity, kind, on_turn, plans }: &mut Followers<L>,
    (terrain, course): (impl TerrainLanes<L>, &CourseLanes<L, impl FieldLanes<L>>),
    Pass { settings, clock, others, .. }: Pass<'_, impl Others<L>>,
    broad_phase: &mut BroadPhase<L>,
    lanes: Mask<L>,
) -> Followed<L> {
    let (body, position, diameter, zero) = (agent.body, agent.position, agent.diameter(), F32x2::both(0.0));
    let is_sound = body.is_holonomic() & !body.is_fixed() & agent.velocity.length_squared().lt(f32::INFINITY);
    let lanes = lanes & is_sound & agent.status.is_under_way();
    agent.status.clear(AgentStatus::DUE, lanes);

    // Which way, and is it far from the goal?
    let (cost, room) = terrain.cost_and_room(position, lanes);
    let way = lanes::ways((terrain, course.fields), position, cost, lanes);
    let (near, [left, top, right, bottom]) = (sight_of_goal(diameter, settings.arrival_distance), course.groups);
    let is_in_group = position.x.ge(left) & position.y.ge(top) & position.x.le(right) & position.y.le(bottom);
    let is_closing_in = course.stops & way.remaining.lt(diameter * NEARBY + settings.arrival_distance);
    let mut done = way.lanes & way.remaining.ge(near) & near.le(course.margin) & !is_in_group & !is_closing_in;

    // Does it get on?
    let (has_wall, ahead) = (!clearance[3].to_bits().equals(0), progress::ahead(agent));
    let findings = progress::measure_lanes(agent, progress::Pace::holonomic(), settings, clock.beat, done & *on_turn);
    let may_be_walled = findings.are_queued & has_wall;
    // The CPU would have to fetch all neighbours to see this for those who ask.
    let (looks, mut has_room) = (if L::RECORDS { *on_turn & has_wall } else { may_be_walled }, Mask::splat(false));
    if looks.any() {
        has_room = others.vacant((ahead, body.radius, *kind), (STEP_ROOM, Some(position)), looks, broad_phase);
        agent.progress.set_blocker(Blocker::Wall, may_be_walled & has_room);
    }
    for () in findings.draw_lots.if_any() {
        agent.notes.set_lot(random::mix_lanes(random::with(*entity, clock.seed()))[1], findings.draw_lots);
    }
    let meets_group = course.stops & agent.status.has(AgentStatus::MEETS_RESTING) & agent.status.stall().gt(0);
    done &= !(*on_turn & progress::need_remedy(agent)) & !meets_group & !progress::are_stuck(agent.status, settings);

    // How fast, and round which bend?
    let mut wanted = way.direction;
    if (done & course.stops).any() {
        wanted = course.stops.select_x2(wanted * desire::pace_to_stop_lanes(body, way.remaining), wanted);
    }
    let (mut bend, looks) =
        (F32::splat(0.0), done & *plans & course.fields.are_smooth() & bends::are_due(agent, clock.beat));
    if looks.any() {
        let mut ways = CellWays { ground: (terrain, course.fields), are_unsure: Mask::splat(false) };
        bend = bends::side(agent, (&mut ways, terrain), (way.direction, way.remaining), looks);
        done &= !ways.are_unsure;
    }

    // Walls and the ground have their say.
    let walls = WallSense::new(terrain, (agent, *clearance), (cost, room), false, done);
    for () in walls.are_close.if_any() {
        done &= !(walls.are_close & desire::is_head_on(wanted, walls.normal));
        wanted = walls.along(wanted, false);
    }
    let velocity = desire::slowed(wanted, cost, settings);
    *clearance = [position.x, position.y, walls.room, F32::from_bits(Packed::pack_lanes(walls.normal))];
    done &= !velocity.equals(zero);
    agent.status.raise(AgentStatus::CROWDED, desire::is_reversal(velocity, agent.desired));

    let is_lasting = desire::is_lasting(agent, way.direction, way.remaining);
    let desire = DesireLanes { velocity, distance: way.remaining, bend, is_lasting };
    Followed { done, desire, jams: Jams { lanes: findings.jams.lanes & done, ..findings.jams }, has_room }
}
