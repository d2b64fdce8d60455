//! The picture of where a run was crowded.

use throng_nav::Vec2;

use super::canvas::{Canvas, Frame};
use super::{Picture, palette};
use crate::Simulation;

/// Density is counted in squares of this many body radii a side: 1 m for people.
const RADII_A_BIN: f32 = 4.0;
/// An agent's weight, which it shares among the four nearest bins. Whole numbers sum alike in any order.
const WEIGHT: f32 = 65536.0;

/// Draws the density of agents, averaged over all records.
///
/// ```
/// use throng_io::{HeatMap, Scene, Simulation};
///
/// let simulation = Simulation::new(&Scene::Uniform.scenario(400)?)?;
/// let mut heat_map = HeatMap::new(&simulation);
/// heat_map.record(&simulation);
/// assert!((1.0..2.0).contains(&heat_map.peak()));
/// # Ok::<(), throng_io::IoError>(())
/// ```
#[derive(Clone)]
pub struct HeatMap {
    frame: Frame,
    pixels_a_bin: f32,
    columns: usize,
    /// Sums of weights, with a bin to spare on every side.
    bins: Vec<u64>,
    records: u64,
}

impl HeatMap {
    /// A heat map with no record yet. It shows the same ground as [`Trails`](crate::Trails).
    pub fn new(simulation: &Simulation) -> Self {
        let frame = Frame::of_run(simulation);
        let radius = simulation.crowd().agents().map(|agent| agent.body.radius()).reduce(f32::min).unwrap_or(0.25);
        let pixels_a_bin = (RADII_A_BIN * radius * frame.pixels_a_metre).max(2.0);
        let [columns, rows] = [frame.width, frame.height].map(|pixels| (pixels as f32 / pixels_a_bin) as usize + 3);
        Self { frame, pixels_a_bin, columns, bins: vec![0; columns * rows], records: 0 }
    }

    /// Counts the agents where they are now. Call it at even intervals.
    pub fn record(&mut self, simulation: &Simulation) {
        self.records += 1;
        for agent in simulation.crowd().agents() {
            if self.frame.index(agent.position).is_some() {
                self.nearest_bins(agent.position)
                    .into_iter()
                    .for_each(|(bin, share)| self.bins[bin] += (share * WEIGHT) as u64);
            }
        }
    }

    /// The highest mean density anywhere, in agents a square metre.
    pub fn peak(&self) -> f32 {
        self.density(self.bins.iter().copied().max().unwrap_or(0) as f32)
    }

    /// The density over the map as it is now, with a scale from none to the [`peak`](Self::peak).
    pub fn picture(&self, simulation: &Simulation) -> Picture {
        let mut canvas = Canvas::new(self.frame, simulation.crowd().terrain());
        let peak = self.peak();
        canvas.tint(|_, at| {
            let sum = self.nearest_bins(at).into_iter().map(|(bin, share)| self.bins[bin] as f32 * share).sum();
            let heat = self.density(sum) / peak;
            (heat > 0.0).then(|| (palette::ramp(&palette::HEAT, heat), heat * 10.0))
        });
        let decimals = if peak < 0.1 { 4 } else { 2 };
        canvas.finish(simulation.coordinates()).with_legend(&palette::HEAT, &format!("{peak:.decimals$} AGENTS/M²"))
    }

    fn density(&self, weight: f32) -> f32 {
        let side = self.pixels_a_bin / self.frame.pixels_a_metre;
        weight / (WEIGHT * self.records.max(1) as f32 * side * side)
    }

    fn nearest_bins(&self, position: Vec2) -> [(usize, f32); 4] {
        let at = self.frame.to_pixels(position) / self.pixels_a_bin + 0.5;
        let (first, far) = (at.y as usize * self.columns + at.x as usize, at.fract());
        let (below, near) = (first + self.columns, 1.0 - far);
        [(first, near.x * near.y), (first + 1, far.x * near.y), (below, near.x * far.y), (below + 1, far.x * far.y)]
    }
}

impl std::fmt::Debug for HeatMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("HeatMap").field("frame", &self.frame).field("records", &self.records).finish_non_exhaustive()
    }
}
