//! One agent's look at its field: which way to go, whether it has arrived, and how far the walls are.
//!
//! This is the branching, scalar part of steering. Fields and walls change little over a few centimetres, so an agent
//! looks a few times a second, or sooner if it has moved far, and the vector kernels use what it saw in between.

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Navigator, Place, Terrain};

use super::LOOK_PERIOD;
use super::reports::Outbox;
use crate::agent::{Guide, Packed};
use crate::clock::BEATS_A_SECOND;
use crate::congestion::JamReport;
use crate::squad::{Arrivals, Course, Lead, Member, Squad, Squads};
use crate::{AgentState, AgentStatus, Body, CrowdSettings, Event, EventKind, OnArrival, Steering};
use crate::{random, walls};

pub(super) const LOOKS_A_SECOND: f32 = BEATS_A_SECOND as f32 / LOOK_PERIOD as f32;
/// An agent that advances at less than this share of its speed makes no headway.
const HEADWAY: f32 = 0.12;
/// One below this share is in a jam.
const JAMMED: f32 = 0.5;
/// Stalled for this many looks against resting agents at the rim of its group, an agent joins them.
const PATIENCE_AT_RIM: u32 = 3;
/// The same, where the agents round its goal are not its squad's.
const PATIENCE_AMONG_STRANGERS: u32 = 15;
/// The share of its pace that an agent keeps from one look to the next while it waits for its field.
const COASTING: f32 = 0.6;
/// An agent starts to turn from a wall at this many radii from its centre.
const WALL_RANGE: f32 = 1.6;
/// A way is head on to a wall if more than this share of it goes into the wall.
const HEAD_ON: f32 = 0.95;
/// How far an aim may be thrown off, as a share of its length. Less than one.
const WAVER: f32 = 0.8;
/// One that roams has no field to turn it round, and a flock behind it, so it starts sooner.
const ROAMING_WALL_RANGE: f32 = 16.0;

/// What every look of a step shares.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub(super) nav: &'a Navigator,
    pub(super) squads: &'a Squads,
    pub(super) settings: &'a CrowdSettings,
    /// [`Squads::joint_depth`].
    pub(super) joint_depth: f32,
    pub(super) seed: u64,
}

/// The agent that looks.
pub(super) struct Looker<'a> {
    pub(super) entity: &'a Entity,
    pub(super) position: Vec2,
    pub(super) velocity: Vec2,
    pub(super) heading: Vec2,
    pub(super) body: Body,
    pub(super) status: &'a mut AgentStatus,
    pub(super) guide: &'a mut Guide,
    /// It is its regular turn. Only those count as time passed.
    pub(super) on_turn: bool,
}

/// Looks for one agent after another, keeping the last squad's field at hand.
pub(super) struct Lookout<'a> {
    around: Surroundings<'a>,
    terrain: &'a Terrain,
    squad: Option<(usize, &'a Squad, Course<'a>)>,
    outbox: &'a mut Outbox,
}

impl<'a> Lookout<'a> {
    pub(super) fn new(around: Surroundings<'a>, outbox: &'a mut Outbox) -> Self {
        Self { around, terrain: around.nav.terrain(), squad: None, outbox }
    }

    #[inline]
    pub(super) fn look(&mut self, mut agent: Looker<'_>) {
        agent.status.set(AgentStatus::DUE, false);
        let before = agent.status.state();
        let (state, mut aim, remaining) = match before {
            AgentState::Arrived => (before, Vec2::ZERO, 0.0),
            _ => self.choose(&mut agent),
        };
        if state != before {
            self.change(&mut agent, state, remaining);
        }

        let radius = agent.body.radius();
        // Far from walls, what is left of the last room will do, and saves a look-up.
        let mut room = agent.guide.room - agent.position.distance(agent.guide.anchor);
        if room < ROAMING_WALL_RANGE * radius + self.terrain.cell_size() {
            room = walls::room_at(self.terrain, agent.position);
        }
        let wall_range = radius * if state == AgentState::Idle { ROAMING_WALL_RANGE } else { WALL_RANGE };
        if room < wall_range && aim != Vec2::ZERO {
            aim = self.avoid_walls(&agent, self.waver(&agent, aim), wall_range);
        }
        if self.around.settings.terrain_slowdown > 0.0 {
            let cost = f32::from(self.terrain.cost(self.terrain.cell_at(agent.position)).get());
            aim /= 1.0 + self.around.settings.terrain_slowdown * (cost - 1.0);
        }
        *agent.guide = Guide { anchor: agent.position, room, aim: Packed::new(aim) };
    }

