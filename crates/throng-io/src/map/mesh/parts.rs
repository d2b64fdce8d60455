//! The triangles that a reader has found, and what the user says of their names.

use std::cell::Cell;

use glam::DVec3;
use throng_nav::Cost;

use crate::MapOptions;
use crate::error::{Result, quoted, refuse};
use crate::map::cost_table::CostTable;

const MAX_TRIANGLES: u64 = 1 << 24;

/// What is to be done with a material, a node or a group.
#[derive(Clone, Copy, Default)]
pub(super) struct Treatment {
    cost: Option<Cost>,
    pub(super) is_left_out: bool,
}

impl Treatment {
    /// The nearer name gives the cost, and any may leave it out.
    pub(super) fn within(self, outer: Self) -> Self {
        Self { cost: self.cost.or(outer.cost), is_left_out: self.is_left_out || outer.is_left_out }
    }
}

pub(super) struct Names {
    costs: CostTable,
    /// In lower case, each with whether the file has it.
    left_out: Vec<(String, Cell<bool>)>,
}

impl Names {
    pub(super) fn new(options: &MapOptions) -> Result<Self> {
        let left_out = options.mesh.leave_out.iter().map(|name| (name.trim().to_lowercase(), Cell::new(false)));
        Ok(Self { costs: CostTable::new(&options.costs)?, left_out: left_out.collect() })
    }

    /// `Tree` also stands for `Tree.001`, as Blender names copies.
    pub(super) fn treatment(&self, name: &str) -> Treatment {
        let name = name.trim().to_lowercase();
        let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let stem = name.rsplit_once('.').filter(|(_, number)| is_number(number)).map_or(&*name, |(stem, _)| stem);
        let mut is_left_out = false;
        for (_, is_used) in self.left_out.iter().filter(|(key, _)| *key == name || key == stem) {
            is_used.set(true);
            is_left_out = true;
        }
        Treatment { cost: self.costs.get(&name).or(self.costs.get(stem)), is_left_out }
    }

    pub(super) fn check_used(&self) -> Result<()> {
        match self.left_out.iter().find(|(_, is_used)| !is_used.get()) {
            Some((name, _)) => refuse!("{} is to be left out, but the mesh has nothing of that name", quoted(name)),
            None => self.costs.check_used(),
        }
    }
}

/// Triangles in the file's own coordinates, which may be too far out for `f32`.
#[derive(Default)]
pub(super) struct Parts {
    pub(super) triangles: Vec<([DVec3; 3], Cost)>,
    /// The files that were read for them.
    pub(super) other_files: Vec<std::path::PathBuf>,
    pub(super) notes: Vec<String>,
}

impl Parts {
    pub(super) fn check_count(triangles: u64) -> Result<()> {
        if triangles > MAX_TRIANGLES {
            refuse!("it has more than {MAX_TRIANGLES} triangles: export a simpler mesh, such as that for collisions");
        }
        Ok(())
    }

    pub(super) fn add(&mut self, corners: [DVec3; 3], treatment: Treatment) -> Result<()> {
        if !corners.iter().all(|corner| corner.is_finite()) {
            refuse!("a corner of a triangle is not finite");
        }
        Self::check_count(self.triangles.len() as u64 + 1)?;
        self.triangles.push((corners, treatment.cost.unwrap_or(Cost::OPEN)));
        Ok(())
    }
}
