//! Every agent into the caller's arrays, by rising id.

use throng::host::{Roster, Row};

use crate::body::ThrongBody;
use crate::geometry::plane_of;
use crate::prelude::*;

/// Writes what `value` says of each agent. `prepare` checks the call's other arguments.
pub(crate) unsafe fn read_all<T: Send, P: Sync>(
    crowd: *const ThrongCrowd,
    (list, error): (List<T>, *mut ThrongError),
    prepare: impl FnOnce() -> Result<P>,
    value: impl Fn(Row<'_>, &P, &Crowd) -> T + Sync,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        // A second reader starts afresh, since waiting could deadlock in the host's callbacks.
        let (mut kept, mut fresh) = (borrow(crowd, "crowd")?.roster.try_lock().ok(), Roster::default());
        let (prepared, crowd) = (prepare()?, simulation.crowd());
        let roll = kept.as_deref_mut().unwrap_or(&mut fresh).of(crowd);
        roll.fill(list.room(roll.len())?, |row| MaybeUninit::new(value(row, &prepared, crowd)));
        Ok(())
    })
}

unsafe fn read_column<T: Send>(
    crowd: *const ThrongCrowd,
    list: List<T>,
    error: *mut ThrongError,
    value: impl Fn(Row<'_>) -> T + Sync,
) -> ThrongResult {
    read_all(crowd, (list, error), || Ok(()), |row, (), _| value(row))
}

/// Every agent's id, by rising index. Each call that reads every agent keeps to this order, which changes only when agents
/// come or go.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_ids(
    crowd: *const ThrongCrowd,
    out_ids: *mut ThrongAgentId,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_column(crowd, List(out_ids, capacity, out_count), error, |row| row.entity().into())
}

/// Every agent's position on the grid, in metres.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_positions(
    crowd: *const ThrongCrowd,
    out_positions: *mut ThrongVec2,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_column(crowd, List(out_positions, capacity, out_count), error, |row| row.position().into())
}

/// Every agent's point in a 3D world, by floors, heights, altitudes and links.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_world_positions(
    crowd: *const ThrongCrowd,
    up: MaybeUninit<ThrongUp>,
    out_points: *mut ThrongVec3,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    let list = List(out_points, capacity, out_count);
    read_all(crowd, (list, error), || plane_of(up), |row, &plane, _| row.position_3d(plane).into())
}

/// Every agent's velocity, in metres a second.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_velocities(
    crowd: *const ThrongCrowd,
    out_velocities: *mut ThrongVec2,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_column(crowd, List(out_velocities, capacity, out_count), error, |row| row.velocity().into())
}

/// The way that every agent faces, of length one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_headings(
    crowd: *const ThrongCrowd,
    out_headings: *mut ThrongVec2,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_column(crowd, List(out_headings, capacity, out_count), error, |row| row.heading().into())
}

/// What an agent is doing.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongAgentState {
    /// On its way, or waiting for its field.
    Moving,
    /// On its way, but it has made no headway for a long time.
    Stuck,
    /// No way leads to a goal. It has gone as near as its orders allow.
    Unreachable,
    /// It has no goal.
    Idle,
    /// At its goal, or settled in the group round it.
    Arrived,
    /// In a link. Its position on the grid stays where it entered.
    Linking,
    /// It waits its turn at a place or a link.
    Queueing,
    /// It is on a spot of a place.
    Using,
}
choices!(ThrongAgentState = AgentState: Moving Stuck Unreachable Idle Arrived Linking Queueing Using);

/// What every agent is doing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_states(
    crowd: *const ThrongCrowd,
    out_states: *mut ThrongAgentState,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_column(crowd, List(out_states, capacity, out_count), error, |row| row.status().state().into())
}

/// The index of every agent's squad, such as to choose its colour.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_squad_indices(
    crowd: *const ThrongCrowd,
    out_indices: *mut u32,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_column(crowd, List(out_indices, capacity, out_count), error, |row| row.status().squad_index() as u32)
}

