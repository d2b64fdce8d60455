//! A scenario under way.

mod checkpoint;
mod hash;
mod names;
mod orders;
mod setup;
#[cfg(feature = "snapshot")]
mod snapshot;

use crate::{Switch, Switched};
use std::collections::{BTreeMap, VecDeque};
use throng_crowd::{Counts, PlaceId};
use throng_nav::LinkId;

use throng_crowd::{Crowd, Orders, SquadId};

use crate::error::{Result, quoted, refuse};
use crate::{Coordinates, TimedEvent};

pub use checkpoint::SimulationCheckpoint;

/// A [`Crowd`] with the group names, tick rate and coming events of its [`Scenario`](crate::Scenario).
///
/// ```
/// use throng_io::{Scene, Simulation};
///
/// let mut simulation = Simulation::new(&Scene::Uniform.scenario(500)?)?;
/// while simulation.seconds() < 1.0 {
///     simulation.step()?;
/// }
/// assert_eq!((simulation.ticks(), simulation.crowd().len()), (60, 500));
/// # Ok::<(), throng_io::IoError>(())
/// ```
#[derive(Debug)]
pub struct Simulation {
    crowd: Crowd,
    script: Script,
    /// Of the groups whose members act individually.
    individual_orders: BTreeMap<SquadId, Orders>,
    coordinates: Coordinates,
    link_names: Vec<(String, LinkId)>,
    names: names::Names,
}

/// What a simulation keeps of its scenario. It is part of every version of the snapshot format.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
struct Script {
    name: String,
    seed: u64,
    tick_rate: f64,
    initial_agents: usize,
    groups: Vec<(String, SquadId)>,
    /// Those still to come, soonest first.
    events: VecDeque<TimedEvent>,
}

impl Simulation {
    /// Makes the events happen that are due, then advances by one tick.
    ///
    /// # Errors
    /// If a job of your own fails, or changes of your own have made an event impossible. That event is dropped.
    pub fn step(&mut self) -> Result<()> {
        while self.script.events.front().is_some_and(|event| self.ticks_in(event.time) <= self.ticks()) {
            if let Some(event) = self.script.events.pop_front() {
                if let Some(every) = event.every {
                    // At most once a tick.
                    let time = (event.time + every).max((self.ticks() + 1) as f64 / self.script.tick_rate);
                    let events = &mut self.script.events;
                    events.insert(
                        events.partition_point(|other| other.time <= time),
                        TimedEvent { time, ..event.clone() },
                    );
                }
                self.play(&event)?;
            }
        }
        self.advance((1.0 / self.script.tick_rate) as f32)
    }

    /// Advances by one tick of `dt` seconds, and leaves the events to [`play`](Self::play). Both are for a program that
    /// has a clock of its own.
    ///
    /// # Errors
    /// As for [`Crowd::step`].
    pub fn advance(&mut self, dt: f32) -> Result<()> {
        let stepped = self.crowd.step(dt);
        let ordered = self.order_successors();
        stepped.map_err(Into::into).and(ordered)
    }

    /// Makes an event happen now, whatever its time.
    ///
    /// # Errors
    /// If it names no group of this simulation, or its paint or orders are refused.
    pub fn play(&mut self, event: &TimedEvent) -> Result<()> {
        let outcome = self.happen(event).map_err(|error| error.in_coordinates(&self.coordinates));
        outcome.map_err(|error| error.about(format_args!("the event at {} s", event.time)))
    }

    fn happen(&mut self, event: &TimedEvent) -> Result<()> {
        for paint in &event.paint {
            self.crowd.navigator_mut().paint(&paint.shape, paint.cost)?;
        }
        if let Some(switch) = &event.switch {
            let (links, places) = self.switched(switch)?;
            links.into_iter().try_for_each(|link| self.crowd.navigator_mut().set_link_open(link, switch.open))?;
            places.into_iter().try_for_each(|place| self.crowd.set_place_open(place, switch.open))?;
        }
        event.orders.as_ref().map_or(Ok(()), |change| self.change_orders(change))
    }

