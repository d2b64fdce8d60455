//! The intent and settle layers of an agent with orders of its own, or whose squad has a target or a range.
//!
//! Such an agent has an [`Aim`]. It walks straight at that if it can, and otherwise by the squad's field, a shared lure
//! or its own trip. It has arrived while it is in range, or while those ahead leave it no room. As that can change at
//! any time, it never sleeps.

use glam::Vec2;
use throng_nav::Crossing;

use super::aim::Aim;
use super::arrival::ring::{self, Gap};
use super::desire::{self, Desire};
use super::field_guide::{FieldGuide, Lead};
use super::moving::{LureKey, Quarry, SAFETY};
use super::progress;
use super::route::{Ground, Route};
use super::thinker::Thought;
use super::walker::THOUGHTS_A_SECOND;
use crate::agent::walking::Notes;
use crate::{AgentState, AgentStatus, Finder, OnArrival, Orders, OwnOrders, Target};

/// Within this many cells, an agent that has a field walks straight if it can.
const STRAIGHT: f32 = 24.0;
/// One who waits for its way starts straight for its aim, if this many cells are open.
const HEAD_START: f32 = 6.0;
/// Within this many diameters of its range, an agent looks for a place on the ring.
const NEAR_RING: f32 = 4.0;
/// How far it looks along the ring, in bodies either way: to surround, and otherwise.
const BODIES: (u32, u32) = (64, 4);
/// Stalled for this many looks on the way to a place, it gives that up.
const PATIENCE: u32 = 6;
/// A waypoint is passed within this many diameters, and by one who is held up within so many.
const PASSING: (f32, f32) = (1.0, 8.0);

/// How an agent finds its way where it cannot walk straight.
enum Guide<'a> {
    /// What the squad's field says, if it has one.
    Squad(Option<(&'a FieldGuide<'a>, Lead)>),
    Own(&'a mut Route),
}

