//! The picture of a run: its map, where agents have been, and where they are.

use throng_crowd::Entity;
use throng_nav::Vec2;

use super::canvas::{Canvas, Frame, goals_of};
use super::{Picture, palette};
use crate::Simulation;

/// Draws the ways that agents take. Its memory does not grow with the length of the run.
///
/// On an unbounded map it shows the ground round the agents and goals that there were when it was made.
///
/// ```
/// use throng_io::{Scene, Simulation, Trails};
///
/// let mut simulation = Simulation::new(&Scene::Towers.scenario(20)?)?;
/// let mut trails = Trails::new(&simulation);
/// simulation.step()?;
/// trails.record(&simulation);
/// let png: Vec<u8> = trails.picture(&simulation).to_png();
/// # Ok::<(), throng_io::IoError>(())
/// ```
#[derive(Clone)]
pub struct Trails {
    frame: Frame,
    /// For each pixel, how often it was crossed and by which squad last.
    marks: Vec<(u16, u16)>,
    /// Who was where at the last record, by entity index.
    last_seen: Vec<Option<(Entity, Vec2)>>,
}

impl Trails {
    /// Starts from where the agents are now.
    pub fn new(simulation: &Simulation) -> Self {
        let frame = Frame::of_run(simulation);
        let mut trails = Self { frame, marks: vec![(0, 0); frame.width * frame.height], last_seen: Vec::new() };
        trails.record(simulation);
        trails
    }

    /// Extends each trail by a straight line. A few times a simulated second is enough.
    pub fn record(&mut self, simulation: &Simulation) {
        for agent in simulation.crowd().agents() {
            let slot = agent.entity.index() as usize;
            self.last_seen.resize(self.last_seen.len().max(slot + 1), None);
            let before = self.last_seen[slot].replace((agent.entity, agent.position));
            let Some((_, from)) = before.filter(|&(entity, _)| entity == agent.entity) else { continue };
            let mut last_pixel = self.frame.index(from);
            for pixel in self.frame.along(from, agent.position).filter_map(|at| self.frame.index(at)) {
                if last_pixel.replace(pixel) != Some(pixel) {
                    self.marks[pixel] = (self.marks[pixel].0.saturating_add(1), agent.squad.index() as u16);
                }
            }
        }
    }

    /// The trails over the map, with the agents and their goals as they are now.
    pub fn picture(&self, simulation: &Simulation) -> Picture {
        let mut canvas = Canvas::new(self.frame, simulation.crowd().terrain());
        // A lone trail is bold, and among thousands only the common ways are.
        let crossings: u64 = self.marks.iter().map(|&(count, _)| u64::from(count)).sum();
        let common = 0.4 + 6.0 * crossings as f32 / self.marks.len() as f32;
        canvas.tint(|index, _| {
            let (count, squad) = (f32::from(self.marks[index].0), self.marks[index].1);
            Some((palette::of_squad(squad.into()), 0.6 * count / (count + common)))
        });
        goals_of(simulation).for_each(|goal| canvas.goal(goal));
        let mut agents: Vec<_> = simulation.crowd().agents().collect();
        agents.sort_unstable_by_key(|agent| agent.entity);
        for agent in agents {
            let color = palette::blend(palette::of_squad(agent.squad.index()), [0; 3], 0.15);
            canvas.disc(agent.position, (agent.body.radius() * self.frame.pixels_a_metre).max(0.7), color);
        }
        canvas.finish(simulation.coordinates())
    }
}

impl std::fmt::Debug for Trails {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Trails").field("frame", &self.frame).finish_non_exhaustive()
    }
}
