//! Between the live types and the latest layout: the state as a whole, and squads.

use super::{v1, v3, v4};
use crate::api::state::State;
use crate::orders::march::March;
use crate::orders::squad::Squad;
use crate::orders::squads::{Slot, Squads};
use crate::think::destinations::Destinations;
use crate::world::edits::{TerrainEdits, WallEdits};
use crate::world::respawn::{Respawns, Waiting};
use crate::{Clock, CrowdError, Formation, Layers, LevelOfDetail, Orders, SquadId};

/// Converts both ways between two structs whose fields have the same names and types.
macro_rules! alike {
    ($($name:ident { $($field:ident),* })*) => {$(
        impl From<$name> for v1::$name {
            fn from($name { $($field),* }: $name) -> Self {
                Self { $($field),* }
            }
        }

        impl From<v1::$name> for $name {
            fn from(v1::$name { $($field),* }: v1::$name) -> Self {
                Self { $($field),* }
            }
        }
    )*};
}

alike! {
    LevelOfDetail { focus, interval }
    Clock { ticks, seconds, dt, beat, previous_beat }
    SquadId { index, generation }
    Formation { shape, spacing }
    March { leader, facing, velocity, remaining, spacing, extent, full_speed, speed, halted, grace, places }
}

impl From<State> for v4::State {
    fn from(state: State) -> Self {
        let State { settings, detail, clock, squads, destinations, respawns, traffic, congestion, edits, haste, left } =
            state;
        let waiting = |Waiting { squad, body, home }| v1::Waiting { squad: squad.into(), body: body.into(), home };
        let edits = edits
            .0
            .into_iter()
            .map(|edits| v3::WallEdits { flipped: edits.flipped.into_iter().collect(), is_new_map: edits.is_new_map });
        Self {
            settings: v1::CrowdSettings::of(settings, settings.steering),
            keep_to: settings.keep_to,
            detail: detail.map(Into::into),
            clock: clock.into(),
            squads: squads.slots.into_iter().map(|slot| (slot.generation, slot.squad.map(Into::into))).collect(),
            destinations: destinations.all.into_iter().map(Into::into).collect(),
            resting_signature: destinations.resting_signature,
            respawns: respawns.queue.into_iter().map(waiting).collect(),
            traffic: traffic.into(),
            congestion: congestion.into(),
            edits: edits.collect(),
            haste,
            left,
        }
    }
}

impl TryFrom<v4::State> for State {
    type Error = CrowdError;

    fn try_from(stored: v4::State) -> Result<Self, CrowdError> {
        let slot = |(generation, squad): (u32, Option<v4::Squad>)| {
            Ok(Slot { generation, squad: squad.map(TryInto::try_into).transpose()? })
        };
        let waiting =
            |v1::Waiting { squad, body, home }| Ok(Waiting { squad: squad.into(), body: body.try_into()?, home });
        let all = stored.destinations.into_iter().map(TryInto::try_into).collect::<Result<_, _>>()?;
        Ok(Self {
            settings: stored.settings.live(stored.settings.steering, stored.keep_to),
            detail: stored.detail.map(Into::into),
            clock: stored.clock.into(),
            squads: Squads { slots: stored.squads.into_iter().map(slot).collect::<Result<_, CrowdError>>()? },
            destinations: Destinations { all, resting_signature: stored.resting_signature },
            respawns: Respawns { queue: stored.respawns.into_iter().map(waiting).collect::<Result<_, CrowdError>>()? },
            traffic: stored.traffic.try_into()?,
            congestion: stored.congestion.try_into()?,
            edits: TerrainEdits(
                stored.edits.iter().map(|edits| WallEdits::restored(&edits.flipped, edits.is_new_map)).collect(),
            ),
            haste: stored.haste,
            left: stored.left,
        })
    }
}

impl From<Squad> for v4::Squad {
    fn from(squad: Squad) -> Self {
        let Squad {
            orders,
            first_waypoint,
            movement,
            layers,
            set_off_for,
            goal_radius,
            sets_off,
            turns,
            march,
            reforms,
            ..
        } = squad;
        let (orders, kind, march) = (orders.into(), (movement, layers.layer(), layers.mask()), march.map(Into::into));
        Self { orders, first_waypoint, kind, set_off_for, goal_radius, sets_off, turns, march, reforms }
    }
}

impl TryFrom<v4::Squad> for Squad {
    type Error = CrowdError;

    fn try_from(stored: v4::Squad) -> Result<Self, CrowdError> {
        let v4::Squad {
            orders,
            first_waypoint,
            kind: (movement, layer, mask),
            set_off_for,
            goal_radius,
            sets_off,
            turns,
            march,
            reforms,
        } = stored;
        let (orders, layers, march) = (Orders::from(orders), Layers::on(layer)?.with_mask(mask), march.map(Into::into));
        let course = Self::course_of(&orders);
        Ok(Self {
            orders,
            first_waypoint,
            course,
            movement,
            layers,
            set_off_for,
            goal_radius,
            sets_off,
            turns,
            march,
            reforms,
        })
    }
}
