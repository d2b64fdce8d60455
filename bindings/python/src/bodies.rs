//! Bodies, and agents to scatter, from the package's dictionaries.

use pyo3::prelude::*;
use throng::crowd::{Body, Scatter, Variety};

use crate::error::{Error, Result, byte};
use crate::space::{Point, ShapeSpec, Space};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct BodySpec {
    radius: f32,
    speed: f32,
    radius_range: Option<[f32; 2]>,
    speed_range: Option<[f32; 2]>,
    normal_speed: Option<[f32; 2]>,
    acceleration: Option<f32>,
    turn_rate: Option<f32>,
    priority: i64,
    anchored: bool,
    kinematic: bool,
    weights: [f32; 4],
}

impl BodySpec {
    fn build(&self) -> Result<(Body, Variety)> {
        let mut body = Body::new(self.radius, self.speed)?;
        if let Some(acceleration) = self.acceleration {
            body = body.with_acceleration(acceleration)?;
        }
        let mut weights = body.weights();
        [weights.flow, weights.separation, weights.alignment, weights.cohesion] = self.weights;
        body = body.with_turn_rate(self.turn_rate)?.with_priority(byte("a priority", self.priority)?)?;
        body = body.with_weights(weights)?.with_anchored(self.anchored).with_kinematic(self.kinematic);

        let mut variety = Variety::default();
        variety.radius = self.radius_range.map(|[least, most]| least..=most);
        variety.speed = self.speed_range.map(|[least, most]| least..=most);
        if let Some([mean, deviation]) = self.normal_speed {
            variety = variety.with_normal_speed(mean, deviation);
        }
        Ok((body, variety))
    }
}

/// The bodies of `count` agents, from one spec for all or one for each.
pub(crate) fn draw(specs: &[BodySpec], count: usize, seed: u64) -> Result<Vec<Body>> {
    // Spreads seeds out, so that two of them share no draws.
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
    if specs.len() != 1 && specs.len() != count {
        return Err(Error::Refused(format!("there are {} bodies for {count} agents", specs.len())));
    }
    let built = specs.iter().map(BodySpec::build).collect::<Result<Vec<_>>>()?;
    let draw = |(number, (body, variety)): (u64, &(Body, Variety))| match *variety == Variety::default() {
        true => Ok(*body),
        false => Ok(variety.draw(*body, seed.wrapping_mul(SPREAD) ^ number)?),
    };
    (0..count as u64).zip(built.iter().cycle()).map(draw).collect()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ScatterSpec {
    count: usize,
    area: Option<ShapeSpec>,
    body: BodySpec,
    party: [u32; 2],
    facing: Option<[f64; 2]>,
    connected_to: Option<Point>,
    seed: u64,
}

impl ScatterSpec {
    pub(crate) fn build(&self, space: Space<'_>) -> Result<Scatter> {
        let mut scatter = Scatter::new(self.count).with_parties(self.party[0]..=self.party[1]).with_seed(self.seed);
        (scatter.body, scatter.variety) = self.body.build()?;
        scatter.area = self.area.as_ref().map(|area| space.shape(area)).transpose()?;
        scatter.connected_to = self.connected_to.map(|point| space.position(point)).transpose()?;
        scatter.facing = space.direction(self.facing);
        Ok(scatter)
    }
}
