//! The guide of an agent: its destination's field if that has one, or else a straight line or a path.

use glam::Vec2;
use throng_nav::Crossing;

use super::aim::Aim;
use super::desire::Desire;
use super::destination::DestinationKey;
use super::field_guide::{FieldGuide, Lead, Way};
use super::journey::Journey;
use super::route::{CHECKED, Wayside};
use super::thought::{Purpose, Thought};
use super::walker::Surroundings;
use crate::agent::walking::Notes;
use crate::base::tuning::HELD_UP;
use crate::{AgentStatus, Finder, Found, Members, Target};

impl<'a> Thought<'a, '_> {
    /// Reads a field, and asks for it to be built where it is not.
    #[inline]
    pub(crate) fn read(&mut self, field: &FieldGuide<'_>) -> Lead {
        let (lead, wanted) = field.read_in_line(self.agent.position);
        // Either answers within a few ticks.
        if wanted.is_some() || field.has_stopgap() {
            self.agent.status.set(AgentStatus::DUE, matches!(lead, Lead::Waiting));
        }
        self.outbox.demands.extend(wanted.map(|field| (field, self.agent.position)));
        lead
    }

    pub(crate) fn aim<'o>(&self, to: &Purpose<'o>, by_field: Option<Lead>) -> Option<Aim<'o>>
    where
        'a: 'o,
    {
        let by_path = || self.journey_if_any()?.route.leg().map(|leg| leg.goal).filter(|_| to.field.is_none());
        Aim::of(to.orders, by_field.and_then(Lead::way).map(|way| way.goal).or_else(by_path), self.agent, self.around)
    }

    pub(crate) fn wayside(&self) -> Wayside<'a> {
        let (who, Surroundings { nav, terrain, beat, .. }) = (self.home.who, *self.around);
        let request = who.request(who.congestion(false, nav.terrain())).with_radius(self.agent.body.radius());
        Wayside { nav, terrain, request, beat }
    }

    /// The way to an aim. `by_field` is what its field says, if that has been read.
    #[inline(never)]
    pub(crate) fn guide(&mut self, to: &Purpose<'_>, aim: &Aim<'_>, by_field: Option<Lead>) -> Lead {
        let (from, wayside) = (self.agent.position, self.wayside());
        if let Some(threats) = to.orders.target.and_then(Target::members).filter(|_| to.orders.flees()) {
            return self.way_out_of_range(to, aim, threats, &wayside);
        }
        let is_near = aim.shortfall() < CHECKED.0 * wayside.terrain.cell_size();
        match to.field {
            Some(_) if is_near && wayside.is_open_to(from, aim, f32::INFINITY) => Lead::Toward(aim.straight(from)),
            Some(field) => by_field.unwrap_or_else(|| self.read(field)),
            None => self.by_path(to, aim, &wayside),
        }
    }

    fn by_path(&mut self, to: &Purpose<'_>, aim: &Aim<'_>, wayside: &Wayside<'_>) -> Lead {
        // A squad's key stays the same when its goals change.
        let signature = if let DestinationKey::Shared(hash) = to.key { hash } else { to.orders.signature() };
        let signature = signature ^ to.destination.map_or(0, |destination| destination.edition);
        let (from, is_held_up) = (self.agent.position, self.agent.notes.has(Notes::HELD_UP));
        let Journey { route, ticket, .. } = self.journey();
        route.lead(from, (aim, signature), is_held_up || ticket.is_some(), wayside)
    }

    /// Straight away from the nearest threat if that leads to safety, and otherwise to the best place that it can reach.
    fn way_out_of_range(
        &mut self,
        to: &Purpose<'_>,
        nearest: &Aim<'_>,
        threats: Members,
        wayside: &Wayside<'_>,
    ) -> Lead {
        let (from, radius) = (self.agent.position, self.agent.body.radius());
        let direction = (-nearest.direction).normalize_or(self.agent.heading.0);
        let remaining = 1.1 * self.agent.diameter() - nearest.shortfall();
        let (refuge, threats) =
            (from + direction * remaining, Finder::new(self.around.targets, wayside.terrain).of(threats));
        let is_safe = |other: Found| {
            wayside.terrain.offset(refuge, other.position).length() >= nearest.reach + radius + other.radius
        };
        let is_plain =
            threats.nearest(refuge, f32::INFINITY, |other| other.agent != *self.agent.entity).is_none_or(is_safe);
        if is_plain && wayside.starts_open(from, refuge, f32::INFINITY) {
            return Lead::Toward(Way { direction, remaining, goal: 0, fallback: false });
        }
        let lead = match to.field {
            Some(field) => self.read(field),
            // Its path ends at no one point, but is outdated when the threat has moved.
            None => self.by_path(to, &Aim { is_walled: true, ..*nearest }, wayside),
        };
        let is_short =
            |way: Way| way.remaining <= radius || to.field.is_some_and(|field| field.offset_of(way.goal) > 0.0);
        lead.way().map_or(lead, |way| Lead::Toward(Way { fallback: is_short(way), ..way }))
    }

    /// Most waits are over in a few ticks, so it starts straight for its aim, or slows down rather than stop dead.
    #[cold]
    pub(crate) fn wait(&mut self, to: &Purpose<'_>, aim: Option<&Aim<'_>>) -> Desire {
        self.go_on(true);
        let (from, sign) = (self.agent.position, if to.orders.flees() { -1.0 } else { 1.0 });
        let is_open = |aim: &&Aim<'_>| {
            !aim.is_apart && self.wayside().starts_open(from, from + (aim.point - from) * sign, CHECKED.1)
        };
        let coasting = self.agent.intent.desired.get() * if self.agent.on_turn { HELD_UP } else { 1.0 };
        Desire::new(aim.filter(is_open).map_or(coasting, |aim| aim.direction * sign), f32::MAX)
    }

    /// The direction of its way at a place ahead.
    pub(crate) fn direction_at(&self, to: &Purpose<'_>, place: Vec2, direction: Vec2) -> Option<Vec2> {
        match to.field {
            Some(field) => field.direction_at(place),
            None => Some(
                self.journey_if_any()
                    .map_or(direction, |journey| journey.route.direction_at(place, direction, self.around.terrain)),
            ),
        }
    }

    /// The link that its way takes within `distance`, if it takes one.
    #[inline]
    pub(crate) fn link_ahead(&self, to: &Purpose<'_>, distance: f32) -> Option<Crossing> {
        match to.field {
            Some(field) => field.crossing(self.agent.position, distance),
            None => self.journey_if_any()?.route.crossing(self.agent.position, distance, self.around.terrain),
        }
    }
}
