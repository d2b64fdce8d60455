//! From an agent's orders to the one place that it is headed for: past its delay, its visits and its waypoints.

use crate::base::clock::THOUGHTS_A_SECOND;
use crate::base::digest::Digest;
use crate::base::random;
use crate::think::desire::Desire;
use crate::think::destination::DestinationKey;
use crate::think::field_guide::FieldGuide;
use crate::think::journey::Stage;
use crate::think::thought::{Purpose, Thought};
use crate::world::queue::{Step, Turn, Venue};
use crate::{AgentState, AgentStatus, Orders, OwnOrders};

impl Thought<'_, '_> {
    /// For one who has more to go by than its squad's course. Its destination is shared with all who have the same.
    #[inline(never)]
    pub(crate) fn pursue_stages(&mut self, mut own: Option<&mut OwnOrders>, to_home: &Purpose<'_>) -> Option<Desire> {
        if own.as_ref().is_some_and(|own| own.is_refused) {
            self.head_for(None);
            let desire = self.halt(AgentState::Unreachable);
            return self.conclude(desire, None, false);
        }
        let (around, squad) = (self.around, self.squad);
        // One more round starts it for the next stage at once.
        for _ in 0..2 {
            let orders = own.as_mut().and_then(|own| own.orders.as_mut());
            if let Some(desire) = self.before_walking(orders) {
                return self.conclude(desire, None, false);
            }
            let course = self.journey().course(own.as_ref().and_then(|own| own.get()), squad);
            let Some((orders, stage)) = course else {
                self.head_for(None);
                return self.pursue(to_home);
            };
            let key = DestinationKey::shared(orders.signature(), self.home, around.nav.terrain());
            self.head_for(if let DestinationKey::Shared(hash) = key { Some(hash) } else { None });
            let destination = around.destinations.get(key);
            let field = destination.and_then(|destination| FieldGuide::of(destination, around.nav));
            let orders = destination.filter(|_| stage == Stage::Visit).map_or(&*orders, |found| &found.orders);
            let to = Purpose { orders, key, destination, field: field.as_ref(), stage };
            let desire = if stage == Stage::Visit && orders.goals.is_empty() {
                self.await_places(&to)
            } else {
                self.pursue(&to)
            };
            if !std::mem::take(&mut self.has_passed) {
                return desire;
            }
            self.pass(stage, own.as_mut().and_then(|own| own.orders.as_mut()));
        }
        self.agent.status.set(AgentStatus::DUE, true);
        self.conclude(Desire::new(self.agent.intent.desired.get(), 0.0), None, false)
    }

    /// What it does if its party, its delay or its turn leave it no way to find. Otherwise they may set it a detour.
    fn before_walking(&mut self, own: Option<&mut Orders>) -> Option<Desire> {
        let (around, squad, agent) = (self.around, self.squad, *self.agent.entity);
        self.journey().detour = None;
        let party = self.journey().party.and_then(|party| around.parties.get(party));
        if let Some((party, fellow)) =
            party.filter(|_| own.is_none()).and_then(|party| Some((party, party.follower(agent)?)))
        {
            self.journey().turn.take_if(|turn| turn.step == Step::Done);
            return if self.journey().turn.is_some() {
                self.take_turn(false)
            } else {
                self.keep_company(party, fellow)
            };
        }
        if let Some(party) = party.filter(|party| party.members.len() > 1 && party.follower(agent).is_none()) {
            self.top_pace = party.lead.speed / self.agent.body.speed().max(f32::MIN_POSITIVE);
        }
        if let Some(desire) = self.hesitate(own.as_deref().unwrap_or(&squad.orders)) {
            return Some(desire);
        }
        let visit = self.journey().visit(own.as_deref(), squad).map(|visit| (visit.hash, visit.patience()));
        let is_for_another =
            |turn: &mut Turn| matches!(turn.at, Venue::Place(_, name) if Some(name) != visit.map(|visit| visit.0));
        self.journey().turn.take_if(is_for_another);
        let patience = visit.and_then(|(_, patience)| patience);
        if visit.is_some() && self.visit_is_over(patience) {
            self.pass(Stage::Visit, own);
            return None;
        }
        self.take_turn(patience.is_some())
    }

    /// It stands idle until its delay is over.
    fn hesitate(&mut self, orders: &Orders) -> Option<Desire> {
        if !orders.has_delay() || orders.is_idle() {
            return None;
        }
        let seed = Digest::default().add(*self.agent.entity).vector(self.agent.position).finish();
        let (now, delay) = (self.around.seconds, random::within(&orders.delay, seed, self.around.seed));
        let left = *self.journey().done.sets_off_at.get_or_insert(now + f64::from(delay)) - now;
        (left > 0.0).then(|| {
            let desire = self.rest(AgentState::Idle, &[], None);
            self.agent.status.set(AgentStatus::CONTENT, false);
            self.agent.status.set(AgentStatus::DUE, left < 1.0 / f64::from(THOUGHTS_A_SECOND));
            desire
        })
    }

    /// Goes on to the next visit or waypoint.
    fn pass(&mut self, stage: Stage, own: Option<&mut Orders>) {
        let (squad, journey) = (self.squad, self.journey());
        match (stage, own) {
            (Stage::Waypoint, Some(orders)) => orders.pass_waypoints(1),
            (Stage::Waypoint, None) => {
                let passed = squad.passed(journey.done.next_waypoint) as u32;
                journey.done.next_waypoint = squad.first_waypoint.wrapping_add(passed + 1);
            }
            (_, own) => {
                journey.done.visits = journey.done.visits.wrapping_add(u32::from(own.is_none()));
                own.into_iter().for_each(Orders::pass_visit);
                (journey.turn, journey.ticket, journey.gives_up_at) = (None, None, None);
            }
        }
    }
}