    /// The agent's state, its aim and its path cost to the goal.
    #[inline]
    fn choose(&mut self, agent: &mut Looker<'_>) -> (AgentState, Vec2, f32) {
        let id = agent.status.squad_index();
        if self.squad.as_ref().is_none_or(|held| held.0 != id) {
            let squad = self.around.squads.at(id);
            self.squad = squad.and_then(|squad| Some((id, squad, Course::of(squad, self.around.nav)?)));
        }
        let Some((_, squad, course)) = &self.squad else {
            let roams = self.around.settings.steering == Steering::Swarm && agent.body.weights().alignment > 0.0;
            return (AgentState::Idle, if roams { agent.heading } else { Vec2::ZERO }, 0.0);
        };
        let (squad, (lead, wanted)) = (*squad, course.read(agent.position));
        if wanted {
            agent.status.set(AgentStatus::DUE, matches!(lead, Lead::Waiting));
            self.outbox.demands.extend(squad.field.map(|field| (field, agent.position)));
        }
        match lead {
            Lead::Toward { direction, remaining, goal, .. } => {
                self.mind_headway(agent);
                let aim = self
                    .approach(agent, squad, direction, remaining)
                    .or_else(|| self.file_in(agent, squad, goal, remaining));
                let state = match aim {
                    None => AgentState::Arrived,
                    Some(_) => self.walking_state(*agent.status),
                };
                (state, aim.unwrap_or_default(), remaining)
            }
            Lead::Waiting => match agent.status.state() {
                AgentState::Unreachable => (AgentState::Unreachable, Vec2::ZERO, 0.0),
                // Most waits are over in a few ticks, so it slows down rather than stop dead.
                _ => (
                    self.walking_state(*agent.status),
                    agent.guide.aim.get() * if agent.on_turn { COASTING } else { 1.0 },
                    0.0,
                ),
            },
            Lead::Unreachable => (AgentState::Unreachable, Vec2::ZERO, 0.0),
        }
    }

    #[inline]
    fn walking_state(&self, status: AgentStatus) -> AgentState {
        let stall = status.stall();
        let still_stuck = status.state() == AgentState::Stuck && stall > 0;
        if still_stuck || stall as f32 >= self.around.settings.stuck_after * LOOKS_A_SECOND {
            AgentState::Stuck
        } else {
            AgentState::Moving
        }
    }

    /// Counts time without headway, and reports a jam.
    #[inline]
    fn mind_headway(&mut self, agent: &mut Looker<'_>) {
        let aim = agent.guide.aim.get();
        let (wanted, made) = (aim.length_squared() * agent.body.speed(), aim.dot(agent.velocity));
        let stall = agent.status.stall();
        if !agent.on_turn || (stall == 0 && made >= JAMMED * wanted) {
            return;
        }
        // The velocity misses what shoves and walls take away, so the way really covered decides.
        let covered = aim.dot(agent.position - agent.guide.anchor) * LOOKS_A_SECOND;
        let advancing = covered >= HEADWAY * wanted || made >= JAMMED * wanted;
        agent.status.set_stall(if advancing { (stall - stall / 2).saturating_sub(1) } else { stall + 1 });
        if made < JAMMED * wanted
            && self.around.settings.congestion > 0.0
            && !agent.status.has(AgentStatus::MEETS_RESTING)
        {
            let delay = (1.0 - made / wanted).min(1.0);
            JamReport::new(self.terrain, agent.position, agent.body.radius(), delay).add_to(&mut self.outbox.jams);
        }
    }

    /// The aim toward the goal, or `None` on arrival.
    #[inline]
    fn approach(&self, agent: &mut Looker<'_>, squad: &Squad, direction: Vec2, remaining: f32) -> Option<Vec2> {
        let (radius, stops) = (agent.body.radius(), squad.orders.on_arrival == OnArrival::Stop);
        let mut pace = 1.0;
        if let Some(march) = squad.march.as_ref().filter(|march| stops || !march.halted) {
            if march.is_near_enough(remaining) {
                return None;
            }
            let member = Member { entity: *agent.entity, position: agent.position, speed: agent.body.speed() };
            if let Some((aim, distance)) = march.aim(member, radius, self.terrain) {
                let in_place = distance < 0.4 * radius || agent.status.stall() > PATIENCE_AMONG_STRANGERS;
                return (!(march.halted && in_place)).then_some(aim);
            }
            pace = march.pace(member.entity, remaining);
        }

        let beyond = remaining - radius - self.around.settings.arrival_distance;
        if beyond <= 0.0 || (stops && self.joins_group(agent, squad, beyond)) {
            return None;
        }
        // Slowing down keeps it from orbiting a goal that lies inside its turning circle.
        let braking = (4.0 * radius).max(agent.body.speed() * agent.body.speed() / agent.body.acceleration());
        if remaining < braking {
            agent.status.set(AgentStatus::DUE, true);
            pace *= if stops { (remaining / braking).max(0.3) } else { 1.0 };
        }
        Some(direction * pace)
    }

