//! The program of `recast.cpp`, which says what goes through the pipes.

use std::io::{Read, Result, Write};
use std::process::{Child, Command, Stdio};

use throng::bake::Mesh;
use throng::glam::Vec3Swizzles;
use throng::prelude::*;

use crate::{Sample, Trip};

pub struct Recast {
    program: Child,
    walkers: usize,
}

impl Recast {
    /// Also gives the seconds that it takes for a heightfield, and for a whole navigation mesh.
    pub fn start(program: &str, mesh: &Mesh, cell_size: f32, trips: &[Trip]) -> Result<(Self, Vec<f32>)> {
        let program = Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let mut peer = Self { program, walkers: trips.len() };
        let head = [cell_size, mesh.triangles().len() as f32, trips.len() as f32];
        let corners = mesh.triangles().iter().flat_map(|triangle| triangle.corners);
        let points = corners.chain(trips.iter().flat_map(|trip| [trip.start, trip.goal]));
        let numbers = head.into_iter().chain(points.flat_map(|point| point.xzy().to_array()));
        peer.send(&Vec::from_iter(numbers.flat_map(f32::to_ne_bytes)))?;
        let seconds = peer.receive(2)?;
        Ok((peer, seconds))
    }

    pub fn sample(&mut self) -> Result<Sample> {
        self.send(&[0])?;
        let numbers = self.receive(1 + 3 * self.walkers)?;
        let places =
            numbers[1..].chunks(3).map(|place| Some(Vec3::from_slice(place).xzy()).filter(|at| at.is_finite()));
        Ok(Sample { seconds: numbers[0].into(), places: places.collect() })
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.program.stdin.as_mut().expect("it is piped").write_all(bytes)
    }

    fn receive(&mut self, count: usize) -> Result<Vec<f32>> {
        let mut bytes = vec![0; 4 * count];
        self.program.stdout.as_mut().expect("it is piped").read_exact(&mut bytes)?;
        Ok(bytes.as_chunks().0.iter().copied().map(f32::from_ne_bytes).collect())
    }
}

impl Drop for Recast {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.program.wait();
    }
}
