//! The state hash of a simulation: the crowd's, and all else that a later tick depends on.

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
        event.orders.iter().for_each(|change| self.change(change, simulation));
    }

    fn orders(&mut self, orders: &Orders, simulation: &Simulation) {
        self.change(&OrderChange::between(&Orders::default(), orders), simulation);
        match orders.target {
            Some(Target::Chase(squad)) => self.list(10, [squad.index() as u32]),
            Some(Target::Flee(squad)) => self.list(11, [squad.index() as u32]),
            _ => {}
        }
    }

    fn change(&mut self, change: &OrderChange, simulation: &Simulation) {
        let OrderChange { group, goals, field, metric, fallback, on_arrival, formation, .. } = change;
        let OrderChange { quarry, range, line_of_sight, waypoints, patrol, .. } = change;
        let index_of = |name: &str| simulation.squad(name).map(|squad| squad.index() as u32);
        waypoints.iter().for_each(|waypoints| self.points(9, waypoints));
        goals.iter().flatten().for_each(|goal| self.goal(goal));
        let formation = formation.map(|new| new.map_or((0, 0), |new| (new.shape as u32, new.spacing.to_bits())));
        let choices = [
            index_of(group),
            quarry.as_ref().and_then(|(Quarry::Chase(name) | Quarry::Flee(name))| index_of(name)),
            quarry.as_ref().map(|quarry| matches!(quarry, Quarry::Flee(_)).into()),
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