impl<'a> Thought<'a, '_> {
    pub(crate) fn pursue_own(&mut self, own: &mut OwnOrders) -> Desire {
        let Some(orders) = own.orders.as_mut().filter(|_| !own.is_refused) else {
            return self.halt(AgentState::Unreachable);
        };
        if orders.is_on_leg()
            && let Some(aim) = Aim::of(orders, None, self.agent, self.around)
        {
            let near = if self.agent.notes.has(Notes::HELD_UP) { PASSING.1 } else { PASSING.0 };
            let reach = near * self.agent.diameter() + self.agent.body.turning_room();
            if (Aim { reach, ..aim }).is_in_range(self.agent.position, self.around.terrain) {
                orders.pass_waypoint();
                own.trip = Route::default();
            }
        }
        self.pursue(orders, Guide::Own(&mut own.trip))
    }

    pub(crate) fn pursue_with_squad(&mut self, course: Option<&FieldGuide<'_>>) -> Desire {
        let lead = course.map(|course| (course, self.read(course)));
        self.pursue(&self.squad.orders, Guide::Squad(lead))
    }

    fn pursue(&mut self, orders: &Orders, mut guide: Guide<'_>) -> Desire {
        let target = orders.target.filter(|_| orders.waypoints.is_empty());
        if let Some(Target::Velocity(velocity)) = target {
            let share = (velocity / self.agent.body.speed().max(1e-6)).clamp_length_max(1.0);
            return if share == Vec2::ZERO { self.idle() } else { self.walk(Desire::new(share, f32::MAX), f32::MAX) };
        }
        let chosen = if let Guide::Squad(Some((_, Lead::Toward { goal, .. }))) = guide { Some(goal) } else { None };
        let Some(aim) = Aim::of(orders, chosen, self.agent, self.around) else { return self.idle() };
        if let Some(Target::Flee(threat)) = target {
            return self.flee(orders, &aim, Finder::new(self.around.quarries, self.around.terrain).of(threat));
        }
        let (from, diameter) = (self.agent.position, self.agent.diameter());
        let manner = if orders.is_on_leg() { OnArrival::Press } else { orders.on_arrival };
        let (surrounds, presses) = (manner == OnArrival::Surround, manner == OnArrival::Press);
        let is_in_range = aim.is_in_range(from, self.around.terrain);
        // New orders do not set it off if they leave it in range, or behind the same pack.
        let has_held = self.rests() || self.agent.notes.has(Notes::HOLDING);
        self.agent.notes.set(Notes::HOLDING, false);
        if is_in_range && !presses && (has_held || !surrounds) {
            return self.settle(!aim.is_substitute);
        }

        let stays = surrounds || manner == OnArrival::Stop;
        let seeks_place =
            aim.shortfall() < NEAR_RING * diameter && aim.reach >= 0.0 && (surrounds || orders.range.is_some());
        let is_behind = has_held || self.agent.notes.has(Notes::HELD_UP) && self.agent.meets_resting();
        let waits = stays
            && is_behind
            && !ring::has_room(self.agent, aim.direction, self.around)
            && ring::is_packed(self.agent, &aim, self.around);
        if stays && seeks_place && !(waits && ring::has_no_way_round(self.agent, &aim, self.around)) {
            let gap = ring::find(self.agent, &aim, if surrounds { BODIES.0 } else { BODIES.1 }, self.around);
            let is_kept_out = self.agent.status.stall() >= PATIENCE && self.agent.meets_resting();
            match gap {
                Some(Gap::Along(desire)) if !is_kept_out => return self.close_in(desire, &aim),
                _ if is_in_range => return self.settle(!aim.is_substitute),
                Some(Gap::Here(desire)) if !is_kept_out => return self.close_in(desire, &aim),
                _ if is_kept_out => return self.settle(false),
                _ => {}
            }
        }
        if waits {
            return self.settle(is_in_range && !aim.is_substitute);
        }
        let is_at_pack = || self.agent.notes.has(Notes::HELD_UP) && ring::is_packed(self.agent, &aim, self.around);
        if presses && !orders.is_on_leg() && is_at_pack() && aim.is_seen_from(from, self.around.terrain) {
            return self.join_pack(&aim);
        }

        let (lead, crossing) = self.way_to(orders, &aim, &mut guide);
        if let Some(desire) = self.board_on(lead, crossing) {
            return desire;
        }
        let (direction, remaining) = match lead {
            Lead::Toward { remaining, fallback: true, .. } if remaining < NEAR_RING * diameter && !presses => {
                return self.settle(false);
            }
            Lead::Toward { direction, remaining, .. } => (direction, remaining.max(aim.gap + aim.contact)),
            Lead::Waiting => return self.wait(aim.direction, aim.stand(from)),
            Lead::Unreachable => return self.halt(AgentState::Unreachable),
        };
        // One that lacks only a line of sight does not know how far it has to go.
        let short = if aim.shortfall() > 0.0 { aim.reach - aim.depth(diameter) } else { 0.0 };
        let to_go = (remaining - aim.contact - short).max(0.1 * diameter);
        let mut desire =
            if stays { Desire::to_stop(self.agent.body, direction, to_go) } else { Desire::new(direction, to_go) };
        if !self.agent.body.is_holonomic() {
            let way_at = |place: Vec2| match &guide {
                Guide::Own(trip) => Some(trip.direction_at(place, direction)),
                Guide::Squad(field) => field.map_or(Some(direction), |(course, _)| course.direction_at(place)),
            };
            desire.velocity =
                desire.velocity.clamp_length_max(desire::pace_for_bends(self.agent, way_at, direction, remaining));
        }
        if presses { self.walk(desire, remaining) } else { self.close_in(desire, &aim) }
    }

    /// Works its way in wherever there is room. It makes no plan, which would take the far side of the pack for an
    /// oncoming stream and set the whole of it turning.
    fn join_pack(&mut self, aim: &Aim<'_>) -> Desire {
        let direction = ring::way_in(self.agent, aim, self.around);
        self.agent.status.set(AgentStatus::CALM, true);
        self.agent.status.set_stall(0);
        self.agent.notes.end_conflict();
        self.agent.intent.planned = self.agent.intent.desired;
        self.go_on(false);
        Desire::new(direction, 0.0)
    }

    fn board_on(&mut self, lead: Lead, crossing: Option<Crossing>) -> Option<Desire> {
        let Lead::Toward { remaining, .. } = lead else { return None };
        self.board(crossing?, remaining)
    }

    /// Its way, and the link that this is about to take.
    fn way_to(&mut self, orders: &Orders, aim: &Aim<'_>, guide: &mut Guide<'_>) -> (Lead, Option<Crossing>) {
        let (from, ground) = (self.agent.position, self.ground());
        let lure = LureKey::of(orders, self.squad, ground.radius, ground.terrain);
        let is_shared =
            |key: &LureKey| !matches!(key.quarry, Quarry::Agent(_)) || self.around.squads.lures.0.contains_key(key);
        if let Guide::Own(trip) = guide
            && !lure.as_ref().is_some_and(is_shared)
        {
            let lead = trip.lead([from, aim.stand(from), aim.point], ground, self.around.beat);
            return (lead, trip.crossing.filter(|crossing| crossing.entry.distance(from) <= self.boarding_range()));
        }
        if aim.shortfall() < STRAIGHT * ground.terrain.cell_size() && ground.is_open(from, aim.stand(from)) {
            return (Lead::straight(aim.direction, from.distance(aim.point)), None);
        }
        match (lure, guide) {
            (Some(key), _) => self.follow_lure(key),
            (None, Guide::Squad(Some((course, lead)))) => (*lead, self.link_ahead(course)),
            (None, _) => (Lead::Unreachable, None),
        }
    }

    fn follow_lure(&mut self, key: LureKey) -> (Lead, Option<Crossing>) {
        if self.outbox.lures.last() != Some(&key) {
            self.outbox.lures.push(key);
        }
        let field = self.around.squads.lures.0.get(&key).and_then(|lure| lure.field);
        let course = field.map(|field| FieldGuide::of_field(field, self.around.nav, self.around.terrain));
        course.map_or((Lead::Waiting, None), |course| (self.read(&course), self.link_ahead(&course)))
    }

    fn flee(&mut self, orders: &Orders, nearest: &Aim<'_>, threats: Finder<'_>) -> Desire {
        let (from, radius, margin) = (self.agent.position, self.agent.body.radius(), SAFETY * self.agent.diameter());
        if nearest.shortfall() >= if self.rests() { 0.0 } else { margin } {
            return self.settle(true);
        }
        let away = (-nearest.direction).normalize_or(self.agent.heading.0);
        let refuge = from + away * (1.1 * margin - nearest.shortfall());
        let is_safe = |other: crate::Found| other.position.distance(refuge) >= nearest.reach + radius + other.radius;
        let is_plain =
            threats.nearest(refuge, f32::INFINITY, |other| other.agent != *self.agent.entity).is_none_or(is_safe);
        let (lead, crossing) = match LureKey::of(orders, self.squad, radius, self.around.terrain) {
            Some(key) if !(is_plain && self.ground().is_open(from, refuge)) => self.follow_lure(key),
            _ => (Lead::straight(away, from.distance(refuge)), None),
        };
        if let Some(desire) = self.board_on(lead, crossing) {
            return desire;
        }
        match lead {
            Lead::Toward { direction, remaining, .. } => self.walk(Desire::new(direction, f32::MAX), remaining),
            Lead::Waiting => self.wait(away, refuge),
            Lead::Unreachable => self.halt(AgentState::Unreachable),
        }
    }

    fn ground(&self) -> Ground<'a> {
        Ground {
            terrain: self.around.terrain,
            obstructions: Some(self.around.obstructions).filter(|_| self.around.layers.heed_congestion()),
            radius: self.agent.body.radius(),
        }
    }

    fn rests(&self) -> bool {
        self.agent.status.state() == AgentState::Arrived
    }

    /// Walks on, and looks often enough not to pass its range. One that waits behind others does so only into a gap.
    fn close_in(&mut self, desire: Desire, aim: &Aim<'_>) -> Desire {
        if self.rests() && self.agent.meets_resting() && !ring::has_room(self.agent, desire.velocity, self.around) {
            return self.settle(false);
        }
        let is_about_there = aim.shortfall() < self.agent.velocity.length() / THOUGHTS_A_SECOND;
        self.agent.status.set(AgentStatus::DUE, is_about_there && !self.agent.notes.has(Notes::HELD_UP));
        self.walk(desire, aim.gap + aim.contact)
    }

    fn walk(&mut self, desire: Desire, remaining: f32) -> Desire {
        if self.agent.on_turn && !self.rests() {
            progress::measure(self.agent, remaining, self.around, self.outbox);
        }
        self.go_on(false);
        desire
    }

    fn wait(&mut self, direction: Vec2, toward: Vec2) -> Desire {
        if self.agent.status.state() == AgentState::Unreachable {
            return Desire::default();
        }
        self.go_on(true);
        let is_open = self.ground().starts_open(self.agent.position, toward, HEAD_START);
        Desire::new(if is_open { direction } else { Vec2::ZERO }, f32::MAX)
    }

    fn settle(&mut self, reached: bool) -> Desire {
        self.arrive(reached);
        self.hold()
    }

    fn idle(&mut self) -> Desire {
        self.halt(AgentState::Idle);
        self.hold()
    }

    fn hold(&mut self) -> Desire {
        let desire = self.rest(&[]);
        self.agent.status.set(AgentStatus::CONTENT, false);
        self.agent.notes.set(Notes::HOLDING, self.rests());
        desire
    }
}
