//! From each stored version to the next.

use glam::Vec2;
use throng_nav::{FieldId, FieldKind, MovementId};

use super::{v1, v2, v3, v4};
use crate::agent::progress::Settling;
use crate::orders::squad::Squad;
use crate::think::destination::{DestinationKey, Recall};
use crate::world::respawn::Origin;
use crate::{AgentKind, AgentStatus, Blocker, Orders, Side, Steering};

/// Paths and the fields of moving targets are found anew, which takes a few ticks.
impl From<v3::Snapshot> for v4::Snapshot {
    fn from(v3::Snapshot { crowd, levels }: v3::Snapshot) -> Self {
        let v2::Snapshot { state: old, navigator, generations, free_indices, agents, own_orders, knockbacks } = crowd;
        let (mut released, mut destinations) =
            (Vec::from_iter(old.lures.iter().filter_map(|lure| lure.field)), Vec::new());
        let kind_of = |index: usize| {
            let (movement, layer, mask) = levels.squads.get(index).copied().unwrap_or((MovementId::default(), 0, 1));
            v4::Kind(movement, layer, mask, 0)
        };
        let waiting = |base: v1::Waiting| v4::Waiting {
            kind: kind_of(base.squad.index.into()),
            base,
            party: None,
            origin: Origin::Successor,
        };
        let respawns = old.respawns.into_iter().map(waiting).collect();
        let agents = agents
            .into_iter()
            .map(|agent| with_progress(kind_of(AgentStatus(agent.status).squad_index()), agent))
            .collect();
        let squads = old.squads.into_iter().enumerate().map(|(index, (generation, squad))| {
            let kind = kind_of(index);
            (generation, squad.map(|squad| split_squad(squad, (index as u16, kind), &mut destinations, &mut released)))
        });
        let (squads, edits) = (squads.collect(), v3::WallEdits { flipped: old.flipped, is_new_map: old.is_new_map });
        let congestion = v4::Congestion {
            diameter: 0.5,
            jams: vec![v4::Jams { layer: 0, reports: old.congestion.reports, jams: old.congestion.jams }],
            obstructions: vec![v4::Obstructions {
                mask: 1,
                squares: old.congestion.obstructions,
                costs: old.congestion.obstructed_cells,
            }],
            // The next census finds them.
            firm: Vec::new(),
            firm_signature: 0,
            published: vec![(0, u64::MAX)],
            is_outdated: false,
        };
        let state = v4::State {
            settings: old.settings,
            keep_to: Side::Right,
            detail: old.detail,
            clock: old.clock,
            squads,
            destinations,
            resting_signature: old.resting_signature,
            respawns,
            people: v4::People::default(),
            traffic: v4::Traffic { rides: levels.rides, gates: levels.gates, ..Default::default() },
            congestion,
            edits: std::iter::once(edits).chain(levels.edits).collect(),
            haste: old.haste,
            left: old.left,
        };
        let own = |(agent, v2::OwnOrders { orders, is_told, is_refused, .. })| {
            // Their kind of field played no part.
            (
                agent,
                v4::Own {
                    orders: orders.map(|orders| v1::Orders { field: FieldKind::Auto, ..orders }),
                    is_told,
                    is_refused,
                },
            )
        };
        let own_orders = own_orders.into_iter().map(own).collect();
        Self {
            state,
            navigator,
            released,
            generations,
            free_indices,
            agents,
            own_orders,
            journeys: Vec::new(),
            saved: v4::Saved::default(),
            knockbacks,
        }
    }
}

/// What a squad held of its way becomes its one destination.
fn split_squad(
    old: v2::Squad,
    (index, kind): (u16, v4::Kind),
    destinations: &mut Vec<v4::Destination>,
    released: &mut Vec<FieldId>,
) -> v4::Squad {
    let (on_leg, mut orders) = (Orders::from(old.orders.clone()), Orders::from(old.given.unwrap_or(old.orders)));
    orders.field = if orders.target.is_some() { FieldKind::Auto } else { orders.field };
    let course = Squad::course_of(&orders);
    let is_kept = course == on_leg && course.target.is_none();
    released.extend(old.field.into_iter().chain(old.stopgap).filter(|_| !is_kept));
    let (field, stopgap) = if is_kept { (old.field, old.stopgap) } else { (None, None) };
    let areas = old
        .sites
        .into_iter()
        .filter(|_| is_kept)
        .map(|site| (v2::Site { signature: !site.signature, ..site.clone() }, vec![true; site.nodes.len()]));
    destinations.push(v4::Destination {
        key: DestinationKey::Squad { index, ways: AgentKind::try_from(kind).map_or(0, AgentKind::ways), size: 0 },
        edition: 0,
        kind,
        radius: old.radius,
        speed: 0.0,
        users: old.members,
        routing: field.map(|_| (course.field, 0, old.radius)),
        orders: course.into(),
        field,
        stopgap,
        areas: areas.collect(),
        recall: if old.recalling { Recall::Think } else { Recall::Nothing },
        has_thinned: old.has_thinned,
        resting: old.resting,
    });
    v4::Squad {
        first_waypoint: 0,
        is_selection: false,
        has_new_visits: false,
        has_new_delay: false,
        kind,
        set_off_for: old.mustered_for,
        goal_radius: old.goal_radius,
        // Those who waited at a waypoint for the rest go on.
        sets_off: old.mustering || orders.waypoint(0).is_some(),
        orders: orders.into(),
        turns: old.turning,
        march: old.march.map(|march| (march.clone(), false, march.facing, u32::MAX, 0.0, false)),
        reforms: old.reforming,
    }
}

