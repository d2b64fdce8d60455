//! Calls for many agents at once. Each checks them all first, so one that is refused changes nothing.
//!
//! A call takes a function from an agent's place in the list to its value, so that one value can serve all.

use glam::Vec2;
use throng_crowd::{Body, Crowd, CrowdError, Entity, Knockback, Orders, SquadId, Team, Velocity};

type Result<T = ()> = std::result::Result<T, CrowdError>;

/// [`Crowd::spawn`] at each position. `spawned` gets each place in the list with its handle.
pub fn spawn(
    crowd: &mut Crowd,
    squad: SquadId,
    positions: &[Vec2],
    body: impl Fn(usize) -> Body,
    mut spawned: impl FnMut(usize, Entity),
) -> Result {
    crowd.check_spawns(squad, positions)?;
    (0..positions.len()).try_for_each(|at| crowd.check_member(squad, body(at)))?;
    for (at, &position) in positions.iter().enumerate() {
        spawned(at, crowd.spawn(squad, body(at), position)?);
    }
    Ok(())
}

/// [`Crowd::despawn`]. An agent may be named twice.
pub fn despawn(crowd: &mut Crowd, agents: &[Entity]) -> Result {
    each(crowd, agents, anything, |crowd, agent, _| match crowd.world().contains(agent) {
        true => crowd.despawn(agent),
        false => Ok(()),
    })
}

/// [`Crowd::order`]. `None` sends an agent back to its squad's orders.
pub fn order(crowd: &mut Crowd, agents: &[Entity], orders: impl Fn(usize) -> Option<Orders>) -> Result {
    let mut all = Vec::with_capacity(agents.len());
    for (at, &agent) in agents.iter().enumerate() {
        let orders = orders(at);
        orders.as_ref().map_or_else(|| crowd.agent(agent).map(drop), |orders| crowd.check_order(agent, orders))?;
        all.push(orders);
    }
    agents.iter().zip(all).try_for_each(|(&agent, orders)| crowd.order(agent, orders))
}

/// [`Crowd::assign`].
pub fn assign(crowd: &mut Crowd, agents: &[Entity], squad: SquadId) -> Result {
    crowd.orders(squad)?;
    let check = |crowd: &Crowd, agent, _| crowd.check_member(squad, crowd.agent(agent)?.body);
    each(crowd, agents, check, |crowd, agent, _| crowd.assign(agent, squad))
}

/// [`Crowd::set_body`].
pub fn set_bodies(crowd: &mut Crowd, agents: &[Entity], body: impl Fn(usize) -> Body) -> Result {
    let check = |crowd: &Crowd, agent, at| crowd.check_member(crowd.agent(agent)?.squad, body(at));
    each(crowd, agents, check, |crowd, agent, at| crowd.set_body(agent, body(at)))
}

/// [`Crowd::change_sides`].
pub fn change_sides(crowd: &mut Crowd, agents: &[Entity], team: Team) -> Result {
    each(crowd, agents, anything, |crowd, agent, _| crowd.change_sides(agent, team))
}

/// [`Crowd::leave_party`].
pub fn leave_parties(crowd: &mut Crowd, agents: &[Entity]) -> Result {
    each(crowd, agents, anything, |crowd, agent, _| crowd.leave_party(agent))
}

/// [`Crowd::face`].
pub fn face(crowd: &mut Crowd, agents: &[Entity], direction: impl Fn(usize) -> Vec2) -> Result {
    let check = |_: &Crowd, _, at| Crowd::check_direction(direction(at));
    each(crowd, agents, check, |crowd, agent, at| crowd.face(agent, direction(at)))
}

/// [`Crowd::teleport`].
pub fn teleport(crowd: &mut Crowd, agents: &[Entity], position: impl Fn(usize) -> Vec2) -> Result {
    with_vectors(crowd, agents, ("a coordinate", position), Crowd::teleport)
}

/// [`Crowd::push`].
pub fn push(crowd: &mut Crowd, agents: &[Entity], velocity: impl Fn(usize) -> Vec2) -> Result {
    with_vectors(crowd, agents, ("a push", velocity), Crowd::push)
}

/// Writes each [`Velocity`], which a kinematic body keeps.
pub fn set_velocities(crowd: &mut Crowd, agents: &[Entity], velocity: impl Fn(usize) -> Vec2) -> Result {
    with_vectors(crowd, agents, ("a velocity", velocity), |crowd, agent, velocity| {
        *crowd.world_mut().get_mut(agent)? = Velocity(velocity);
        Ok(())
    })
}

/// [`Crowd::knock_back`].
pub fn knock_back(crowd: &mut Crowd, agents: &[Entity], impulse: impl Fn(usize) -> Vec2) -> Result {
    with_vectors(crowd, agents, ("an impulse", impulse), Crowd::knock_back)
}

/// Gives each this [`Knockback`], in place of any that it has.
pub fn set_knockback(crowd: &mut Crowd, agents: &[Entity], knockback: Knockback) -> Result {
    each(crowd, agents, anything, |crowd, agent, _| Ok(crowd.world_mut().insert(agent, (knockback,))?))
}

fn with_vectors(
    crowd: &mut Crowd,
    agents: &[Entity],
    (name, vector): (&'static str, impl Fn(usize) -> Vec2),
    call: impl Fn(&mut Crowd, Entity, Vec2) -> Result,
) -> Result {
    let check = |_: &Crowd, _, at| Crowd::check_vector(name, vector(at));
    each(crowd, agents, check, |crowd, agent, at| call(crowd, agent, vector(at)))
}

fn anything(_: &Crowd, _: Entity, _: usize) -> Result {
    Ok(())
}

fn each(
    crowd: &mut Crowd,
    agents: &[Entity],
    check: impl Fn(&Crowd, Entity, usize) -> Result,
    call: impl Fn(&mut Crowd, Entity, usize) -> Result,
) -> Result {
    agents.iter().enumerate().try_for_each(|(at, &agent)| crowd.agent(agent).and_then(|_| check(crowd, agent, at)))?;
    agents.iter().enumerate().try_for_each(|(at, &agent)| call(crowd, agent, at))
}
