//! Coming to a goal that stands still, all the way.
//!
//! Near the goal, a [map](super::mapper) tells how good each spot is and which are taken. A walker follows it round those
//! at rest until there is nothing more to gain, so a group grows round its point and fills an area from the far side.
//! All of this is worked out from where bodies are, so it does not matter how they came or went.

use std::ops::Add;

use glam::Vec2;
use throng_nav::{Goal, Location};

use super::area::{AreaRequest, ArrivalArea, ArrivalMap, Node, Sides};
use crate::agent::progress::Settling;
use crate::agent::walking::Notes;
use crate::base::tuning::{AT_HAND, MOST_PATIENCE, NEARBY, PATIENCE_FOR_SPOT};
use crate::orders::march::{March, Member};
use crate::think::desire::Desire;
use crate::think::field_guide::Way;
use crate::think::journey::Stage;
use crate::think::progress::{self};
use crate::think::thought::{Purpose, Thought, Verdict};
use crate::think::walker::{Surroundings, Walker};
use crate::world::floors::Floors;
use crate::{AgentState, AgentStatus, OnArrival};

/// The metres within which a walker looks at its goal itself, and thinks in every step.
#[inline(always)]
pub(crate) fn sight_of_goal<T: Copy + Add<Output = T> + Add<f32, Output = T>>(diameter: T, arrival_distance: f32) -> T {
    diameter + diameter + arrival_distance
}

