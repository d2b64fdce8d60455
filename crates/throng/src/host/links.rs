//! Which agent belongs to which of the host's entities, and what the host was last told about it.
//!
//! A host that can tell what has changed calls [`Links::current`], [`Links::follow`] and [`Links::unlink`] for just
//! that. One that cannot calls [`Links::take_in`] before the crowd's step and [`Links::tell`] after it. The links are
//! all of a bridge's state, so a clone of them completes a checkpoint.

use throng_crowd::{Crowd, CrowdError, Entity, Orders, Vec2};

use super::CrowdAgent;

#[derive(Clone, Debug)]
struct Link<H> {
    host: H,
    agent: Entity,
    /// The component as the host was last told, which shows what the host has changed since.
    told: CrowdAgent,
    /// The same for its own orders, if the host gives those.
    told_orders: Option<Box<Orders>>,
    /// The crowd's tick at that time.
    told_at: u64,
    seen: bool,
}

/// `H` is the host's handle of an entity.
#[derive(Clone, Debug)]
pub struct Links<H> {
    /// By the index of the agent's handle.
    slots: Vec<Option<Link<H>>>,
}

impl<H> Default for Links<H> {
    fn default() -> Self {
        Self { slots: Vec::new() }
    }
}

impl<H: Copy + Ord> Links<H> {
    /// Ties an agent that the crowd already has to `host`.
    pub fn link(&mut self, crowd: &Crowd, host: H, agent: Entity) -> Result<(), CrowdError> {
        let (told, index) = (CrowdAgent::of(crowd.agent(agent)?), agent.index() as usize);
        self.slots.resize(self.slots.len().max(index + 1), None);
        self.slots[index] =
            Some(Link { host, agent, told, told_orders: None, told_at: crowd.clock().ticks(), seen: true });
        Ok(())
    }

    /// Forgets an agent, and despawns it if the crowd still has it.
    pub fn unlink(&mut self, crowd: &mut Crowd, agent: Entity) {
        if let Some(slot) = self.slots.get_mut(agent.index() as usize) {
            slot.take_if(|link| link.agent == agent);
        }
        if crowd.world().contains(agent) {
            crowd.despawn(agent).expect("a linked entity is an agent");
        }
    }

    /// A linked agent as it is now, to be changed and given to [`follow`](Self::follow).
    pub fn current(&mut self, crowd: &Crowd, agent: Entity) -> Option<CrowdAgent> {
        let link = self.slots.get_mut(agent.index() as usize)?.as_mut().filter(|link| link.agent == agent)?;
        (link.told, link.told_at) = (CrowdAgent::of(crowd.agent(agent).ok()?), crowd.clock().ticks());
        Some(link.told)
    }

    /// Renames the hosts, after the game has made its entities anew.
    pub fn map_hosts(&mut self, mut map: impl FnMut(H) -> H) {
        self.slots.iter_mut().flatten().for_each(|link| link.host = map(link.host));
    }

    /// The host of an agent.
    pub fn host_of(&self, agent: Entity) -> Option<H> {
        self.slots.get(agent.index() as usize)?.as_ref().filter(|link| link.agent == agent).map(|link| link.host)
    }

