//! Thinking for one agent after another: which orders each goes by, and what is kept at hand for the next.

use glam::Vec2;
use throng_simd::Lanes;

use super::desire::Desire;
use super::destination::{Destination, DestinationKey, size_class};
use super::field_guide::{FieldGuide, Reading};
use super::journey::Journey;
use super::reports::Outbox;
use super::thought::{Purpose, Thought};
use super::walker::{Surroundings, Walker};
use crate::orders::squad::Squad;
use crate::{AgentState, AgentStatus, OwnOrders};

/// Squads whose fields are kept at hand. In a mixed crowd, hardly two agents in a row are of one squad.
const HELD: usize = 8;

/// What the members of one squad and size share.
struct Home<'a> {
    key: (usize, u16),
    squad: &'a Squad,
    destination: &'a Destination,
    field: Option<FieldGuide<'a>>,
}

pub(crate) struct Thinker<'a> {
    around: Surroundings<'a>,
    held: [Option<Home<'a>>; HELD],
    outbox: &'a mut Outbox,
}

impl<'a> Thinker<'a> {
    pub(crate) fn new(around: Surroundings<'a>, outbox: &'a mut Outbox) -> Self {
        Self { around, held: [const { None }; HELD], outbox }
    }

    /// Returns its place in `held`.
    #[inline(always)]
    fn hold(&mut self, index: usize, radius: f32) -> usize {
        let key = (index, size_class(radius, self.around.terrain));
        let slot = (index + 3 * usize::from(key.1)) % HELD;
        if self.held[slot].as_ref().is_none_or(|held| held.key != key) {
            self.fetch(slot, key);
        }
        slot
    }

    #[inline(never)]
    fn fetch(&mut self, slot: usize, key: (usize, u16)) {
        let Surroundings { squads, destinations, nav, .. } = self.around;
        let home = |(squad, destination)| Home { key, squad, destination, field: FieldGuide::of(destination, nav) };
        self.held[slot] = squads.at(key.0).zip(destinations.home(key.0, key.1)).map(home);
    }

    #[inline(always)]
    fn field(&mut self, index: usize, radius: f32) -> Option<&FieldGuide<'a>> {
        let slot = self.hold(index, radius);
        self.held[slot].as_ref()?.field.as_ref()
    }

    /// Starts to load what a member of the squad with this index would read at `position`.
    #[inline(always)]
    pub(crate) fn touch<L: Lanes>(&mut self, index: usize, radius: f32, position: Vec2) {
        if let Some(field) = self.field(index, radius) {
            field.touch::<L>(position);
        }
    }

    /// What the field of that squad says at `position`, if it has one.
    #[inline(always)]
    pub(crate) fn read(&mut self, index: usize, radius: f32, position: Vec2) -> Option<Reading> {
        Some(self.field(index, radius)?.read_in_line(position))
    }

    /// Returns what the agent wants, as far as walls and the ground let it, unless that is to stand. `reading` saves
    /// reading its squad's field.
    #[inline(always)]
    pub(crate) fn think(
        &mut self,
        agent: &mut Walker<'_>,
        (own, journey): (Option<&mut OwnOrders>, Option<&mut Journey>),
        reading: Option<Reading>,
    ) -> Option<Desire> {
        let slot = self.hold(agent.status.squad_index(), agent.body.radius());
        agent.status.set(AgentStatus::DUE, false);
        let Home { squad, destination: home, ref field, .. } = *self.held[slot].as_ref()?;
        self.around.turn_to(squad);
        let mut thought = Thought {
            agent,
            around: &self.around,
            squad,
            home,
            journey,
            new_journey: None,
            has_passed: false,
            outbox: self.outbox,
        };
        let to_home = Purpose {
            orders: &squad.course,
            key: home.key,
            destination: Some(home),
            field: field.as_ref(),
            is_waypoint: false,
        };
        let desire = if own.is_none() && !squad.passes_singly() {
            thought.head_for(None);
            thought.pursue(&to_home, reading)
        } else {
            pursue_singly(&mut thought, own, &to_home)
        };
        if let Some(journey) = thought.new_journey.take() {
            thought.outbox.journeys.push((*thought.agent.entity, *journey));
        }
        desire
    }
}

/// For one with orders of its own, or with waypoints to pass. Its destination is shared with all who have the same.
#[inline(never)]
fn pursue_singly(
    thought: &mut Thought<'_, '_>,
    mut own: Option<&mut OwnOrders>,
    to_home: &Purpose<'_>,
) -> Option<Desire> {
    if own.as_ref().is_some_and(|own| own.is_refused) {
        thought.head_for(None);
        let desire = thought.halt(AgentState::Unreachable);
        return thought.conclude(desire, None, false);
    }
    let (around, squad) = (thought.around, thought.squad);
    // One more round starts it for the next waypoint at once.
    for _ in 0..2 {
        let passed = if own.is_some() { 0 } else { squad.passed(thought.journey().next_waypoint) };
        let all = own.as_ref().and_then(|own| own.get()).unwrap_or(&squad.orders);
        let is_waypoint = all.waypoint(passed).is_some();
        if own.is_none() && !is_waypoint {
            thought.head_for(None);
            return thought.pursue(to_home, None);
        }
        let orders = all.after(passed);
        let key = DestinationKey::shared(orders.signature(), thought.home, around.nav.terrain());
        thought.head_for(if let DestinationKey::Shared(hash) = key { Some(hash) } else { None });
        let destination = around.destinations.get(key);
        let field = destination.and_then(|destination| FieldGuide::of(destination, around.nav));
        let desire =
            thought.pursue(&Purpose { orders: &orders, key, destination, field: field.as_ref(), is_waypoint }, None);
        if !std::mem::take(&mut thought.has_passed) {
            return desire;
        }
        match own.as_mut().and_then(|own| own.orders.as_mut()) {
            Some(orders) => orders.pass_waypoints(1),
            None => thought.journey().next_waypoint = squad.first_waypoint.wrapping_add(passed as u32 + 1),
        }
    }
    thought.agent.status.set(AgentStatus::DUE, true);
    let desire = Desire::new(thought.agent.intent.desired.get(), 0.0);
    thought.conclude(desire, None, false)
}