impl<'a> Thought<'a, '_> {
    #[inline]
    pub(crate) fn march(&self, to: &Purpose<'_>) -> Option<&'a March> {
        self.squad.march.as_ref().filter(|_| to.key == self.home.key)
    }

    #[inline(always)]
    pub(crate) fn approach(&mut self, to: &Purpose<'_>, way: Way) -> Verdict {
        let (arrival_distance, march) = (self.around.settings.arrival_distance, self.march(to));
        let near = sight_of_goal(self.agent.diameter(), arrival_distance);
        let distance = self.distance_to_go(to, way, near);
        let (agent, stops) = (&mut *self.agent, to.orders.on_arrival == OnArrival::Stop);
        let is_there = distance <= agent.body.radius() + arrival_distance;
        // Near its goal a body may pass it between two regular thoughts.
        if distance < near && distance > 0.0 {
            agent.status.set(AgentStatus::DUE, true);
        }
        let mut desire = match stops {
            true => Desire::to_stop(agent.body, way.direction, way.remaining),
            false => Desire::new(way.direction, way.remaining),
        };
        if let Some(march) = march.filter(|march| stops || !march.halted) {
            let member = Member { entity: *agent.entity, position: agent.position, speed: agent.body.speed() };
            let to_place = march.aim(member, agent.body, self.around.terrain);
            if let Some(verdict) = in_formation(agent, march, to_place, way.remaining) {
                return verdict;
            }
            desire.velocity *= march.pace(member.entity, way.remaining);
        } else if !stops
            || way.remaining >= NEARBY * agent.diameter() + arrival_distance
                && to.areas().is_empty()
                && agent.status.stall() == 0
        {
            progress::remedy(agent, self.around, self.outbox);
        } else if way.fallback && self.walled_goal(to, way).is_none() {
            // Those who cannot get there spread along the obstacle, and form no group.
        } else if let Some(verdict) = self.find_spot(to, way, is_there) {
            return verdict;
        }
        if is_there { Verdict::Arrive { reached: !way.fallback } } else { Verdict::Walk(desire) }
    }

    /// The path cost, or the metres to a point that is within `near` and in sight: dear ground makes it no further.
    #[inline(always)]
    fn distance_to_go(&self, to: &Purpose<'_>, way: Way, near: f32) -> f32 {
        let position = self.agent.position;
        match to.orders.goals.get(way.goal as usize).map(|goal| &goal.place) {
            Some(&Location::Point(point))
                if let point = self.around.terrain.near(position, point)
                    && position.distance_squared(point) < near * near
                    && !way.fallback
                    && self.around.terrain.sees(position, point) =>
            {
                position.distance(point).min(way.remaining)
            }
            _ => way.remaining,
        }
    }

    /// The point that it has to itself, if it has one.
    pub(crate) fn post(&self, to: &Purpose<'_>) -> Option<Vec2> {
        let [Goal { place: Location::Point(point), .. }] = to.orders.goals[..] else { return None };
        let point = self.around.terrain.on_sheet_of(self.agent.position, point)?;
        let (agent, is_taken) = (&*self.agent, to.areas().iter().any(|area| !area.map.nodes.is_empty()));
        let is_its = point.distance(agent.mark.0) <= agent.diameter() || agent.progress.settling() == Settling::Joining;
        let is_alone = to.users() <= 1 && self.march(to).is_none() && agent.body.is_holonomic();
        (is_alone && is_its && !is_taken && self.around.terrain.fits(point, agent.body.radius())).then_some(point)
    }

    #[cold]
    pub(crate) fn arrive(&mut self, to: &Purpose<'_>, way: Way, reached: bool) -> Desire {
        if to.stage == Stage::Waypoint {
            self.has_passed = true;
        } else if to.key == self.home.key && self.squad.marches_to_waypoint() {
            // It waits for its fellows.
            self.go_on(false);
        } else if way.fallback && !self.is_beside_goal(to, way) {
            self.enter(AgentState::Unreachable, false);
        } else {
            self.enter(AgentState::Arrived, reached);
            if to.users() <= 1 {
                self.agent.progress.set_settling(Settling::Joining);
            }
            if let Some(post) = self.post(to) {
                // Or it would count as placed by the user, and stay short.
                self.agent.notes.set(Notes::RETURNING, true);
                self.agent.mark.0 = post;
            }
        }
        Desire::default()
    }

    /// What a walker does about a goal at which it is to stop. `None` if it should just follow its guide.
    #[inline(never)]
    fn find_spot(&mut self, to: &Purpose<'_>, way: Way, is_there: bool) -> Option<Verdict> {
        let (goal, around) = (to.orders.goals.get(way.goal as usize)?, self.around);
        // An area is mapped on the sheet of its goal.
        let center = goal.center(around.terrain.layout());
        let center = match goal.place {
            Location::Area(_) if around.terrain.is_copy(around.terrain.cell_at(center)) => center,
            _ => around.terrain.home(center),
        };
        let (position, diameter) = (self.agent.position, self.agent.diameter());
        let over = if way.fallback { position } else { around.terrain.beside(center, position) };
        let is_area = !way.fallback && matches!(goal.place, Location::Area(_));
        let area = to.area(way.goal, way.fallback, position, around.terrain);
        let is_near = way.remaining < NEARBY * diameter + around.settings.arrival_distance;
        let (sides, is_inside) = (Sides::of(way.direction), is_area && way.remaining == 0.0);
        let is_news = match area {
            _ if way.fallback => area.is_none() && (is_there || is_near && self.agent.meets_resting()),
            Some(area) if is_area => {
                let is_new_entrance = !area.entrances.grown(NEARBY * diameter).contains(over);
                is_near && !is_there && (is_new_entrance || sides.0 & !area.sides.0 != 0)
            }
            Some(_) => false,
            None => (is_near || self.agent.meets_resting() && self.agent.status.stall() > 0) && !is_inside,
        };
        if is_news {
            let request = AreaRequest {
                agent: *self.agent.entity,
                goal: way.goal,
                position: over,
                sides,
                is_fallback: way.fallback,
            };
            // A point that is clear needs nothing shared, and a game may give thousands of those anew in every tick.
            let is_clear = || {
                !self.agent.meets_resting()
                    && around.neighbours.is_vacant(
                        around.terrain.near(position, center),
                        diameter / 2.0,
                        1.0,
                        Some(position),
                    )
            };
            if to.destination.is_some() || is_area || way.fallback || !is_clear() {
                self.ask_for_destination(to);
                self.outbox.area_requests.push((to.key, request));
            }
        }
        let (agent, node) = (&mut *self.agent, area.and_then(|area| area.map.read(around.terrain, position)));
        if node.is_none_or(|node| !node.is_in_group()) {
            progress::remedy(agent, around, self.outbox);
        }
        // A map says nothing of ground that is too narrow for it. There a file settles from its head on.
        let is_in_file = agent.meets_resting()
            && agent.status.stall() >= MOST_PATIENCE
            && to.users() > 1
            && around.terrain.offset(position, center).length() <= 1.5 * diameter * to.users() as f32;
        match (area, node) {
            _ if is_there && !is_area => None,
            (Some(area), Some(node)) => Some(by_map(agent, &area.map, node, way, is_there, is_inside, around)),
            // The first map is only moments away.
            (Some(ArrivalArea { bounds: None, .. }), _) if is_inside => {
                Some(Verdict::Walk(Desire::new(agent.intent.desired.get(), diameter)))
            }
            (Some(area), _) if is_in_file && area.bounds.is_some_and(|bounds| bounds.contains(over)) => {
                Some(Verdict::Arrive { reached: is_inside })
            }
            _ if is_area && is_near && !is_inside && way.direction != Vec2::ZERO => {
                Some(Verdict::Walk(Desire::to_stop(agent.body, way.direction, way.remaining + AT_HAND * diameter)))
            }
            _ => None,
        }
    }
}

