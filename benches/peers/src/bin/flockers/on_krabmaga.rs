//! Flockers on krABMaga.

use std::any::Any;
use std::fmt;
use std::hash::{Hash, Hasher};

use krabmaga::engine::agent::Agent;
use krabmaga::engine::fields::field::Field;
use krabmaga::engine::fields::field_2d::{Field2D, Location2D, toroidal_distance};
use krabmaga::engine::location::Real2D;
use krabmaga::engine::schedule::Schedule;
use krabmaga::engine::state::State;
use throng_spatial::Vec2;

use crate::Engine;
use crate::rules::{Bird, SIGHT, Seen, side_for};

#[derive(Clone, Copy, PartialEq)]
pub enum Search {
    /// The nine cells round a bird, which hold all in its sight, and a test of the distance.
    Exact,
    /// Nine smaller cells and no test. That is cheaper, and another model: a bird sees a box that is off its centre.
    Relaxed,
}

struct Sky {
    field: Field2D<Bird>,
    birds: u32,
    side: f32,
    search: Search,
    step: u32,
}

pub struct Flock(Sky, Schedule);

impl Flock {
    pub fn new(birds: u32, search: Search) -> Self {
        let (side, cell) = (side_for(birds), if search == Search::Exact { SIGHT } else { SIGHT / 1.5 });
        // This search wraps round the edges only if the field is told that it is no torus.
        let field = Field2D::new(side, side, cell, search == Search::Relaxed);
        let (mut sky, mut schedule) = (Sky { field, birds, side, search, step: 0 }, Schedule::new());
        sky.init(&mut schedule);
        Self(sky, schedule)
    }
}

impl Engine for Flock {
    fn step(&mut self) {
        self.1.step(&mut self.0);
        self.0.step += 1;
    }

    fn birds(&self) -> Vec<Bird> {
        self.1.get_all_events().iter().filter_map(|agent| agent.downcast_ref().copied()).collect()
    }
}

impl Agent for Bird {
    fn step(&mut self, state: &mut dyn State) {
        let sky: &Sky = state.as_any().downcast_ref().expect("birds are in a sky");
        let (mut seen, here) = (Seen::default(), self.position);
        for other in sky.field.get_neighbors_within_relax_distance(self.get_location(), SIGHT) {
            let Vec2 { x, y } = other.position;
            let offset = Vec2::new(toroidal_distance(here.x, x, sky.side), toroidal_distance(here.y, y, sky.side));
            if other.id != self.id && (sky.search == Search::Relaxed || offset.length_squared() <= SIGHT * SIGHT) {
                seen.add(offset, other.heading);
            }
        }
        self.fly(seen, sky.step, sky.side);
        sky.field.set_object_location(*self, self.get_location());
    }
}

impl State for Sky {
    fn init(&mut self, schedule: &mut Schedule) {
        for bird in (0..self.birds).map(|id| Bird::hatch(id, self.side)) {
            self.field.set_object_location(bird, bird.get_location());
            schedule.schedule_repeating(Box::new(bird), 0.0, 0);
        }
    }

    fn update(&mut self, _: u64) {
        self.field.lazy_update();
    }

    fn reset(&mut self) {}

    fn as_any(&self) -> &dyn Any {
        self
    }

    fn as_any_mut(&mut self) -> &mut dyn Any {
        self
    }

    fn as_state(&self) -> &dyn State {
        self
    }

    fn as_state_mut(&mut self) -> &mut dyn State {
        self
    }
}

impl Location2D<Real2D> for Bird {
    fn get_location(self) -> Real2D {
        Real2D { x: self.position.x, y: self.position.y }
    }

    fn set_location(&mut self, Real2D { x, y }: Real2D) {
        self.position = Vec2::new(x, y);
    }
}

impl PartialEq for Bird {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Bird {}

impl Hash for Bird {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl fmt::Display for Bird {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "bird {}", self.id)
    }
}
