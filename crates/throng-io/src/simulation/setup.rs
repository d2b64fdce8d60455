//! From a scenario to a simulation that is ready for its first tick.

use std::collections::BTreeSet;

use throng_crowd::{Agent, Crowd, CrowdError, Entity, Orders, Scatter, SquadId};
use throng_jobs::Workers;
use throng_nav::{FieldKind, Navigator};

use super::orders::check_individual;
use super::{Script, Simulation};
use crate::error::{Result, refuse};
use crate::random::mix;
use crate::scenario::{Part, check_agents, check_tick_rate};
use crate::{Coordinates, Group, IoError, Placement, Scenario, ScenarioMap, TimedEvent};

impl Simulation {
    /// Builds the terrain, spawns the agents and finishes their first fields, on every core.
    ///
    /// # Errors
    /// If anything in the scenario is out of range, off the map or does not fit, in its events too.
    pub fn new(scenario: &Scenario) -> Result<Self> {
        Self::with_workers(scenario, Workers::all_cores().unwrap_or_default())
    }

    /// The same on these threads, which then run the ticks too.
    pub fn with_workers(scenario: &Scenario, workers: Workers) -> Result<Self> {
        let blame = |part| move |error| scenario.blame(part, error);
        check_agents(scenario.agents()).and(check_tick_rate(scenario.tick_rate)).map_err(blame(Part::Whole))?;
        let terrain = workers.install(|| scenario.terrain())?;
        let mut crowd = Crowd::with_navigator(Navigator::new(terrain));
        crowd.set_workers(workers.clone());
        configure(&mut crowd, scenario).map_err(blame(Part::Whole))?;

        for (index, place) in scenario.places.iter().enumerate() {
            crowd.add_place(place.clone()).map_err(|error| scenario.blame(Part::Place(index), error.into()))?;
        }
        let links = scenario.links.iter().zip(crowd.terrain().links());
        let link_names: Vec<_> = links.filter_map(|(named, (link, _))| Some((named.name.clone()?, link))).collect();
        let squads = add_squads(&mut crowd, scenario)?;
        let mut events = scenario.events.clone();
        events.sort_by(|a, b| a.time.total_cmp(&b.time));
        let script = Script {
            name: scenario.name.clone(),
            seed: scenario.seed,
            tick_rate: scenario.tick_rate,
            initial_agents: scenario.agents(),
            groups: scenario.groups.iter().map(|group| group.name.clone()).zip(squads.iter().copied()).collect(),
            events: events.into(),
        };
        let mut simulation = Self {
            names: super::names::Names::new(&script.groups, &link_names),
            crowd,
            script,
            individual_orders: Default::default(),
            coordinates: scenario.map.coordinates,
            link_names,
        };
        for (index, group) in scenario.groups.iter().enumerate() {
            simulation.give_first_orders(group, squads[index]).map_err(blame(Part::Group(index)))?;
        }
        simulation.rehearse(scenario)?;
        for index in spawn_order(&scenario.groups) {
            let (group, seed) = (&scenario.groups[index], mix(mix(scenario.seed) ^ index as u64));
            let members =
                spawn(&mut simulation.crowd, group, squads[index], seed).map_err(blame(Part::Placement(index)))?;
            if group.individually {
                simulation.order_as_their_groups(members).map_err(blame(Part::Group(index)))?;
            }
        }
        finish_first_fields(&mut simulation.crowd);
        Ok(simulation)
    }

    /// A crowd of your own making as a simulation with no groups and no events, at 60 ticks a second. So it can go into
    /// snapshot files and trajectories.
    pub fn around(crowd: Crowd, coordinates: Coordinates) -> Self {
        let Scenario { name, seed, tick_rate, .. } = Scenario::new(ScenarioMap::open_ground(1, 1));
        let (initial_agents, groups, events) = (crowd.len(), Vec::new(), Default::default());
        let script = Script { name, seed, tick_rate, initial_agents, groups, events };
        let (individual_orders, link_names, names) = Default::default();
        Self { crowd, script, individual_orders, coordinates, link_names, names }
    }

    /// A quarry can be looked up only once every group has its squad.
    fn give_first_orders(&mut self, group: &Group, squad: SquadId) -> Result<()> {
        let orders = self.aimed(group.orders.clone(), group.quarry.as_ref())?;
        if group.individually {
            self.individual_orders.insert(squad, orders);
        } else if group.quarry.is_some() {
            self.crowd.set_orders(squad, orders)?;
        }
        Ok(())
    }

    /// Checks now the orders and the events that are given later, so that a long run does not fail half way.
    fn rehearse(&self, scenario: &Scenario) -> Result<()> {
        if scenario.events.is_empty() && self.individual_orders.is_empty() {
            return Ok(());
        }
        // A crowd with no agents builds nothing, so giving it orders costs only their checks.
        let mut stage = Crowd::new(self.crowd.terrain().clone());
        self.crowd.places().try_for_each(|(_, place)| stage.add_place(place.clone()).map(drop))?;
        let mut orders = Vec::new();
        for squad in self.crowd.squads() {
            orders.push(self.orders(squad)?.clone());
            stage.add_squad(Orders::default())?;
        }
        let check = |stage: &mut Crowd, squad: SquadId, orders: &Orders| {
            if !self.individual_orders.contains_key(&squad) {
                return Ok(stage.set_orders(squad, orders.clone())?);
            }
            check_individual(orders)?;
            stage.set_orders(squad, orders.clone())?;
            Ok::<_, IoError>(stage.set_orders(squad, Orders::default())?)
        };
        for (&squad, first) in &self.individual_orders {
            check(&mut stage, squad, first).map_err(|error| scenario.blame(Part::Group(squad.index()), error))?;
        }
        let mut rehearse = |event: &TimedEvent| {
            if !(event.time.is_finite() && event.time >= 0.0) {
                refuse!("its time must be 0 or more");
            }
            if event.every.is_some_and(|every| !(every.is_finite() && every > 0.0)) {
                refuse!("the time until it happens again must be above 0");
            }
            event.switch.iter().try_for_each(|switch| self.switched(switch).map(drop))?;
            if self.crowd.terrain().bounds().is_none() {
                // Only painting tells whether a shape is too large for unbounded terrain.
                event.paint.iter().try_for_each(|paint| stage.navigator_mut().paint(&paint.shape, paint.cost))?;
            }
            event.paint.iter().try_for_each(|paint| paint.shape.validate())?;
            if let Some(change) = &event.orders {
                let squad = self.find_group(&change.group)?;
                let orders = &mut orders[squad.index()];
                *orders = self.changed(orders, change)?;
                check(&mut stage, squad, orders)?;
            }
            Ok(())
        };
        let mut by_time: Vec<(usize, &TimedEvent)> = scenario.events.iter().enumerate().collect();
        by_time.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
        by_time
            .into_iter()
            .try_for_each(|(index, event)| rehearse(event).map_err(|e| scenario.blame(Part::Event(index), e)))
    }
}