    /// The aim of one who is at a goal area but would block its edge by stopping here.
    fn file_in(&self, agent: &Looker<'_>, squad: &Squad, goal: u32, remaining: f32) -> Option<Vec2> {
        let (goal, layout, radius) =
            (squad.orders.goals.get(goal as usize)?, self.terrain.layout(), agent.body.radius());
        let Place::Area(area) = &goal.place else { return None };
        let (position, inward) = (agent.position, (goal.center(layout) - agent.position).normalize_or_zero());
        let next = position + inward * (remaining + 2.0 * radius);
        let goes_on = squad.orders.on_arrival == OnArrival::Stop
            && squad.march.is_none()
            && remaining <= radius + self.around.settings.arrival_distance
            && !agent.status.has(AgentStatus::MEETS_RESTING)
            && agent.status.stall() < PATIENCE_AT_RIM
            && position.distance(goal.center(layout)) > 2.0 * radius
            && !area.contains(layout, position - inward * squad.depth_to_leave_free())
            && area.contains(layout, next)
            && walls::is_clear(self.terrain, position, next, radius);
        goes_on.then_some(inward)
    }

    /// Whether the agent has come up against those who have arrived, about where the group should end. Distances are
    /// path costs, so a group does not grow through a wall.
    #[inline]
    fn joins_group(&self, agent: &Looker<'_>, squad: &Squad, beyond: f32) -> bool {
        let (stall, diameter) = (agent.status.stall(), 2.0 * agent.body.radius());
        agent.status.has(AgentStatus::MEETS_RESTING)
            && (beyond <= squad.settled_depth()
                || (stall >= PATIENCE_AT_RIM && beyond <= squad.rim + diameter)
                || (stall >= PATIENCE_AMONG_STRANGERS && beyond <= 2.0 * self.around.joint_depth + diameter))
    }

    /// Side-steps take no notice of walls, so two who meet at a corner can repeat the same dance for ever.
    /// Chance ends it.
    fn waver(&self, agent: &Looker<'_>, aim: Vec2) -> Vec2 {
        if agent.status.stall() == 0 || !agent.status.is_in_conflict() {
            return aim;
        }
        aim.rotate((Vec2::X + random::in_square(agent.entity.to_bits(), self.around.seed) * WAVER).normalize())
    }

    /// Turns the aim along a wall that is near, where the field, made for a point, would graze it.
    fn avoid_walls(&self, agent: &Looker<'_>, aim: Vec2, range: f32) -> Vec2 {
        let radius = agent.body.radius();
        let Some(wall) = walls::nearest(self.terrain, agent.position, range) else { return aim };
        let aim = self.round_wall(agent.position, aim, wall.normal).unwrap_or(aim);
        let into = (-aim.dot(wall.normal)).max(0.0);
        let closeness = ((range - wall.distance) / (range - radius)).min(1.0);
        let away = if agent.status.state() == AgentState::Idle { 1.0 + 2.0 * into } else { 0.9 * into };
        (aim + wall.normal * (away * closeness)).normalize_or_zero() * aim.length()
    }

    /// A way may lead straight at a wall and turn only in the last cell before it, which the centre of a body that is
    /// wider than a cell never gets to. This gives the aim that it would have there.
    fn round_wall(&self, position: Vec2, aim: Vec2, normal: Vec2) -> Option<Vec2> {
        let (_, _, course) = self.squad.as_ref()?;
        let is_head_on = |way: Vec2| way.dot(normal) < -HEAD_ON * way.length();
        let ahead = |cells: u8| position - normal * (f32::from(cells) * self.terrain.cell_size());
        let turned = |lead| match lead {
            Lead::Toward { direction, .. } if direction != Vec2::ZERO && !is_head_on(direction) => Some(direction),
            _ => None,
        };
        let places = (1..=2).map(ahead).take_while(|&place| is_head_on(aim) && walls::is_free(self.terrain, place));
        Some(places.map(|place| course.read(place).0).find_map(turned)? * aim.length())
    }

    #[cold]
    fn change(&mut self, agent: &mut Looker<'_>, state: AgentState, remaining: f32) {
        agent.status.set_state(state);
        let kind = match state {
            AgentState::Arrived => EventKind::Arrived,
            AgentState::Stuck => EventKind::Stuck,
            AgentState::Unreachable => EventKind::Unreachable,
            AgentState::Moving | AgentState::Idle => return,
        };
        if kind != EventKind::Stuck {
            agent.status.set_stall(0);
        }
        let (entity, squad) = (*agent.entity, self.around.squads.id_at(agent.status.squad_index()));
        self.outbox.events.push(Event { kind, agent: entity, squad });
        if kind == EventKind::Arrived {
            let lead = self.squad.as_ref().map(|(_, _, course)| course.read(agent.position).0);
            let is_fallback = matches!(lead, Some(Lead::Toward { fallback: true, .. }));
            Arrivals::one(squad, agent.body.radius(), remaining, is_fallback.then_some((entity, agent.position)))
                .add_to(&mut self.outbox.arrivals);
        }
    }
}