    /// The links or the places that a switch means.
    fn switched(&self, Switch { what, name, number, .. }: &Switch) -> Result<(Vec<LinkId>, Vec<PlaceId>)> {
        fn meant<T>(named: impl Iterator<Item = T>, number: Option<u32>) -> Vec<T> {
            (1..).zip(named).filter(|&(own, _)| number.is_none_or(|number| number == own)).map(|(_, one)| one).collect()
        }
        let links = self.names.links.get(name).filter(|_| *what == Switched::Link).into_iter().flatten().copied();
        let places =
            self.crowd.places().take_while(|_| *what == Switched::Place).filter(|(_, place)| place.name == *name);
        let (links, places) = (meant(links, *number), meant(places.map(|(place, _)| place), *number));
        if links.is_empty() && places.is_empty() {
            let which = number.map_or(String::new(), |number| format!(" number {number}"));
            refuse!(
                "there is no {}{which} called {}",
                if *what == Switched::Link { "link" } else { "place" },
                quoted(name)
            );
        }
        Ok((links, places))
    }

    /// Each link that has a name, with that.
    pub fn link_names(&self) -> impl ExactSizeIterator<Item = (&str, LinkId)> {
        self.link_names.iter().map(|(name, link)| (name.as_str(), *link))
    }

    /// The crowd.
    pub fn crowd(&self) -> &Crowd {
        &self.crowd
    }

    /// For giving orders, painting, spawning, and choosing threads or SIMD.
    pub fn crowd_mut(&mut self) -> &mut Crowd {
        &mut self.crowd
    }

    /// The crowd alone.
    pub fn into_crowd(self) -> Crowd {
        self.crowd
    }

    /// How the crowd's coordinates relate to those of the scenario's file.
    pub fn coordinates(&self) -> &Coordinates {
        &self.coordinates
    }

    /// The scenario's name.
    pub fn name(&self) -> &str {
        &self.script.name
    }

    /// The scenario's seed.
    pub fn seed(&self) -> u64 {
        self.script.seed
    }

    /// Ticks a second.
    pub fn tick_rate(&self) -> f64 {
        self.script.tick_rate
    }

    /// The ticks done, those before a snapshot included.
    pub fn ticks(&self) -> u64 {
        self.crowd.clock().ticks()
    }

    /// The ticks done, in seconds.
    pub fn seconds(&self) -> f64 {
        self.ticks() as f64 / self.script.tick_rate
    }

    /// The fewest ticks that last `seconds`.
    pub fn ticks_in(&self, seconds: f64) -> u64 {
        // 0.1 s × 60 comes to a hair over 6.
        const ROUNDING: f64 = 1e-6;
        (seconds * self.script.tick_rate - ROUNDING).ceil() as u64
    }

    /// The number of agents that the scenario has, those who appear later included.
    pub fn initial_agents(&self) -> usize {
        self.script.initial_agents
    }

    /// Whether there were agents, and all have left for good.
    pub fn everyone_has_left(&self) -> bool {
        self.script.initial_agents > 0
            && self.crowd.is_empty()
            && matches!(self.crowd.counts(), Counts { respawning: 0, to_come: 0, .. })
    }

    /// Each group's name and squad, in the scenario's order.
    pub fn groups(&self) -> impl ExactSizeIterator<Item = (&str, SquadId)> {
        self.script.groups.iter().map(|(name, squad)| (name.as_str(), *squad))
    }

    /// The squad of the group with this name.
    pub fn squad(&self, group: &str) -> Option<SquadId> {
        self.names.squads.get(group).copied()
    }

    fn find_group(&self, name: &str) -> Result<SquadId> {
        let Some(squad) = self.squad(name) else {
            let names: Vec<String> = self.groups().take(8).map(|(name, _)| quoted(name)).collect();
            refuse!(
                "there is no group {} among {}",
                quoted(name),
                if names.is_empty() { "none".into() } else { names.join(", ") }
            )
        };
        Ok(squad)
    }

    /// The events still to come, soonest first.
    pub fn pending_events(&self) -> impl ExactSizeIterator<Item = &TimedEvent> {
        self.script.events.iter()
    }

    /// Drops the coming events for which `keep` is false, as when a player takes over a group.
    pub fn retain_events(&mut self, keep: impl FnMut(&TimedEvent) -> bool) {
        self.script.events.retain(keep);
    }
}
