//! Between the live types and the latest layout: the state as a whole, and squads.

use super::{people, v1, v3, v4};
use crate::api::state::State;
use crate::orders::march::March;
use crate::orders::squad::Squad;
use crate::orders::squads::{Slot, Squads};
use crate::think::destinations::Destinations;
use crate::world::edits::{TerrainEdits, WallEdits};
use crate::world::respawn::Respawns;
use crate::{AgentKind, Clock, CrowdError, Layers, LevelOfDetail, Orders, SquadId, Team};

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
}

impl From<State> for v4::State {
    fn from(state: State) -> Self {
        let State {
            settings,
            detail,
            clock,
            squads,
            destinations,
            respawns,
            traffic,
            places,
            parties,
            sources,
            congestion,
            edits,
            haste,
            left,
        } = state;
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
            respawns: respawns.queue.into_iter().map(Into::into).collect(),
            people: people::store(places, parties, sources),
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
        let (places, parties, sources) = people::restore(stored.people)?;
        let all = stored.destinations.into_iter().map(TryInto::try_into).collect::<Result<_, _>>()?;
        Ok(Self {
            settings: stored.settings.live(stored.settings.steering, stored.keep_to),
            detail: stored.detail.map(Into::into),
            clock: stored.clock.into(),
            squads: Squads::restored(stored.squads.into_iter().map(slot).collect::<Result<_, CrowdError>>()?),
            destinations: Destinations::restored(all, stored.resting_signature),
            respawns: Respawns {
                queue: stored.respawns.into_iter().map(TryInto::try_into).collect::<Result<_, CrowdError>>()?,
            },
            traffic: stored.traffic.try_into()?,
            places,
            parties,
            sources,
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
            first_waypoint,
            is_selection,
            has_new_visits,
            has_new_delay,
            goal_radius,
            sets_off,
            turns,
            reforms,
            ..
        } = squad;
        let march = squad.march.map(|march| {
            let March {
                leader,
                facing,
                velocity,
                remaining,
                spacing,
                extent,
                full_speed,
                speed,
                halted,
                grace,
                places,
                ..
            } = march;
            let base = v1::March {
                leader,
                facing,
                velocity,
                remaining,
                spacing,
                extent,
                full_speed,
                speed,
                halted,
                grace,
                places,
            };
            (base, march.keeps_facing, march.way, march.files, march.shift, march.is_squeezed)
        });
        let (orders, kind, set_off_for) = (squad.orders.into(), squad.kind.into(), squad.set_off_for);
        Self {
            orders,
            first_waypoint,
            kind,
            is_selection,
            has_new_visits,
            has_new_delay,
            set_off_for,
            goal_radius,
            sets_off,
            turns,
            march,
            reforms,
        }
    }
}

impl TryFrom<v4::Squad> for Squad {
    type Error = CrowdError;

    fn try_from(stored: v4::Squad) -> Result<Self, CrowdError> {
        let v4::Squad {
            first_waypoint,
            is_selection,
            has_new_visits,
            has_new_delay,
            goal_radius,
            sets_off,
            turns,
            reforms,
            ..
        } = stored;
        let march = stored.march.map(|(base, keeps_facing, way, files, shift, is_squeezed)| {
            let v1::March {
                leader,
                facing,
                velocity,
                remaining,
                spacing,
                extent,
                full_speed,
                speed,
                halted,
                grace,
                places,
            } = base;
            March {
                leader,
                facing,
                keeps_facing,
                way,
                files,
                shift,
                is_squeezed,
                velocity,
                remaining,
                spacing,
                extent,
                full_speed,
                speed,
                halted,
                grace,
                places,
            }
        });
        let (orders, kind, set_off_for) = (Orders::from(stored.orders), stored.kind.try_into()?, stored.set_off_for);
        let course = Self::course_of(&orders);
        Ok(Self {
            orders,
            first_waypoint,
            course,
            kind,
            is_selection,
            has_new_visits,
            has_new_delay,
            set_off_for,
            goal_radius,
            sets_off,
            turns,
            march,
            reforms,
        })
    }
}

impl From<AgentKind> for v4::Kind {
    fn from(kind: AgentKind) -> Self {
        Self(kind.movement, kind.layers().layer(), kind.layers().mask(), kind.team.number())
    }
}

impl TryFrom<v4::Kind> for AgentKind {
    type Error = CrowdError;

    fn try_from(v4::Kind(movement, layer, mask, team): v4::Kind) -> Result<Self, CrowdError> {
        Ok(Self::new(movement, Layers::on(layer)?.with_mask(mask), Team::new(team)?))
    }
}