/// Bits that had a meaning for each state are worked out anew by the next thought.
fn with_progress(kind: v4::Kind, old: v2::Agent) -> v4::Agent {
    const SHARED_FLAG: u32 = 1 << 16;
    let has_come_to_rest = matches!(old.status & 7, 3 | 4);
    let status = old.status & !(1 << 17 | if has_come_to_rest { 0 } else { SHARED_FLAG });
    let settling = if has_come_to_rest && old.status >> 17 & 1 == 1 { Settling::Resigned } else { Settling::Free };
    v4::Agent {
        base: v2::Agent { status, notes: old.notes & !(15 << 8), ..old },
        kind,
        lingering: 0,
        settling,
        blocker: Blocker::Wall,
    }
}

impl From<v2::Snapshot> for v4::Snapshot {
    fn from(crowd: v2::Snapshot) -> Self {
        v3::Snapshot { crowd, levels: v3::Levels::default() }.into()
    }
}

impl From<v1::Snapshot> for v2::Snapshot {
    fn from(v1::Snapshot { state, navigator, generations, free_indices, agents }: v1::Snapshot) -> Self {
        let v1::State { settings: old, detail, clock, squads, respawns, congestion, edits, haste, left } = state;
        let settings = v1::CrowdSettings {
            steering: if old.steering == v1::Start::Swarm { Steering::Swarm } else { Steering::Walk },
            headway: old.headway,
            repulsion: old.repulsion,
            sidestep: old.sidestep,
            swarm_range: old.swarm_range,
            swarm_smoothing: old.swarm_smoothing,
            arrival_distance: old.arrival_distance,
            stuck_after: old.stuck_after,
            terrain_slowdown: old.terrain_slowdown,
            congestion: old.congestion,
        };
        let v1::Congestion { reports, jams, published } = congestion;
        // Nobody is known to be foremost in a tile until the next reports.
        let reports = reports.into_iter().map(|(tile, sum)| (tile, sum, !0 << 16)).collect();
        let jams = jams.into_iter().map(|(tile, cover)| (tile, cover, !0 << 16)).collect();
        let state = v2::State {
            settings,
            detail,
            clock,
            squads: squads.0.into_iter().map(|slot| (slot.generation, slot.squad.map(squad))).collect(),
            resting_signature: 0,
            lures: Vec::new(),
            respawns: respawns.queue,
            congestion: v2::Congestion { reports, jams, published, ..Default::default() },
            // Version 1 does not tell which cells an edit changed, so everybody looks at the walls anew.
            flipped: Vec::new(),
            is_new_map: !edits.areas.is_empty(),
            haste,
            left,
        };
        Self {
            state,
            navigator,
            generations,
            free_indices,
            agents: agents.into_iter().map(agent).collect(),
            own_orders: Vec::new(),
            knockbacks: Vec::new(),
        }
    }
}

/// The tallies go, as the next census counts anew. A group that has settled gets an arrival area, by which it moves up.
fn squad(old: v1::Squad) -> v2::Squad {
    let v1::Squad { orders, field, radius, mustered_for, mustering, goal_radius, march, reforming, .. } = old;
    let place = old.substitute.or(mustered_for.first().copied()).unwrap_or(Vec2::ZERO);
    let site = v2::Site { substitute: old.substitute, entrances: [place; 2], ..Default::default() };
    let has_site = old.substitute.is_some() || (old.settled_bulk > 0 && orders.goals.len() == 1 && march.is_none());
    let sites = has_site.then_some(site).into_iter().collect();
    let (recalling, has_thinned, members, resting) = Default::default();
    v2::Squad {
        orders,
        given: None,
        field,
        stopgap: None,
        radius,
        mustered_for,
        mustering,
        recalling,
        has_thinned,
        turning: false,
        members,
        resting,
        sites,
        goal_radius,
        march,
        reforming,
    }
}

fn agent(old: v1::Agent) -> v2::Agent {
    const CONFLICT: u32 = 15 << 15;
    /// Awake, due to look, and due to step.
    const ALERT: u32 = 1 << 3 | 1 << 5 | 1 << 15;
    let v1::Agent { handle, enabled, position, velocity, heading, body, status, guide, home } = old;
    let v1::Guide { anchor, room, aim: v1::Packed(aim) } = guide;
    let (status, vectors) = (status.0 & !CONFLICT | ALERT, [0, aim, aim, 0, 0, 0, 0]);
    // Minus zero was a speed like any other, and would now anchor it.
    let body = v1::Body { speed: body.speed + 0.0, ..body };
    let mark = if position.is_finite() { position } else { anchor };
    v2::Agent {
        handle,
        enabled,
        position,
        velocity,
        heading,
        body,
        status,
        anchor,
        room,
        vectors,
        notes: 0,
        mark,
        home,
    }
}
