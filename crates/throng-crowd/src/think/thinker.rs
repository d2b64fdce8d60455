//! Thinking for one agent after another: which orders each goes by, and what is kept at hand for the next.

use glam::Vec2;
use throng_simd::Lanes;

use super::desire::Desire;
use super::destination::{Destination, DestinationKey, size_class};
use super::field_guide::FieldGuide;
use super::follow::Course;
use super::journey::Journey;
use super::progress;
use super::reports::Outbox;
use super::thought::{Purpose, Thought};
use super::walker::{Surroundings, Walker};
use crate::orders::squad::Squad;
use crate::think::destination::Who;
use crate::think::journey::Stage;
use crate::{AgentKind, AgentStatus, OwnOrders};

/// Squads whose fields are kept at hand. In a mixed crowd, hardly two agents in a row are of one squad.
const HELD: usize = 8;

/// What the members of one squad, kind and size share.
struct Home<'a> {
    key: DestinationKey,
    squad: &'a Squad,
    destination: &'a Destination,
    field: Option<FieldGuide<'a>>,
    /// Worked out when it is first asked for.
    course: Option<Option<Course<'a>>>,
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

    /// Its place in `held`, and its key if that place holds another.
    #[inline(always)]
    fn find(&self, who: Who) -> (usize, Option<DestinationKey>) {
        let key = who.key(self.around.terrain);
        let slot =
            (who.squad + 3 * usize::from(size_class(who.radius, self.around.terrain)) + 5 * who.kind.movement.index())
                % HELD;
        (slot, self.held[slot].as_ref().is_none_or(|held| held.key != key).then_some(key))
    }

    /// Returns its place in `held`.
    #[inline(always)]
    fn hold(&mut self, who: Who) -> usize {
        let (slot, missing) = self.find(who);
        if let Some(key) = missing {
            self.fetch(slot, key, who);
        }
        slot
    }

    #[inline(never)]
    fn fetch(&mut self, slot: usize, key: DestinationKey, who: Who) {
        let Surroundings { squads, destinations, nav, .. } = self.around;
        let home = |(squad, destination)| Home {
            key,
            squad,
            destination,
            field: FieldGuide::of(destination, nav),
            course: None,
        };
        self.held[slot] = squads.at(who.squad).zip(destinations.home(who, nav.terrain())).map(home);
    }

    /// Starts to load what an agent would read of its squad's field at `position`, if that is at hand. Among many squads,
    /// fetching it twice would cost more than the wait.
    #[inline(always)]
    pub(crate) fn touch<L: Lanes>(&self, who: Who, position: Vec2) {
        if let (slot, None) = self.find(who)
            && let Some(Home { field: Some(field), .. }) = &self.held[slot]
        {
            field.touch::<L>(position);
        }
    }

    #[inline(always)]
    pub(crate) fn around(&self) -> &Surroundings<'a> {
        &self.around
    }

    /// That of an agent with nothing but its squad's orders, if it has one.
    #[inline(always)]
    pub(crate) fn course(&mut self, who: Who) -> Option<Course<'a>> {
        let slot = self.hold(who);
        let Home { squad, destination, course, .. } = self.held[slot].as_mut()?;
        *course.get_or_insert_with(|| Course::of(squad, destination, &self.around))
    }

    /// For one that has followed its course: its position, radius and kind.
    #[inline]
    pub(crate) fn report_jam(&mut self, body: (Vec2, f32, AgentKind), delay: f32, remaining: f32) {
        progress::report_jam(body, [delay, remaining], &self.around, self.outbox);
    }

    #[inline(always)]
    pub(crate) fn count_followed(&mut self, thoughts: u32) {
        self.outbox.thoughts[0] += u64::from(thoughts);
    }

    /// Returns what the agent wants, as far as walls and the ground let it, unless that is to stand.
    pub(crate) fn think(
        &mut self,
        agent: &mut Walker<'_>,
        (own, journey): (Option<&mut OwnOrders>, Option<&mut Journey>),
    ) -> Option<Desire> {
        let slot = self.hold(Who { squad: agent.status.squad_index(), kind: agent.kind, radius: agent.body.radius() });
        agent.status.set(AgentStatus::DUE, false);
        self.outbox.thoughts[1] += 1;
        let Home { squad, destination: home, ref field, .. } = *self.held[slot].as_ref()?;
        self.around.turn_to(agent.kind);
        let mut thought = Thought {
            agent,
            around: &self.around,
            squad,
            home,
            journey,
            new_journey: None,
            has_passed: false,
            facing: Vec2::ZERO,
            top_pace: 1.0,
            outbox: self.outbox,
        };
        let to_home = Purpose {
            orders: &squad.course,
            key: home.key,
            destination: Some(home),
            field: field.as_ref(),
            stage: Stage::End,
        };
        let is_alone =
            |journey: &Journey| journey.party.is_none() && journey.turn.is_none() && journey.detour.is_none();
        let desire = if own.is_none() && !squad.has_stages() && thought.journey.as_deref().is_none_or(is_alone) {
            thought.head_for(None);
            thought.pursue(&to_home)
        } else {
            thought.pursue_stages(own, &to_home)
        };
        if let Some(journey) = thought.new_journey.take() {
            thought.outbox.journeys.push((*thought.agent.entity, *journey));
        }
        desire
    }
}
