//! The state hash of a simulation: the crowd's, and all else that a later tick depends on.

use throng_crowd::Teams;
use throng_crowd::{Orders, Target};
use throng_nav::{Goal, Location, Shape, Vec2};

use super::Simulation;
use crate::random::mix;
use crate::{OrderChange, Quarry, TimedEvent};

impl Simulation {
    /// The crowd's [state hash](throng_crowd::Crowd::state_hash), with the tick rate, the coming events and the
    /// orders for successors mixed in.
    pub fn state_hash(&self) -> u64 {
        let mut hash = Hash(self.crowd.state_hash());
        hash.add(self.script.tick_rate.to_bits());
        self.script.events.iter().for_each(|event| hash.event(event, self));
        for (squad, orders) in &self.individual_orders {
            hash.add(squad.index() as u64);
            hash.orders(orders, self);
        }
        hash.0
    }
}

struct Hash(u64);

impl Hash {
    fn add(&mut self, word: u64) {
        self.0 = mix(self.0 ^ mix(word));
    }

    /// Adds a list under a tag that tells what it is a list of.
    fn list(&mut self, tag: u64, words: impl IntoIterator<Item = u32>) {
        words.into_iter().for_each(|word| self.add(word.into()));
        self.add(!tag);
    }

    fn points(&mut self, tag: u64, points: &[Vec2]) {
        self.list(tag, points.iter().flat_map(|point| point.to_array()).map(f32::to_bits));
    }

    fn event(&mut self, event: &TimedEvent, simulation: &Simulation) {
        self.add(simulation.ticks_in(event.time));
        for paint in &event.paint {
            self.shape(&paint.shape);
            self.add(paint.cost.get().into());
        }
        event.every.iter().for_each(|every| self.add(every.to_bits()));
        if let Some((switch, Ok((links, places)))) =
            event.switch.as_ref().map(|switch| (switch, simulation.switched(switch)))
        {
            self.list(12, links.iter().map(|link| link.index() as u32).chain([switch.open.into()]));
            self.list(13, places.iter().map(|place| place.index() as u32));
        }
        event.orders.iter().for_each(|change| self.change(change, simulation));
    }

    fn orders(&mut self, orders: &Orders, simulation: &Simulation) {
        self.change(&OrderChange::between(&Orders::default(), orders), simulation);
        match orders.target {
            Some(Target::Chase(squad)) => self.list(10, [squad.index() as u32]),
            Some(Target::Flee(squad)) => self.list(11, [squad.index() as u32]),
            Some(Target::ChaseTeam(teams)) => self.teams(14, teams),
            Some(Target::FleeTeam(teams)) => self.teams(15, teams),
            _ => {}
        }
    }

    fn teams(&mut self, tag: u64, teams: Teams) {
        let (Teams::Only(team) | Teams::AllBut(team)) = teams;
        self.list(tag, [team.number().into(), teams.contains(team).into()]);
    }

    fn change(&mut self, change: &OrderChange, simulation: &Simulation) {
        let OrderChange { group, goals, field, metric, fallback, on_arrival, formation, .. } = change;
        let OrderChange { quarry, range, line_of_sight, waypoints, patrol, .. } = change;
        let index_of = |name: &str| simulation.squad(name).map(|squad| squad.index() as u32);
        waypoints.iter().for_each(|waypoints| self.points(9, waypoints));
        goals.iter().flatten().for_each(|goal| self.goal(goal));
        for visit in change.visits.iter().flatten() {
            self.list(16, visit.name().bytes().map(u32::from).chain(visit.patience().map(f32::to_bits)));
        }
        change.visits.iter().for_each(|visits| self.list(17, [visits.len() as u32]));
        change.delay.iter().for_each(|delay| self.points(18, &[Vec2::new(*delay.start(), *delay.end())]));
        if let Some(Some(new)) = formation {
            new.ranks.iter().for_each(|&ranks| self.list(19, [ranks]));
            new.facing.iter().for_each(|&facing| self.points(20, &[facing]));
        }
        let (quarry, flees) = match quarry {
            Some(Quarry::Chase(name)) => (index_of(name), Some(0)),
            Some(Quarry::Flee(name)) => (index_of(name), Some(1)),
            Some(Quarry::ChaseTeam(teams) | Quarry::FleeTeam(teams)) => {
                self.teams(14, *teams);
                (None, Some(matches!(quarry, Some(Quarry::FleeTeam(_))).into()))
            }
            None => (None, None),
        };
        let formation = formation.map(|new| new.map_or((0, 0), |new| (new.shape as u32, new.spacing.to_bits())));
        let choices = [
            index_of(group),
            quarry,
            flees,
            range.map(|range| range.unwrap_or(-1.0).to_bits()),
            line_of_sight.map(Into::into),
            patrol.map(Into::into),
            goals.as_ref().map(|goals| goals.len() as u32),
            field.map(|field| field as u32),
            metric.map(|metric| metric as u32),
            fallback.map(|fallback| fallback as u32),
            on_arrival.map(|on_arrival| on_arrival as u32),
            formation.map(|(shape, _)| shape),
            formation.map(|(_, spacing)| spacing),
        ];
        self.list(0, choices.map(|choice| choice.unwrap_or(u32::MAX)));
    }

    fn goal(&mut self, goal: &Goal) {
        match &goal.place {
            Location::Point(point) => self.points(1, &[*point]),
            Location::Area(shape) => self.shape(shape),
            _ => {}
        }
        self.points(2, &[Vec2::new(goal.offset, goal.scale)]);
    }

    fn shape(&mut self, shape: &Shape) {
        match shape {
            Shape::Cell(cell) => self.list(3, [cell.x as u32, cell.y as u32]),
            Shape::Rect { min, max } => self.points(4, &[*min, *max]),
            Shape::Circle { center, radius } => self.points(5, &[*center, Vec2::splat(*radius)]),
            Shape::Polygon(corners) => self.points(6, corners),
            Shape::Mesh { vertices, triangles } => {
                self.points(7, vertices);
                self.list(8, triangles.as_flattened().iter().copied());
            }
            _ => {}
        }
    }
}
