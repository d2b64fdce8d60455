//! From each stored version to the next.

use glam::Vec2;

use super::{v1, v2, v3, v4};
use crate::{Side, Steering};

impl From<v3::Snapshot> for v4::Snapshot {
    fn from(v3::Snapshot { crowd, levels }: v3::Snapshot) -> Self {
        Self { crowd, levels, keep_to: Side::Right }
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

/// The tallies go, as the next roll call counts anew. A group that has settled gets a site, by which it moves up.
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
