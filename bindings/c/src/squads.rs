//! Squads, which share orders, and parties, which walk together.

use throng::host::bulk;

use crate::geometry::goals_of;
use crate::orders::{ThrongOrders, orders_of};
use crate::prelude::*;

/// Makes a squad with no members yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_add_squad(
    crowd: *mut ThrongCrowd,
    orders: *const ThrongOrders,
    out_squad: *mut ThrongSquadId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| put(out_squad, "out_squad", || Ok(crowd.add_squad(orders_of(orders, crowd)?)?)))
}

/// Makes a squad of these agents, as when a player has selected some and clicks. Each keeps its movement, layers and
/// team. The squad is removed by itself within a second of losing its last member.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_select(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    orders: *const ThrongOrders,
    out_squad: *mut ThrongSquadId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let (agents, orders) = (handles(agents, agent_count)?, orders_of(orders, crowd)?);
        put(out_squad, "out_squad", || Ok(crowd.select(&agents, orders)?))
    })
}

/// Removes a squad, and despawns its members.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_remove_squad(
    crowd: *mut ThrongCrowd,
    squad: ThrongSquadId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.remove_squad(squad.get()?)?))
}

/// Gives a squad new orders.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_orders(
    crowd: *mut ThrongCrowd,
    squad: ThrongSquadId,
    orders: *const ThrongOrders,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.set_orders(squad.get()?, orders_of(orders, crowd)?)?))
}

/// Changes only a squad's goals. For a goal that moves, call it in every tick.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_goals(
    crowd: *mut ThrongCrowd,
    squad: ThrongSquadId,
    goals: *const ThrongGoal,
    goal_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.set_goals(squad.get()?, goals_of(goals, goal_count, crowd.terrain())?)?))
}

/// Sets how a squad's members get about.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_movement(
    crowd: *mut ThrongCrowd,
    squad: ThrongSquadId,
    movement: ThrongMovementId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.set_movement(squad.get()?, movement.get()?)?))
}

/// Puts a squad's members on a layer, from 0 to 31. They avoid the bodies on each layer whose bit is set in `mask`. By
/// default all are on layer 0, and avoid that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_layers(
    crowd: *mut ThrongCrowd,
    squad: ThrongSquadId,
    layer: u32,
    mask: u32,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        Ok(crowd.set_layers(squad.get()?, Layers::on(byte(layer, "a layer")?)?.with_mask(mask))?)
    })
}

/// Puts a squad's members on a team, from 0 to 31; those to come too. One at rest makes way only for its own team.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_team(
    crowd: *mut ThrongCrowd,
    squad: ThrongSquadId,
    team: u32,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.set_team(squad.get()?, team_of(team)?)?))
}

/// Moves agents to a squad, whose orders they follow from the next tick in place of any of their own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_assign(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    squad: ThrongSquadId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(bulk::assign(crowd, &handles(agents, agent_count)?, squad.get()?)?))
}

/// A squad as it stands.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongSquadInfo {
    /// Its id.
    id: ThrongSquadId,
    /// The field that its largest members follow, to sample; null if they have no goals, or follow paths.
    field: ThrongFieldId,
    /// How its new members get about.
    movement: ThrongMovementId,
    /// Their team.
    team: u32,
}

/// Every squad, by id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_squads(
    crowd: *const ThrongCrowd,
    out_squads: *mut ThrongSquadInfo,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let crowd = simulation.crowd();
        let info = |id| {
            let (movement, team) = (crowd.movement(id)?.into(), crowd.team(id)?.number().into());
            Ok(ThrongSquadInfo { id: id.into(), field: crowd.field(id).into(), movement, team })
        };
        List(out_squads, capacity, out_count).fill(crowd.squads().map(info).collect::<Result<Vec<_>>>()?)
    })
}

/// A squad's members, by id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_members(
    crowd: *const ThrongCrowd,
    squad: ThrongSquadId,
    out_agents: *mut ThrongAgentId,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        List(out_agents, capacity, out_count)
            .fill(simulation.crowd().members(squad.get()?)?.into_iter().map(Into::into))
    })
}

/// Makes a party of 2 to 16 agents, who leave any other. It goes by the orders of the first, at the pace of the slowest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_add_party(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    out_party: *mut ThrongPartyId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| put(out_party, "out_party", || Ok(crowd.add_party(&handles(agents, agent_count)?)?)))
}

/// Takes agents out of any party that they are in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_leave_parties(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(bulk::leave_parties(crowd, &handles(agents, agent_count)?)?))
}

/// A party's members, the leader first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_party(
    crowd: *const ThrongCrowd,
    party: ThrongPartyId,
    out_agents: *mut ThrongAgentId,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        match Vec::from_iter(simulation.crowd().party(party.get()?).map(ThrongAgentId::from)) {
            members if members.is_empty() => Err(Failure::new(ThrongResult::StaleId, "the party is no more")),
            members => List(out_agents, capacity, out_count).fill(members),
        }
    })
}
