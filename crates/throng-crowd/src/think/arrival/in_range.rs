//! Coming into range of something that may move, and staying there.
//!
//! An agent has arrived while it is in range, or while those ahead leave it no room. Chasing is matching a speed and
//! then closing a gap, so one that has caught up keeps pace without ever setting off again.

use glam::Vec2;

use super::ring::{self, Gap};
use crate::agent::progress::Settling;
use crate::agent::walking::Notes;
use crate::base::clock::THOUGHTS_A_SECOND;
use crate::base::tuning::{AT_HAND, MOST_PATIENCE, NEARBY, PATIENCE, PATIENCE_FOR_SPOT, STALLED};
use crate::think::aim::Aim;
use crate::think::desire::Desire;
use crate::think::field_guide::{Lead, Way};
use crate::think::progress::{self};
use crate::think::thought::{Purpose, Thought};
use crate::{AgentState, AgentStatus, OnArrival};

/// How far it looks along the ring, in bodies either way: to surround, and otherwise.
const BODIES: (u32, u32) = (64, 4);

impl Thought<'_, '_> {
    /// What it does at its range. `None` if it is to follow its guide.
    #[inline(never)]
    pub(crate) fn stay_in_range(&mut self, to: &Purpose<'_>, aim: &Aim<'_>, by_field: Option<Lead>) -> Option<Desire> {
        let (orders, from, diameter) = (to.orders, self.agent.position, self.agent.diameter());
        if orders.flees() {
            // It stops a diameter beyond its range, so that a nudge does not set it off again.
            return (aim.shortfall() >= if self.rests() { 0.0 } else { diameter }).then(|| self.hold(true));
        }
        let (surrounds, presses) = (orders.on_arrival == OnArrival::Surround, orders.on_arrival == OnArrival::Press);
        let (stays, is_in_range) =
            (surrounds || orders.on_arrival == OnArrival::Stop, aim.is_in_range(from, self.around.terrain));
        // New orders do not set it off if they leave it in range, or behind the same pack.
        let has_held = self.rests() || self.agent.progress.settling() == Settling::Holding;
        // A pack round a place can be no deeper than all who go there would make it.
        let deepest = (NEARBY + to.group_radius()) * diameter;
        let may_go_round = stays && orders.target.is_none() && !is_in_range && aim.shortfall() < deepest;
        let (to_go, detour) = may_go_round.then(|| self.detour(to, aim, by_field)).flatten().unzip();
        // The cost of a way comes and goes with jams, which must not set one off again who has settled.
        let to_go = aim.shortfall().max(to_go.unwrap_or(0.0) * if has_held { 0.5 } else { 1.0 });
        let is_near = to_go < AT_HAND * diameter;
        let may_be_in_pack =
            orders.target.is_some() || to_go < deepest || detour.is_some_and(|way| way.dot(aim.direction) > 0.0);
        let is_in_heap =
            stays && !aim.is_apart && orders.target.is_none() && to_go < AT_HAND.max(to.group_radius()) * diameter;
        // With room beyond those who are in its way, it tries for longer to get there.
        let has_waited = |thought: &Self, patience: u32| {
            let stall = thought.agent.status.stall();
            stall >= MOST_PATIENCE || stall >= patience && thought.is_packed(to, aim, detour)
        };
        let patience = if surrounds { MOST_PATIENCE } else { PATIENCE_FOR_SPOT };
        let is_blocked = |thought: &Self| {
            thought.agent.meets_resting() || !ring::has_room(thought.agent, aim.direction, thought.around)
        };
        let has_resigned = self.rests() && self.agent.progress.settling() == Settling::Resigned;
        if is_in_heap && !is_in_range && (has_resigned || has_waited(self, patience) && is_blocked(self)) {
            return Some(self.resign());
        }
        self.agent.progress.set_settling(Settling::Free);
        let pace = if stays && has_held && aim.shortfall() < diameter { self.pace_of(aim) } else { 0.0 };
        if pace > STALLED && aim.is_seen_from(from, self.around.terrain) {
            return Some(self.keep_pace(aim, pace));
        }
        if is_in_range && !presses && (has_held || !surrounds) {
            return Some(self.hold(!aim.is_substitute));
        }
        let seeks_spot = is_near && !aim.is_apart && aim.reach >= 0.0 && (surrounds || orders.range.is_some());
        let is_held_up = self.agent.notes.has(Notes::HELD_UP);
        if is_held_up && orders.target.is_none() {
            self.ask_for_destination(to);
        }
        // Only those who surround, or whose aim may move, keep looking for a gap.
        let wait = |thought: &mut Self| if is_in_heap && !surrounds { thought.resign() } else { thought.hold(false) };
        let waits = stays
            && may_be_in_pack
            && (has_held || is_held_up && self.agent.meets_resting())
            && !ring::has_room(self.agent, aim.direction, self.around)
            && self.is_packed(to, aim, detour);
        if stays && seeks_spot && !(waits && ring::has_no_way_round(self.agent, aim, self.around)) {
            let gap = ring::find(self.agent, aim, if surrounds { BODIES.0 } else { BODIES.1 }, self.around);
            let is_kept_out = self.agent.status.stall() >= PATIENCE && self.agent.meets_resting();
            match gap {
                Some(Gap::Along(desire)) if !is_kept_out => return Some(self.step_to_gap(desire, aim)),
                _ if is_in_range => return Some(self.hold(!aim.is_substitute)),
                Some(Gap::Here(desire)) if !is_kept_out => return Some(self.step_to_gap(desire, aim)),
                _ if is_kept_out && (orders.target.is_some() || has_waited(self, PATIENCE)) => return Some(wait(self)),
                _ => {}
            }
        }
        if waits {
            return Some(if is_in_range { self.hold(!aim.is_substitute) } else { wait(self) });
        }
        let is_at_pack = presses && is_held_up && self.is_packed(to, aim, None);
        (is_at_pack && aim.is_seen_from(from, self.around.terrain)).then(|| self.join_pack(aim))
    }

