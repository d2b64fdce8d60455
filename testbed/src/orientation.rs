//! The eight ways to turn and mirror a scenario.

use throng::io::{Ground, Placement, Scenario};
use throng::nav::Location;
use throng::prelude::*;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Orientation {
    /// From the lowest bit: mirror x, mirror y, and then swap the two.
    number: u8,
    size: Vec2,
}

impl Orientation {
    pub(crate) fn new(number: u8, scenario: &Scenario) -> Self {
        let Ground::Open { width, height } = scenario.map.ground else { panic!("only open ground can be turned") };
        Self { number, size: Vec2::new(width as f32, height as f32) * scenario.map.cell_size }
    }

    fn signs(self) -> Vec2 {
        Vec2::new(if self.number & 1 == 0 { 1.0 } else { -1.0 }, if self.number & 2 == 0 { 1.0 } else { -1.0 })
    }

    fn swap(self, vector: Vec2) -> Vec2 {
        if self.number & 4 == 0 { vector } else { Vec2::new(vector.y, vector.x) }
    }

    fn mirror(self, point: Vec2) -> Vec2 {
        Vec2::select(self.signs().cmplt(Vec2::ZERO), self.size - point, point)
    }

    fn point(self, point: Vec2) -> Vec2 {
        self.swap(self.mirror(point))
    }

    /// Where a point of the turned scenario is in the original.
    pub(crate) fn original(self, point: Vec2) -> Vec2 {
        self.mirror(self.swap(point))
    }

    pub(crate) fn original_vector(self, vector: Vec2) -> Vec2 {
        self.swap(vector) * self.signs()
    }

    fn vector(self, vector: Vec2) -> Vec2 {
        self.swap(vector * self.signs())
    }

    fn turn_formation(self, formation: &mut Formation) {
        formation.facing = formation.facing.map(|way| self.vector(way));
    }

    fn turn_shape(self, shape: &mut Shape) {
        *shape = match *shape {
            Shape::Rect { min, max } => Shape::rect(self.point(min), self.point(max)),
            Shape::Circle { center, radius } => Shape::circle(self.point(center), radius),
            _ => panic!("only rectangles and circles can be turned"),
        }
    }

    fn turn_goal(self, goal: &mut Goal) {
        match &mut goal.place {
            Location::Point(point) => *point = self.point(*point),
            Location::Area(shape) => self.turn_shape(shape),
            _ => panic!("only points and areas can be turned"),
        }
    }

    pub(crate) fn turn(self, scenario: &Scenario) -> Scenario {
        let mut turned = scenario.clone();
        let cells = (self.swap(self.size) / scenario.map.cell_size).round().as_uvec2();
        turned.map.ground = Ground::Open { width: cells.x, height: cells.y };
        turned.map.paint.iter_mut().for_each(|paint| self.turn_shape(&mut paint.shape));
        for link in turned.links.iter_mut().map(|named| &mut named.link) {
            let lines = link.queue.iter_mut().chain(&mut link.queue_back);
            link.from.iter_mut().chain(&mut link.to).chain(lines).for_each(|at| *at = self.point(*at));
        }
        for place in &mut turned.places {
            place.spots.iter_mut().chain(&mut place.queue).for_each(|at| *at = self.point(*at));
            place.facing = place.facing.map(|way| self.vector(way));
        }
        for area in turned.directed_areas.iter_mut().map(|named| &mut named.area) {
            self.turn_shape(&mut area.shape);
            area.direction = self.vector(area.direction);
        }
        for group in &mut turned.groups {
            group.orders.goals.iter_mut().for_each(|goal| self.turn_goal(goal));
            group.orders.waypoints.iter_mut().for_each(|at| *at = self.point(*at));
            group.orders.formation.iter_mut().for_each(|formation| self.turn_formation(formation));
            match &mut group.placement {
                Placement::At(positions) => positions.iter_mut().for_each(|at| *at = self.point(*at)),
                Placement::Scattered { area, connected_to, .. } => {
                    area.iter_mut().for_each(|area| self.turn_shape(area));
                    *connected_to = connected_to.map(|at| self.point(at));
                }
                _ => panic!("an unknown placement"),
            }
        }
        for event in &mut turned.events {
            event.paint.iter_mut().for_each(|paint| self.turn_shape(&mut paint.shape));
            let goals = event.orders.iter_mut().flat_map(|change| change.goals.iter_mut().flatten());
            goals.for_each(|goal| self.turn_goal(goal));
            let formations = event.orders.iter_mut().flat_map(|change| change.formation.iter_mut().flatten());
            formations.for_each(|formation| self.turn_formation(formation));
        }
        turned
    }
}
