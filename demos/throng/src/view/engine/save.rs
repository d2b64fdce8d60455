//! The edited scene as a scenario file.
//!
//! It holds the terrain, the settings, the orders and the count as they are now, and the events still to come. Groups
//! start where they started; squads made from a selection start where their members stand.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use glam::Vec2;
use throng_crowd::{SquadId, Target};
use throng_io::{Ground, Group, Paint, Placement, Quarry, Scenario, Simulation};

use super::Stage;
use crate::paths;

/// The files that a scenario's map was read from, as the check of outputs takes them.
pub(in crate::view) fn map_files(scenario: &Scenario) -> impl Iterator<Item = (&'static str, &Path)> {
    let file = if let Ground::File(file) = &scenario.map.ground { Some(file) } else { None };
    let all = file.into_iter().flat_map(|file| file.map.other_files.iter().chain([&file.path]));
    all.map(|path| ("the map", path.as_path()))
}

impl Stage {
    pub(super) fn save(&self, path: &Path) -> Result<()> {
        ensure!(
            self.snapshot.is_none(),
            "a snapshot does not tell how its scene began, so it cannot be saved as a scenario"
        );
        paths::check_distinct(("saving", path), map_files(&self.original))?;
        paths::check_saving(path)?;
        let scenario = self.as_scenario()?;
        scenario.save(path)?;
        // The edits are worth keeping even if, say, a spawn area has been built over.
        let trial = Simulation::with_workers(&scenario, self.crowd().workers().clone());
        trial.map(drop).with_context(|| format!("{} is saved, but needs mending before it can start", path.display()))
    }

    fn as_scenario(&self) -> Result<Scenario> {
        let (mut scenario, now) = (self.original.clone(), self.simulation.seconds());
        let painted = self.painted_so_far();
        match self.crowd().terrain().bounds() {
            Some(_) if !painted.is_empty() && scenario.map.baked().is_none() => {
                scenario.map.capture(self.crowd().terrain())?
            }
            _ => scenario.map.paint.extend(painted),
        }
        scenario.events = self.simulation.pending_events().cloned().collect();
        scenario.events.iter_mut().for_each(|event| event.time = (event.time - now).max(0.0));

        let is_regrouped = !self.own_squads.is_empty() || self.wanted != scenario.agents();
        let sizes = self.squad_sizes();
        for (group, (_, squad)) in scenario.groups.iter_mut().zip(self.simulation.groups()) {
            self.give_orders_of(squad, group)?;
            match &mut group.placement {
                Placement::At(places) if is_regrouped => *places = self.places_of(squad),
                Placement::At(places) => places.iter_mut().for_each(|place| *place = self.off_walls(*place)),
                Placement::Scattered { count, connected_to, .. } => {
                    *count = if is_regrouped { sizes[squad.index()] } else { *count };
                    *connected_to = connected_to.map(|place| self.off_walls(place));
                }
                _ => {}
            }
        }
        for &squad in &self.own_squads {
            self.add_groups_for(squad, &mut scenario.groups)?;
        }
        // Those who have left, or wait to respawn, are there again at the start. Only scattered groups can take them.
        if scenario.groups.iter().any(|group| matches!(group.placement, Placement::Scattered { .. })) {
            scenario.set_agents(self.wanted.max(scenario.agents()))?;
        }
        Ok(scenario)
    }

    /// By the scenario's events and by hand, in the order that it happened.
    fn painted_so_far(&self) -> Vec<Paint> {
        let next = self.simulation.pending_events().next().map_or(f64::INFINITY, |event| event.time);
        let past = self.original.events.iter().filter(|event| event.time < next);
        let scripted = past.flat_map(|event| event.paint.iter().map(|paint| (event.time, paint.clone())));
        let mut all: Vec<(f64, Paint)> = scripted.chain(self.strokes.iter().cloned()).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        all.into_iter().map(|(_, paint)| paint).collect()
    }

    /// A group has one body, so a squad needs a group for each among its members. Those who drew theirs from ranges
    /// draw again.
    fn add_groups_for(&self, squad: SquadId, groups: &mut Vec<Group>) -> Result<()> {
        let first = groups.len();
        let mut varied = self.original.groups.iter().filter(|group| group.variety != Default::default());
        let varied = varied.find(|group| self.simulation.squad(&group.name) == Some(squad));
        for member in self.crowd().agents().filter(|agent| agent.squad == squad) {
            let (body, variety) =
                varied.map_or((member.body, Default::default()), |group| (group.body, group.variety.clone()));
            let index = (first..groups.len()).find(|&index| groups[index].body == body).unwrap_or(groups.len());
            if index == groups.len() {
                let mut name = self.squad_name(squad);
                while groups.iter().any(|group| group.name == name) {
                    name.push('+');
                }
                groups.push(Group::new(name, Placement::At(Vec::new())).with_body(body).with_variety(variety));
                self.give_orders_of(squad, &mut groups[index])?;
            }
            if let Placement::At(places) = &mut groups[index].placement {
                places.push(self.off_walls(member.position));
            }
        }
        Ok(())
    }

    /// A scenario knows its quarries by name.
    fn give_orders_of(&self, squad: SquadId, group: &mut Group) -> Result<()> {
        group.orders = self.simulation.orders(squad)?.clone();
        group.quarry = match group.orders.target.take() {
            Some(Target::Chase(other)) => Some(Quarry::Chase(self.squad_name(other))),
            Some(Target::Flee(other)) => Some(Quarry::Flee(self.squad_name(other))),
            _ => None,
        };
        Ok(())
    }

    fn places_of(&self, squad: SquadId) -> Vec<Vec2> {
        self.crowd().agents().filter(|agent| agent.squad == squad).map(|agent| self.off_walls(agent.position)).collect()
    }

    fn off_walls(&self, place: Vec2) -> Vec2 {
        let terrain = self.crowd().terrain();
        let is_walled = terrain.cost(terrain.cell_at(place)).is_blocked();
        is_walled.then(|| terrain.nearest_free(place, 0.0)).flatten().unwrap_or(place)
    }
}