fn configure(crowd: &mut Crowd, scenario: &Scenario) -> Result<()> {
    crowd.navigator_mut().set_settings(scenario.navigation)?;
    crowd.set_settings(scenario.crowd)?;
    crowd.set_level_of_detail(scenario.detail.clone())?;
    Ok(())
}

/// A squad for each group. A new crowd numbers them from 0.
fn add_squads(crowd: &mut Crowd, scenario: &Scenario) -> Result<Vec<SquadId>> {
    let mut names = BTreeSet::new();
    let add = |(index, group): (usize, &Group)| {
        if !names.insert(group.name.clone()) {
            return Err(scenario.blame(Part::Group(index), IoError::invalid("an earlier group has the same name")));
        }
        for (number, goal) in group.orders.goals.iter().enumerate() {
            let part = Part::Goal { group: index, goal: number };
            goal.validate(crowd.terrain()).map_err(|error| scenario.blame(part, error.into()))?;
        }
        add_squad(crowd, scenario, group).map_err(|error| scenario.blame(Part::Group(index), error))
    };
    scenario.groups.iter().enumerate().map(add).collect()
}

fn add_squad(crowd: &mut Crowd, scenario: &Scenario, group: &Group) -> Result<SquadId> {
    let squad = crowd.add_squad(if group.individually { Orders::default() } else { group.orders.clone() })?;
    if let Some(name) = &group.movement {
        let (movement, layers) = scenario.find_movement(name, crowd.terrain())?;
        crowd.set_movement(squad, movement)?;
        crowd.set_layers(squad, layers)?;
    }
    crowd.set_team(squad, group.team)?;
    Ok(squad)
}

/// Those with the least choice go first: fixed positions, then spawn areas, and among equals the larger bodies.
fn spawn_order(groups: &[Group]) -> Vec<usize> {
    let choice = |group: &Group| match group.placement {
        Placement::At(_) => (0, 0.0),
        Placement::Scattered { area: Some(_), .. } => (1, -group.largest_radius()),
        Placement::Scattered { area: None, .. } => (2, -group.largest_radius()),
    };
    let mut order: Vec<usize> = (0..groups.len()).collect();
    order.sort_by(|&a, &b| choice(&groups[a]).partial_cmp(&choice(&groups[b])).unwrap_or(std::cmp::Ordering::Equal));
    order
}

fn spawn(crowd: &mut Crowd, group: &Group, squad: SquadId, seed: u64) -> Result<Vec<Entity>> {
    match &group.placement {
        Placement::At(_) if group.per_second.is_some() => refuse!("only a group with a `count` can appear over time"),
        Placement::At(_) if group.parties != (1..=1) => refuse!("only a group with a `count` can walk in parties"),
        Placement::At(positions) => {
            let spawn =
                |(number, &at): (u64, _)| Ok(crowd.spawn(squad, group.variety.draw(group.body, seed ^ number)?, at)?);
            (0..).zip(positions).map(spawn).collect()
        }
        Placement::Scattered { count, area, connected_to } => {
            let mut scatter =
                Scatter::new(*count).with_body(group.body).with_variety(group.variety.clone()).with_seed(seed);
            (scatter.area, scatter.connected_to, scatter.parties) =
                (area.clone(), *connected_to, group.parties.clone());
            if let Some(per_second) = group.per_second {
                return Ok(crowd.add_source(squad, &scatter, per_second).map(|_| Vec::new())?);
            }
            match crowd.scatter(squad, &scatter) {
                Err(CrowdError::NoRoom { room, .. }) if area.is_none() => {
                    refuse!("{count} agents do not fit on the map's free ground: there is room for {room}")
                }
                outcome => Ok(outcome?),
            }
        }
    }
}

/// Dense fields are built unasked. The others grow only where agents demand it, and for a detour in several rounds.
fn finish_first_fields(crowd: &mut Crowd) {
    let is_on_demand = |agent: &Agent| crowd.orders(agent.squad).is_ok_and(|orders| orders.field != FieldKind::Dense);
    let mut demands = Vec::from_iter(
        crowd.agents().filter(is_on_demand).filter_map(|agent| Some((crowd.field(agent.squad)?, agent.position))),
    );
    let (workers, navigator) = (crowd.workers().clone(), crowd.navigator_mut());
    workers.install(|| {
        loop {
            navigator.finish_builds();
            demands.retain(|&(field, position)| navigator.sample(field, position).wanted);
            if demands.is_empty() {
                break;
            }
            navigator.demand_all(&demands);
        }
    });
}
