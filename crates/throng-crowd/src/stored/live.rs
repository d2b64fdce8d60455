//! Between the live types and the second layout.

use glam::Vec2;
use throng_spatial::Bounds;

use super::{v1, v2};
use crate::agent::packed::Packed;
use crate::api::state::State;
use crate::orders::march::March;
use crate::orders::squad::Squad;
use crate::orders::squads::{Slot, Squads};
use crate::think::arrival::area::{ArrivalArea, ArrivalMap, Node, Sides};
use crate::think::moving::Lures;
use crate::world::congestion::Congestion;
use crate::world::congestion::jams::{Foremost, Jam, JamReport, Jams};
use crate::world::congestion::obstructions::{Obstruction, Obstructions};
use crate::world::edits::{TerrainEdits, WallEdits};
use crate::world::respawn::{Respawns, Waiting};
use crate::{Clock, CrowdError, Formation, LevelOfDetail, Side, SquadId};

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

impl From<State> for v2::State {
    fn from(State { settings, detail, clock, squads, respawns, congestion, edits, haste, left, .. }: State) -> Self {
        let edits = edits.0.into_iter().next().unwrap_or_default();
        let waiting = |Waiting { squad, body, home }| v1::Waiting { squad: squad.into(), body: body.into(), home };
        Self {
            settings: v1::CrowdSettings::of(settings, settings.steering),
            detail: detail.map(Into::into),
            clock: clock.into(),
            squads: squads.slots.into_iter().map(|slot| (slot.generation, slot.squad.map(Into::into))).collect(),
            resting_signature: squads.resting_signature,
            lures: squads.lures.0.into_iter().map(Into::into).collect(),
            respawns: respawns.queue.into_iter().map(waiting).collect(),
            congestion: congestion.into(),
            flipped: edits.flipped.into_iter().collect(),
            is_new_map: edits.is_new_map,
            haste,
            left,
        }
    }
}

impl TryFrom<v2::State> for State {
    type Error = CrowdError;

    fn try_from(stored: v2::State) -> Result<Self, CrowdError> {
        let slot = |(generation, squad): (u32, Option<v2::Squad>)| Slot { generation, squad: squad.map(Into::into) };
        let waiting =
            |v1::Waiting { squad, body, home }| Ok(Waiting { squad: squad.into(), body: body.try_into()?, home });
        let slots = stored.squads.into_iter().map(slot).collect();

        let edits = TerrainEdits(vec![WallEdits::restored(&stored.flipped, stored.is_new_map)]);
        Ok(Self {
            settings: stored.settings.live(stored.settings.steering, Side::Right),
            detail: stored.detail.map(Into::into),
            clock: stored.clock.into(),
            squads: Squads { slots, resting_signature: stored.resting_signature, lures: Lures::default() },
            respawns: Respawns { queue: stored.respawns.into_iter().map(waiting).collect::<Result<_, CrowdError>>()? },
            traffic: Default::default(),
            congestion: stored.congestion.into(),
            edits,
            haste: stored.haste,
            left: stored.left,
        })
    }
}

/// Converts between the live and the stored squad, either way.
macro_rules! squad {
    ($from:ty => $to:ty $(, $unstored:ident)*) => {
        impl From<$from> for $to {
            fn from(squad: $from) -> Self {
                Self {
                    orders: squad.orders.into(),
                    given: squad.given.map(Into::into),
                    field: squad.field,
                    stopgap: squad.stopgap,
                    radius: squad.radius,
                    mustered_for: squad.mustered_for,
                    mustering: squad.mustering,
                    recalling: squad.recalling,
                    has_thinned: squad.has_thinned,
                    turning: squad.turning,
                    members: squad.members,
                    resting: squad.resting,
                    sites: squad.sites.into_iter().map(Into::into).collect(),
                    goal_radius: squad.goal_radius,
                    march: squad.march.map(Into::into),
                    reforming: squad.reforming,
                    $($unstored: Default::default(),)*
                }
            }
        }
    };
}

squad!(Squad => v2::Squad);
squad!(v2::Squad => Squad, movement, layers);

impl From<ArrivalArea> for v2::Site {
    fn from(
        ArrivalArea { goal, substitute, entrances, sides, bounds, signature, resting, has_changed, chart }: ArrivalArea,
    ) -> Self {
        let (ArrivalMap { origin, pitch, size, nodes }, corners) = (chart, |bounds: Bounds| [bounds.min, bounds.max]);
        let nodes = nodes.into_iter().map(|node| (node.rank, node.gain, node.route.0)).collect();
        let (entrances, sides, bounds) = (corners(entrances), sides.0, bounds.map(corners));
        Self { goal, substitute, entrances, sides, bounds, signature, resting, has_changed, origin, pitch, size, nodes }
    }
}

impl From<v2::Site> for ArrivalArea {
    fn from(stored: v2::Site) -> Self {
        let v2::Site { goal, substitute, signature, resting, has_changed, origin, pitch, size, .. } = stored;
        let nodes = stored.nodes.into_iter().map(|(rank, gain, route)| Node { rank, gain, route: Packed(route) });
        let (chart, between) =
            (ArrivalMap { origin, pitch, size, nodes: nodes.collect() }, |[min, max]: [Vec2; 2]| Bounds { min, max });
        let (entrances, sides, bounds) = (between(stored.entrances), Sides(stored.sides), stored.bounds.map(between));
        Self { goal, substitute, entrances, sides, bounds, signature, resting, has_changed, chart }
    }
}

impl From<Congestion> for v2::Congestion {
    fn from(congestion: Congestion) -> Self {
        let Congestion { jams: all, obstructions, published } = congestion;
        let Obstructions { squares, costs, anchored, anchored_signature, have_changed } = obstructions;
        let mut anchored_cells = Vec::from_iter(anchored);
        anchored_cells.sort_unstable();
        let mut reports = Vec::from_iter(all.reports().map(|JamReport(tile, sum, foremost)| (tile, sum, foremost.0)));
        let mut jams = Vec::from_iter(all.jams().map(|jam| (jam.tile, jam.cover, jam.foremost.0)));
        // So that the bytes do not depend on the order in which threads reported.
        reports.sort_unstable();
        jams.sort_unstable_by_key(|&(tile, ..)| tile);
        let obstructions = squares.into_iter().map(|(square, found)| (square, found.cost, found.is_reported)).collect();
        Self {
            reports,
            jams,
            published,
            obstructions,
            obstructed_cells: costs,
            anchored_cells,
            anchored_signature,
            obstructions_have_changed: have_changed,
        }
    }
}

impl From<v2::Congestion> for Congestion {
    fn from(stored: v2::Congestion) -> Self {
        let square = |(square, cost, is_reported)| (square, Obstruction { cost, is_reported });
        let squares = stored.obstructions.into_iter().map(square).collect();
        let obstructions = Obstructions {
            squares,
            costs: stored.obstructed_cells,
            anchored: stored.anchored_cells.into_iter().collect(),
            anchored_signature: stored.anchored_signature,
            have_changed: stored.obstructions_have_changed,
        };
        let reports = stored.reports.into_iter().map(|(tile, sum, foremost)| JamReport(tile, sum, Foremost(foremost)));
        let jams =
            stored.jams.into_iter().map(|(tile, cover, foremost)| Jam { tile, cover, foremost: Foremost(foremost) });
        Self { jams: Jams::restored(&Vec::from_iter(reports), jams), obstructions, published: stored.published }
    }
}
