//! Between the live state and what the third layout adds to the second.

use throng_ecs::Entity;

use super::{v2, v3};
use crate::api::state::State;
use crate::think::moving::{Lure, LureKey, Lures};
use crate::world::edits::WallEdits;
use crate::world::traffic::{Gate, Ride};
use crate::{Body, CrowdError, Layers, OwnOrders};

impl v3::Levels {
    pub(crate) fn of<'a>(state: &State, own_orders: impl Iterator<Item = &'a OwnOrders>) -> Self {
        let squads = state
            .squads
            .slots
            .iter()
            .map(|slot| slot.squad.as_ref().map(|squad| (squad.movement, squad.layers)).unwrap_or_default());
        let edits = |edits: &WallEdits| v3::WallEdits {
            flipped: edits.flipped.clone().into_iter().collect(),
            is_new_map: edits.is_new_map,
        };
        let ride = |(agent, &Ride { crossing, radius, entered_at, due_at, is_taken_over }): (&Entity, &Ride)| {
            v3::Ride { agent: agent.to_bits(), crossing, radius, entered_at, due_at, is_taken_over }
        };
        Self {
            squads: squads.map(|(movement, layers)| (movement, layers.layer(), layers.mask())).collect(),
            lures: state.squads.lures.0.keys().map(|key| (key.movement, key.heeds_congestion)).collect(),
            trips: own_orders.map(|own| (own.trip.crossing, own.trip.links, own.trip.weighs_links)).collect(),
            edits: state.edits.0.iter().skip(1).map(edits).collect(),
            rides: state.traffic.rides.iter().map(ride).collect(),
            gates: state.traffic.gates.iter().map(|(&link, gate)| (link, gate.opens_at, gate.was_reversed)).collect(),
        }
    }

    pub(crate) fn state(&self, stored: &v2::State) -> Result<State, CrowdError> {
        let mut state = State::try_from(stored.clone())?;
        for (slot, &(movement, layer, mask)) in state.squads.slots.iter_mut().zip(&self.squads) {
            let layers = Layers::on(layer)?.with_mask(mask);
            slot.squad.iter_mut().for_each(|squad| (squad.movement, squad.layers) = (movement, layers));
        }
        let lure = |(number, stored): (usize, &v2::Lure)| {
            let (key, lure): (LureKey, Lure) = stored.clone().into();
            let (movement, heeds_congestion) =
                self.lures.get(number).copied().unwrap_or((key.movement, key.heeds_congestion));
            (LureKey { movement, heeds_congestion, ..key }, lure)
        };
        state.squads.lures = Lures(stored.lures.iter().enumerate().map(lure).collect());
        state.edits.0.extend(self.edits.iter().map(|edits| WallEdits::restored(&edits.flipped, edits.is_new_map)));
        for &v3::Ride { agent, crossing, radius, entered_at, due_at, is_taken_over } in &self.rides {
            let is_sound =
                crossing.exit.is_finite() && (0.0..=due_at).contains(&entered_at) && Body::new(radius, 0.0).is_ok();
            let agent = Entity::from_bits(agent)
                .filter(|_| is_sound)
                .ok_or(CrowdError::BadSnapshot("a passage through a link is not valid"))?;
            state.traffic.rides.insert(agent, Ride { crossing, radius, entered_at, due_at, is_taken_over });
        }
        state
            .traffic
            .gates
            .extend(self.gates.iter().map(|&(link, opens_at, was_reversed)| (link, Gate { opens_at, was_reversed })));
        Ok(state)
    }

    /// The own orders with this number in the second layout's list.
    pub(crate) fn own_orders(&self, number: usize, stored: &v2::OwnOrders) -> OwnOrders {
        let mut own = OwnOrders::from(stored.clone());
        (own.trip.crossing, own.trip.links, own.trip.weighs_links) =
            self.trips.get(number).copied().unwrap_or_default();
        own
    }
}
