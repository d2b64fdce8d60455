//! Overlays that count agents in a grid.

use glam::{UVec2, Vec2};
use throng_crowd::{Crowd, Position};
use throng_spatial::Bounds;

use super::{Drawing, Legend, MOST_TEXELS};
use crate::view::drawing::{Finish, Raster, area_of};
use crate::view::engine::Look;
use crate::view::palette::{self, CLEAR, Color, faded, ramp};

/// Agents counted in the bins of a grid that starts at the world's origin.
struct Tally {
    first: Vec2,
    bin: Vec2,
    size: UVec2,
    counts: Vec<f32>,
}

impl Tally {
    /// The bins are `finest` metres, doubled until about `most` of them span the ground in `area`.
    fn new(crowd: &Crowd, mut area: Bounds, finest: Vec2, most: u32) -> Self {
        if let Some(map) = crowd.terrain().bounds().map(|cells| area_of(crowd.terrain().layout(), cells)) {
            area = Bounds { min: area.min.clamp(map.min, map.max), max: area.max.clamp(map.min, map.max) };
        }
        let bins = ((area.max - area.min) / finest).max_element() as u32;
        let bin = finest * bins.div_ceil(most).next_power_of_two() as f32;
        let first = (area.min / bin).floor();
        let size = ((area.max / bin).ceil() - first).as_uvec2().max(UVec2::ONE);
        let mut tally = Self { first: first * bin, bin, size, counts: vec![0.0; size.element_product() as usize] };
        crowd.world().query::<&Position, ()>().into_iter().for_each(|position| {
            if let Some(index) = tally.index_at(position.0) {
                tally.counts[index] += 1.0;
            }
        });
        tally
    }

    fn index_at(&self, position: Vec2) -> Option<usize> {
        let place = (position - self.first) / self.bin;
        let is_inside = place.cmpge(Vec2::ZERO).all() && place.cmplt(self.size.as_vec2()).all();
        is_inside.then(|| place.y as usize * self.size.x as usize + place.x as usize)
    }

    /// Gives a quarter of each bin to its neighbours on either side, along rows and then along columns.
    fn blur(&mut self) {
        let UVec2 { x: width, y: height } = self.size;
        for (step, len) in [(1, width as usize), (width as usize, height as usize)] {
            let before = self.counts.clone();
            for (index, count) in self.counts.iter_mut().enumerate() {
                let along = index / step % len;
                let low = if along > 0 { index - step } else { index };
                let high = if along + 1 < len { index + step } else { index };
                *count = before[index] / 2.0 + (before[low] + before[high]) / 4.0;
            }
        }
    }

    fn raster(&self, finish: Finish, color: impl Fn(f32) -> Color) -> Raster {
        let area = Bounds { min: self.first, max: self.first + self.bin * self.size.as_vec2() };
        Raster { area, size: self.size, texels: self.counts.iter().map(|&count| color(count)).collect(), finish }
    }
}

/// Agents a square metre, smoothed over a few metres.
pub(in crate::view) struct Density(Tally);

impl Density {
    /// The top of the colour scale, where a crowd of people comes to a stand.
    const CRUSH: f32 = 4.0;

    pub(in crate::view) fn measure(crowd: &Crowd, area: Bounds) -> Self {
        let mut tally = Tally::new(crowd, area, Vec2::ONE, MOST_TEXELS);
        tally.blur();
        tally.blur();
        let full = tally.bin.element_product() * Self::CRUSH;
        tally.counts.iter_mut().for_each(|count| *count /= full);
        Self(tally)
    }

    /// The place on the colour scale, from 0 to 1 and beyond.
    pub(in crate::view) fn share_at(&self, position: Vec2) -> f32 {
        self.0.index_at(position).map_or(0.0, |index| self.0.counts[index])
    }

    pub(in crate::view) fn legend() -> Legend {
        Legend::Ramp(palette::DENSITY, "0".into(), format!("{} a m²", Self::CRUSH))
    }
}

pub(super) fn density(crowd: &Crowd, look: &Look) -> Drawing {
    let color = |share: f32| faded(ramp(palette::DENSITY, share), (share * 9.0).min(0.7));
    Drawing {
        raster: Some(Density::measure(crowd, look.area).0.raster(Finish::Smooth, color)),
        legend: Density::legend(),
        ..Drawing::captioned("Agents a square metre.")
    }
}

pub(super) fn spatial_hash(crowd: &Crowd, look: &Look) -> Drawing {
    const FULL: f32 = 4.0;
    let Some(cell) = crowd.neighbour_cell_size() else {
        return Drawing::captioned("The spatial hash is empty while nobody moves.");
    };
    let tally = Tally::new(crowd, look.area, cell, 2 * MOST_TEXELS);
    let merged = (tally.bin / cell).element_product();
    let color = |count: f32| match count {
        0.0 => CLEAR,
        _ => faded(ramp(palette::DENSITY, (count / merged - 1.0) / (FULL - 1.0)), 0.55),
    };
    let advice = if merged > 1.0 || cell.x < 5.0 * look.scale { " Zoom in to see them." } else { "" };
    Drawing {
        raster: Some(tally.raster(Finish::Ruled, color)),
        legend: Legend::Ramp(palette::DENSITY, "1".into(), format!("{FULL} a cell")),
        ..Drawing::captioned(format!("The neighbour search has cells of {:.2} × {:.2} m.{advice}", cell.x, cell.y))
    }
}

#[cfg(test)]
mod tests {
    use throng_io::{Scene, Simulation};

    use super::*;

    #[test]
    fn the_uniform_scene_has_one_agent_a_square_metre_at_any_zoom() {
        let simulation = Simulation::new(&Scene::Uniform.scenario(10_000).unwrap()).unwrap();
        for reach in [20.0, 5000.0] {
            let density = Density::measure(simulation.crowd(), Bounds::around(Vec2::splat(50.0), reach));
            let along = (35..65).map(|x| density.share_at(Vec2::splat(x as f32)) * Density::CRUSH);
            let mean = along.sum::<f32>() / 30.0;
            assert!((0.9..1.1).contains(&mean), "{mean}");
        }
    }
}