fn by_map(
    agent: &mut Walker<'_>,
    map: &ArrivalMap,
    node: Node,
    way: Way,
    is_there: bool,
    is_inside: bool,
    around: &Surroundings<'_>,
) -> Verdict {
    let (gain, stall, route) = (node.gain / agent.diameter(), agent.status.stall(), node.route.get());
    // Less than a diameter is not worth walking on for. Closing up to the group takes it over other nodes, which must not
    // send it off again.
    let is_best =
        gain < if agent.progress.settling() == Settling::Joining { NEARBY } else { 1.0 } || route == Vec2::ZERO;
    agent.progress.set_settling(if is_best { Settling::Joining } else { Settling::Free });
    // Stalled against others, it waits the longer the more it could gain.
    let patience = (2 + (gain / AT_HAND) as u32).min(MOST_PATIENCE);
    let has_no_hope = progress::walking_state(agent, around.settings) == AgentState::Stuck && stall >= MOST_PATIENCE;
    let is_done = (is_best || stall >= patience) && (is_inside || agent.meets_resting()) || has_no_hope;
    if is_done && (is_inside || node.is_in_group()) {
        return Verdict::Arrive { reached: is_there && !way.fallback };
    }
    let stretch = AT_HAND * agent.diameter();
    match is_best {
        // The field may know of obstructions, and lead away from the group.
        true => {
            let direction = map.downhill(around.terrain, agent.position).unwrap_or(way.direction);
            Verdict::Walk(
                Desire::to_stop(agent.body, direction, way.remaining.clamp(agent.diameter(), stretch)).reaching(0.0),
            )
        }
        // The map already goes round those at rest, so the plan need not look far.
        false => Verdict::Walk(
            Desire::to_stop(agent.body, route, node.gain.min(way.remaining.max(stretch))).reaching(stretch / 2.0),
        ),
    }
}

/// What a member of a formation does, given its velocity toward its place and its distance if the way there is clear.
#[inline]
fn in_formation(agent: &Walker<'_>, march: &March, to_place: Option<(Vec2, f32)>, remaining: f32) -> Option<Verdict> {
    let is_in_place = to_place.is_some_and(|(_, distance)| distance < 0.2 * agent.diameter());
    let is_kept_out = agent.status.stall() > PATIENCE_FOR_SPOT && (to_place.is_some() || agent.meets_resting());
    if march.is_near_enough(remaining) || march.halted && (is_in_place || is_kept_out) {
        return Some(Verdict::Arrive { reached: is_in_place });
    }
    let (velocity, distance) = to_place?;
    Some(Verdict::Walk(Desire::new(velocity, if march.halted { distance } else { remaining + distance })))
}