    /// Makes the crowd follow all the host's components: new ones, changed ones and those that are gone.
    pub fn take_in<'a>(
        &mut self,
        crowd: &mut Crowd,
        components: impl IntoIterator<Item = (H, &'a mut CrowdAgent, Option<&'a Orders>)>,
    ) -> Result<(), (H, CrowdError)> {
        self.slots.iter_mut().flatten().for_each(|link| link.seen = false);
        let mut changed = Vec::new();
        for (host, component, orders) in components {
            let is_as_told = self.link_of(host, component).is_some_and(|link| {
                link.seen = true;
                link.told == *component && link.told_orders.as_deref() == orders
            });
            changed.extend((!is_as_told).then_some((host, component, orders)));
        }
        // The order of the host's rows need not survive its own rollback.
        changed.sort_unstable_by_key(|&(host, ..)| host);
        for (host, component, orders) in changed {
            self.follow(crowd, host, component, orders).map_err(|cause| (host, cause))?;
        }
        let mut gone = self.slots.iter_mut().filter_map(|slot| slot.take_if(|link| !link.seen));
        gone.try_for_each(|link| crowd.despawn(link.agent).map_err(|cause| (link.host, cause)))
    }

    /// Writes an agent's state to its components. Returns false if its `orders` have ended, and should be removed.
    pub fn tell(&mut self, crowd: &Crowd, host: H, component: &mut CrowdAgent, orders: Option<&mut Orders>) -> bool {
        let Some(link) = self.link_of(host, component) else { return true };
        let Ok(agent) = crowd.agent(link.agent) else { return true };
        *component = CrowdAgent::of(agent);
        (link.told, link.told_at) = (*component, crowd.clock().ticks());
        let Some(orders) = orders else { return true };
        let now = crowd.own_orders(link.agent).ok().flatten();
        if now != Some(orders) {
            link.told_orders = now.cloned().map(Box::new);
            now.into_iter().for_each(|now| orders.clone_from(now));
        }
        now.is_some()
    }

    /// Forgets the agents that have left or were despawned through the crowd, and returns the hosts that should lose
    /// their component for it.
    pub fn drop_departed(&mut self, crowd: &Crowd, component_of: impl Fn(H) -> Option<CrowdAgent>) -> Vec<H> {
        let agents = crowd.world();
        let departed = self.slots.iter_mut().filter_map(|slot| slot.take_if(|link| !agents.contains(link.agent)));
        // One that was given a new squad, as its old one was removed, is spawned again instead.
        let is_gone = |link: &Link<H>| {
            component_of(link.host).is_some_and(|now| now.twin == Some(link.agent) && now.squad == link.told.squad)
        };
        departed.filter(is_gone).map(|link| link.host).collect()
    }

    /// A component that was copied from another entity names that one's agent, and so has no link.
    fn link_of(&mut self, host: H, component: &CrowdAgent) -> Option<&mut Link<H>> {
        let agent = component.twin?;
        self.slots.get_mut(agent.index() as usize)?.as_mut().filter(|link| link.agent == agent && link.host == host)
    }

    /// Makes the crowd follow one component, and spawns its agent if it has none.
    pub fn follow(
        &mut self,
        crowd: &mut Crowd,
        host: H,
        component: &mut CrowdAgent,
        orders: Option<&Orders>,
    ) -> Result<(), CrowdError> {
        if let Some(link) = self.link_of(host, component) {
            return link.apply(crowd, component, orders);
        }
        let agent = crowd.spawn(component.squad, component.body, component.position)?;
        component.twin = Some(agent);
        self.link(crowd, host, agent)?;
        self.link_of(host, component).expect("it was just linked").apply(crowd, component, orders)
    }
}

impl<H> Link<H> {
    /// Makes the changes one by one, noting each, so that none is made twice after an error.
    fn apply(&mut self, crowd: &mut Crowd, wanted: &mut CrowdAgent, orders: Option<&Orders>) -> Result<(), CrowdError> {
        if crowd.clock().ticks() < self.told_at {
            // The crowd was rolled back behind the bridge's back, so what the host was told lies in the future.
            (self.told, self.told_at) = (CrowdAgent::of(crowd.agent(self.agent)?), crowd.clock().ticks());
        }
        let (agent, told) = (self.agent, &mut self.told);
        if wanted.squad != told.squad {
            crowd.assign(agent, wanted.squad)?;
            (told.squad, self.told_orders) = (wanted.squad, None);
        }
        if wanted.body != told.body {
            crowd.set_body(agent, wanted.body)?;
            told.body = wanted.body;
        }
        if let Some(team) = wanted.team.filter(|_| wanted.team != told.team) {
            crowd.change_sides(agent, team)?;
            told.team = wanted.team;
        }
        if wanted.position != told.position {
            crowd.teleport(agent, wanted.position)?;
            told.position = wanted.position;
        }
        if wanted.velocity != told.velocity {
            crowd.push(agent, wanted.velocity - told.velocity)?;
            told.velocity = wanted.velocity;
        }
        if wanted.heading() != told.heading() {
            crowd.face(agent, wanted.heading())?;
        }
        if wanted.impulse != Vec2::ZERO {
            crowd.knock_back(agent, std::mem::take(&mut wanted.impulse))?;
        }
        if orders != self.told_orders.as_deref() {
            // A target may have died since the host chose it. Its orders then end in this step, as they would later.
            match crowd.order(agent, orders.cloned()) {
                Err(CrowdError::NoSuchAgent(_)) => crowd.order(agent, None)?,
                outcome => outcome?,
            }
            self.told_orders = orders.cloned().map(Box::new);
        }
        Ok(())
    }
}