/// All that there is to know about one agent.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongAgentInfo {
    /// Its id.
    id: ThrongAgentId,
    /// Its squad.
    squad: ThrongSquadId,
    /// Its party, or null.
    party: ThrongPartyId,
    /// The place that it has chosen, queues at or uses; or null.
    place: ThrongPlaceId,
    /// Its centre on the grid, in metres.
    position: ThrongVec2,
    /// Its height in the world, in metres.
    height: f32,
    /// In metres a second.
    velocity: ThrongVec2,
    /// The way that it faces, of length one.
    heading: ThrongVec2,
    /// What it is doing.
    state: ThrongAgentState,
    /// Its size and abilities.
    body: ThrongBody,
    /// How it gets about.
    movement: ThrongMovementId,
    /// Its team.
    team: u32,
    /// The layer that it is on.
    layer: u32,
    /// Whether it is moving, but has no way yet.
    is_waiting: bool,
}

fn info(crowd: &Crowd, agent: Entity) -> ThrongAgentInfo {
    let own = crowd.agent(agent).expect("the agent has been looked up");
    ThrongAgentInfo {
        id: agent.into(),
        squad: own.squad.into(),
        party: crowd.party_of(agent).into(),
        place: crowd.place_of(agent).into(),
        position: own.position.into(),
        height: own.position_3d.z,
        velocity: own.velocity.into(),
        heading: own.heading.into(),
        state: own.state.into(),
        body: own.body.into(),
        movement: own.kind.movement().into(),
        team: own.kind.team().number().into(),
        layer: own.kind.layers().layer().into(),
        is_waiting: own.is_waiting,
    }
}

/// All about every agent. It is far dearer than the calls that read one thing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_agents(
    crowd: *const ThrongCrowd,
    out_infos: *mut ThrongAgentInfo,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_all(
        crowd,
        (List(out_infos, capacity, out_count), error),
        || Ok(()),
        |row, (), crowd| info(crowd, row.entity()),
    )
}

/// All about some agents.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_get_agents(
    crowd: *const ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    out_infos: *mut ThrongAgentInfo,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let (crowd, agents) = (simulation.crowd(), handles(agents, agent_count)?);
        agents.iter().try_for_each(|&agent| crowd.agent(agent).map(drop))?;
        answer(crowd.workers(), out_slice((out_infos, capacity), agent_count, "out_infos")?, |at| {
            info(crowd, agents[at])
        });
        Ok(())
    })
}

/// Whether each id names an agent. Here a null or stale one is no error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_are_alive(
    crowd: *const ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    out_answers: *mut bool,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let (crowd, agents) = (simulation.crowd(), slice(agents, agent_count, "agents")?);
        let answers = out_slice((out_answers, capacity), agent_count, "out_answers")?;
        answer(crowd.workers(), answers, |at| agents[at].get().is_ok_and(|agent| crowd.agent(agent).is_ok()));
        Ok(())
    })
}

/// How many agents are in each state, and how many are not here.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongCounts {
    /// On their way.
    moving: u32,
    /// Making no headway.
    stuck: u32,
    /// With no way to a goal.
    unreachable: u32,
    /// With no goal.
    idle: u32,
    /// At rest at their goal.
    arrived: u32,
    /// In a link.
    linking: u32,
    /// Waiting their turn at a place or a link.
    queueing: u32,
    /// On a spot of a place.
    using_place: u32,
    /// Waiting for room to appear or respawn.
    respawning: u32,
    /// Yet to come from a source.
    to_come: u64,
    /// All who ever arrived and were despawned for it.
    left: u64,
}

/// Counts the agents by state, in one pass over them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_get_counts(
    crowd: *const ThrongCrowd,
    out_counts: *mut ThrongCounts,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let own = simulation.crowd().counts();
        out(out_counts, "out_counts")?.write(ThrongCounts {
            moving: own.moving as u32,
            stuck: own.stuck as u32,
            unreachable: own.unreachable as u32,
            idle: own.idle as u32,
            arrived: own.arrived as u32,
            linking: own.linking as u32,
            queueing: own.queueing as u32,
            using_place: own.using as u32,
            respawning: own.respawning as u32,
            to_come: own.to_come as u64,
            left: own.left,
        });
        Ok(())
    })
}