    /// With a wall between it and its range: how far it has yet to go, and which way. That is zero if none leads there.
    fn detour(&mut self, to: &Purpose<'_>, aim: &Aim<'_>, by_field: Option<Lead>) -> Option<(f32, Vec2)> {
        let from = self.agent.position;
        if self.around.terrain.sees(from, from + aim.direction * aim.shortfall().max(0.0)) {
            return None;
        }
        match self.guide(to, aim, by_field) {
            Lead::Toward(way) if !way.fallback => Some((way.remaining - aim.contact - aim.reach, way.direction)),
            Lead::Toward(way) if self.is_beside_goal(to, way) => Some((way.remaining, way.direction)),
            Lead::Waiting => None,
            _ => Some((f32::MAX, Vec2::ZERO)),
        }
    }

    /// Whether bodies fill the line to its range, or as much of its `detour`.
    fn is_packed(&self, to: &Purpose<'_>, aim: &Aim<'_>, detour: Option<Vec2>) -> bool {
        let onward = |place, before| detour.and_then(|_| self.direction_at(to, place, before)).unwrap_or(before);
        ring::is_packed(self.agent, (aim.shortfall(), detour.unwrap_or(aim.direction)), onward, self.around)
    }

    /// Follows its guide, and slows for its range.
    #[inline(never)]
    pub(crate) fn close_in(&mut self, to: &Purpose<'_>, aim: &Aim<'_>, way: Way) -> Desire {
        let (body, diameter) = (self.agent.body, self.agent.diameter());
        let (flees, way) = (to.orders.flees(), Way { remaining: way.remaining.max(aim.gap + aim.contact), ..way });
        // One that lacks only a line of sight does not know how far it has to go.
        let short = if aim.shortfall() > 0.0 { aim.reach - aim.depth(diameter) } else { 0.0 };
        let to_go = (way.remaining - aim.contact - short).max(0.1 * diameter);
        let is_far = aim.shortfall() > NEARBY * diameter;
        let desire = match to.orders.on_arrival {
            _ if flees => Desire::new(way.direction, f32::MAX),
            OnArrival::Stop | OnArrival::Surround => Desire::to_stop(body, way.direction, to_go),
            _ => Desire::new(way.direction, to_go),
        };
        // Bodies near its range are a pack to wait behind, unless there is room beyond them.
        let is_barred = || self.agent.status.stall() >= PATIENCE && !self.is_packed(to, aim, None);
        if is_far || flees || to.orders.target.is_none() && is_barred() {
            progress::remedy(self.agent, self.around, self.outbox);
        }
        let desire = self.heed_bends(
            to,
            if is_far && to.orders.target.is_none() { desire.reaching(way.remaining) } else { desire },
            way,
        );
        if flees || to.orders.on_arrival == OnArrival::Press {
            self.go_on(false);
            return desire;
        }
        self.walk_in(desire, aim)
    }

