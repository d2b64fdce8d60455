//! Selecting agents, and telling them where to go.

use anyhow::Result;
use glam::Vec2;
use throng_crowd::{AgentStatus, Entity, Formation, FormationShape, OnArrival, Orders, SquadId};
use throng_nav::{Goal, Location, Plane, Shape};
use throng_spatial::Bounds;

use super::Stage;
use super::selection::Selection;
use crate::view::camera::Camera;
use crate::view::drawing::area_of;

impl Stage {
    pub(super) fn selection(&self) -> &Selection {
        &self.selection
    }

    pub(super) fn select_squad(&mut self, squad: Option<SquadId>) {
        self.selection =
            squad.filter(|&squad| self.crowd().orders(squad).is_ok()).map_or(Selection::None, Selection::Squad);
    }

    pub(super) fn select_area(&mut self, corners: [Vec2; 4]) {
        let (area, layout) = (Shape::Polygon(corners.to_vec()), self.crowd().terrain().layout());
        let (min, max) = area.bounds(layout);
        let is_inside =
            |&agent: &Entity| self.crowd().agent(agent).is_ok_and(|agent| area.contains(layout, agent.position));
        self.selection = Selection::of(self.crowd().agents_in_rect(min, max).into_iter().filter(is_inside));
    }

    pub(super) fn select_seen(&mut self, camera: &Camera, rectangle: Bounds) {
        let is_seen = |&agent: &Entity| {
            let place = self.crowd().position_3d(agent, Plane::XY).ok().filter(|place| place.z <= camera.cut);
            place.and_then(|place| camera.point_of(place)).is_some_and(|point| rectangle.contains(point))
        };
        let agents = self.crowd().world().query::<(Entity, &AgentStatus), ()>().into_iter().map(|(agent, _)| agent);
        self.selection = Selection::of(agents.filter(is_seen));
    }

    pub(super) fn selected_count(&self) -> usize {
        if self.selection == Selection::None { 0 } else { self.selected().count() }
    }

    /// Those of the selection who are still there, with their squads.
    fn selected(&self) -> impl Iterator<Item = (Entity, SquadId)> {
        let agents = self.crowd().world().query::<(Entity, &AgentStatus), ()>().into_iter();
        let selected = agents.filter(|(agent, status)| self.selection.contains(*agent, status.squad_index()));
        selected.filter_map(|(agent, _)| Some((agent, self.crowd().agent(agent).ok()?.squad)))
    }

    /// The squad whose field the overlays show.
    pub(super) fn shown_squad(&self) -> Option<SquadId> {
        match self.selection {
            Selection::None => self.crowd().squads().find(|&squad| self.crowd().field(squad).is_some()),
            Selection::Squad(squad) => Some(squad),
            Selection::Agents(_) => self.selected().next().map(|(_, squad)| squad),
        }
    }

    pub(super) fn send_to(&mut self, mut place: Vec2) -> Result<()> {
        let terrain = self.crowd().terrain();
        if let Some(cells) = terrain.bounds() {
            let map = area_of(terrain.layout(), cells).grown(-terrain.cell_size() / 2.0);
            place = place.max(map.min).min(map.max);
        }
        let squads = self.take_command()?;
        for &squad in &squads {
            let mut orders = self.crowd().orders(squad)?.clone();
            (orders.goals, orders.target, orders.waypoints) = (vec![self.goal_at(place, &orders)], None, Vec::new());
            // Several formations cannot stand in one place.
            orders.formation = orders.formation.filter(|_| squads.len() == 1);
            self.crowd_mut().set_orders(squad, orders)?;
        }
        Ok(())
    }

    /// Those who vanish at their goal need one that is wide enough to take them in as they come.
    fn goal_at(&self, place: Vec2, orders: &Orders) -> Goal {
        if orders.on_arrival == OnArrival::Stop {
            return Goal::point(place);
        }
        let radius = match orders.goals.first().map(|goal| &goal.place) {
            Some(Location::Area(Shape::Circle { radius, .. })) => *radius,
            _ => (0.1 * (self.wanted as f32).sqrt()).max(self.crowd().terrain().cell_size()),
        };
        Goal::area(Shape::circle(place, radius))
    }

    pub(super) fn halt(&mut self) -> Result<()> {
        for squad in self.take_command()? {
            self.crowd_mut().set_goals::<Goal>(squad, [])?;
        }
        Ok(())
    }

    pub(super) fn set_formation(&mut self, shape: Option<FormationShape>) -> Result<()> {
        self.formation = shape;
        if let Selection::Squad(squad) = self.selection {
            let mut orders = self.crowd().orders(squad)?.clone();
            orders.formation = shape.map(Formation::new);
            self.crowd_mut().set_orders(squad, orders)?;
        }
        Ok(())
    }

    /// The squads that an order goes to: all, if the selected have gone. The scenario's script no longer has a say over them.
    fn take_command(&mut self) -> Result<Vec<SquadId>> {
        if matches!(self.selection, Selection::Agents(_)) && self.selected_count() == 0 {
            self.selection = Selection::None;
        }
        let squads = match self.selection {
            Selection::None => self.crowd().squads().collect(),
            Selection::Squad(squad) => vec![squad],
            Selection::Agents(_) => vec![self.form_squad()?],
        };
        self.reserves.are_kept = true;
        let names: Vec<String> = squads.iter().map(|&squad| self.squad_name(squad)).collect();
        // An event that paints is part of the map, and stays.
        self.simulation.retain_events(|event| {
            !event.paint.is_empty() || event.orders.as_ref().is_none_or(|change| !names.contains(&change.group))
        });
        Ok(squads)
    }

    /// Makes a squad of the selected agents, of whom there is at least one.
    fn form_squad(&mut self) -> Result<SquadId> {
        let mut members: Vec<(Entity, SquadId)> = self.selected().collect();
        members.sort_unstable();
        let (_, former) = members[0];
        let mut orders = Orders::default().with_field(self.crowd().orders(former)?.field);
        orders.formation = self.formation.map(Formation::new);
        let squad = self.crowd_mut().add_squad(orders)?;
        members.into_iter().try_for_each(|(agent, _)| self.crowd_mut().assign(agent, squad))?;
        self.selection = Selection::Squad(squad);
        self.own_squads.push(squad);
        self.disband_empty_squads()?;
        Ok(squad)
    }

    fn disband_empty_squads(&mut self) -> Result<()> {
        let sizes = self.squad_sizes();
        let empty: Vec<SquadId> = self.own_squads.extract_if(.., |squad| sizes[squad.index()] == 0).collect();
        Ok(empty.into_iter().try_for_each(|squad| self.crowd_mut().remove_squad(squad))?)
    }

    /// By squad index.
    pub(super) fn squad_sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.crowd().squads().last().map_or(0, |squad| squad.index() + 1)];
        self.crowd()
            .world()
            .query::<&AgentStatus, ()>()
            .into_iter()
            .for_each(|status| sizes[status.squad_index()] += 1);
        sizes
    }
}
