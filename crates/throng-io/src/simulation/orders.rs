//! The orders of groups.
//!
//! A group's orders are its squad's, unless its members act individually. Then the squad is idle, so that no field is
//! built for it, and the simulation keeps the orders and hands them to each member and to each successor.

use throng_crowd::{Entity, EventKind, Orders, SquadId, Target};

use super::Simulation;
use crate::error::{Result, refuse};
use crate::{OrderChange, Quarry};

impl Simulation {
    /// A squad's orders; for a group that acts [individually](crate::Group::individually), those that each member is
    /// given.
    ///
    /// # Errors
    /// If there is no such squad.
    pub fn orders(&self, squad: SquadId) -> Result<&Orders> {
        let of_squad = self.crowd.orders(squad)?;
        Ok(self.individual_orders.get(&squad).unwrap_or(of_squad))
    }

    pub(super) fn change_orders(&mut self, change: &OrderChange) -> Result<()> {
        let squad = self.find_group(&change.group)?;
        let orders = self.changed(self.orders(squad)?, change)?;
        if !self.individual_orders.contains_key(&squad) {
            return Ok(self.crowd.set_orders(squad, orders)?);
        }
        check_individual(&orders)?;
        // There may be no member just now to refuse them.
        orders.goals.iter().try_for_each(|goal| goal.validate(self.crowd.terrain()))?;
        let members: Vec<Entity> =
            self.crowd.agents().filter(|agent| agent.squad == squad).map(|agent| agent.entity).collect();
        self.order_each(members, |simulation, member| match simulation.crowd.own_orders(member)? {
            // Each keeps its own progress along the waypoints.
            Some(own) => simulation.changed(own, change),
            None => Ok(orders.clone()),
        })?;
        self.individual_orders.insert(squad, orders);
        Ok(())
    }

    /// Gives those who appeared or respawned in the last tick their group's individual orders.
    pub(super) fn order_successors(&mut self) -> Result<()> {
        if self.individual_orders.is_empty() {
            return Ok(());
        }
        let respawned =
            self.crowd.events().iter().filter(|event| matches!(event.kind, EventKind::Respawned | EventKind::Appeared));
        let successors = respawned.filter(|event| self.individual_orders.contains_key(&event.squad));
        // A job may have despawned one since.
        let successors = successors.map(|event| event.agent).filter(|&agent| self.crowd.agent(agent).is_ok()).collect();
        self.order_as_their_groups(successors)
    }

    pub(super) fn order_as_their_groups(&mut self, agents: Vec<Entity>) -> Result<()> {
        self.order_each(agents, |simulation, agent| simulation.orders(simulation.crowd.agent(agent)?.squad).cloned())
    }

    fn order_each(&mut self, mut agents: Vec<Entity>, orders: impl Fn(&Self, Entity) -> Result<Orders>) -> Result<()> {
        // A party goes by its leader's.
        agents.retain(|&agent| {
            self.crowd.party_of(agent).is_none_or(|party| self.crowd.party(party).next() == Some(agent))
        });
        agents.sort_unstable();
        agents.into_iter().try_for_each(|agent| {
            let orders = orders(self, agent)?;
            Ok(self.crowd.order(agent, orders)?)
        })
    }

    pub(super) fn changed(&self, orders: &Orders, change: &OrderChange) -> Result<Orders> {
        self.aimed(change.applied_to(orders.clone()), change.quarry.as_ref())
    }

    /// `orders` with the quarry, if there is one, as their target.
    pub(super) fn aimed(&self, mut orders: Orders, quarry: Option<&Quarry>) -> Result<Orders> {
        orders.target = match quarry {
            Some(Quarry::Chase(name)) => Some(Target::Chase(self.find_group(name)?)),
            Some(Quarry::Flee(name)) => Some(Target::Flee(self.find_group(name)?)),
            Some(&Quarry::ChaseTeam(teams)) => Some(Target::ChaseTeam(teams)),
            Some(&Quarry::FleeTeam(teams)) => Some(Target::FleeTeam(teams)),
            None => orders.target,
        };
        Ok(orders)
    }
}

pub(super) fn check_individual(orders: &Orders) -> Result<()> {
    if orders.formation.is_some() {
        refuse!("a formation needs orders in common, so it cannot go with `individually`");
    }
    Ok(())
}