    fn step_to_gap(&mut self, desire: Desire, aim: &Aim<'_>) -> Desire {
        if self.agent.on_turn && !self.rests() {
            progress::measure(self.agent, aim.gap + aim.contact, self.around, self.outbox);
        }
        self.walk_in(desire, aim)
    }

    /// Walks on, and thinks often enough not to pass its range. One that waits behind others does so only into a gap.
    fn walk_in(&mut self, desire: Desire, aim: &Aim<'_>) -> Desire {
        if self.rests() && self.agent.meets_resting() && !ring::has_room(self.agent, desire.velocity, self.around) {
            return self.hold(false);
        }
        let is_about_there = aim.shortfall() < self.agent.velocity.length() / THOUGHTS_A_SECOND;
        self.go_on(false);
        self.agent.status.set(AgentStatus::DUE, is_about_there && !self.agent.notes.has(Notes::HELD_UP));
        let is_near = aim.shortfall() < AT_HAND * self.agent.diameter() && desire.velocity.dot(aim.direction) > 0.0;
        let pace = if is_near { self.pace_of(aim) } else { 0.0 };
        Desire { velocity: (desire.velocity + aim.direction * pace).clamp_length_max(1.0), ..desire }
    }

    /// The share of its own speed at which its aim draws away. Only that is matched: two who went for each other
    /// would otherwise drift off side by side.
    fn pace_of(&self, aim: &Aim<'_>) -> f32 {
        let is_body = aim.contact > self.agent.body.radius() && self.agent.body.speed() > 0.0;
        let velocity = is_body
            .then(|| self.around.everybody.velocity_at(aim.point + aim.shift, self.around.settings.steering))
            .flatten();
        velocity.map_or(0.0, |velocity| velocity.dot(aim.direction).max(0.0) / self.agent.body.speed())
    }

    fn keep_pace(&mut self, aim: &Aim<'_>, pace: f32) -> Desire {
        self.enter(AgentState::Arrived, !aim.is_substitute);
        let agent = &mut *self.agent;
        agent.mark.0 = agent.position;
        agent.progress.set_settling(Settling::Holding);
        agent.status.set(AgentStatus::CONTENT, false);
        // It would close the gap in half a second.
        let closing = 2.0 * (aim.shortfall() + aim.depth(agent.diameter())) / agent.body.speed();
        Desire::new(aim.direction * (pace + closing).clamp(0.0, 1.0), 0.0)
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

    /// Gives up looking for a gap, until others have gone.
    fn resign(&mut self) -> Desire {
        let desire = self.hold(false);
        self.agent.progress.set_settling(if self.rests() { Settling::Resigned } else { Settling::Free });
        desire
    }

    pub(crate) fn hold(&mut self, reached: bool) -> Desire {
        self.enter(AgentState::Arrived, reached);
        let desire = self.rest(AgentState::Arrived, &[], None);
        self.agent.progress.set_settling(if self.rests() { Settling::Holding } else { Settling::Free });
        desire
    }
}
