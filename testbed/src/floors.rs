//! Levels whose ground overlaps, and a watch on crowds that walk them.

use std::collections::HashMap;

use throng::bake::Mesh;
use throng::nav::Plane;
use throng::prelude::*;

/// Adds a strip along x between two values of y, through points that are each an x and a height.
pub fn add_strip(mesh: &mut Mesh, [y0, y1]: [f32; 2], profile: &[[f32; 2]]) {
    for pair in profile.windows(2) {
        let [[x0, z0], [x1, z1]] = [pair[0], pair[1]];
        add_quad(mesh, [[x0, y0, z0], [x1, y0, z1], [x1, y1, z1], [x0, y1, z0]].map(Vec3::from));
    }
}

fn add_quad(mesh: &mut Mesh, [a, b, c, d]: [Vec3; 4]) {
    mesh.add_triangles([[a, b, c], [a, c, d]], Plane::XY, Cost::OPEN).unwrap();
}

/// Ground of 60 × 30 m, and a footbridge of this width along its middle: 3 m up from x = 18 to 42, with ramps of 12 m.
pub fn bridge(width: f32) -> Mesh {
    let mut mesh = Mesh::new();
    add_strip(&mut mesh, [0.0, 30.0], &[[0.0, 0.0], [60.0, 0.0]]);
    add_strip(
        &mut mesh,
        [15.0 - width / 2.0, 15.0 + width / 2.0],
        &[[6.0, 0.0], [18.0, 3.0], [42.0, 3.0], [54.0, 0.0]],
    );
    mesh
}

/// Ground of 24 × 24 m, and round its middle a ramp between these radii that rises by 3 m in each of four turns. It ends in
/// a landing of a third of a turn, toward +y.
pub fn spiral(radii: [f32; 2]) -> Mesh {
    /// A turn of 10°.
    const STEP: Vec2 = Vec2::new(0.984_807_7, 0.173_648_18);
    let mut mesh = Mesh::new();
    add_strip(&mut mesh, [0.0, 24.0], &[[0.0, 0.0], [24.0, 0.0]]);
    let spokes = std::iter::successors(Some(Vec2::X), |spoke| Some(spoke.rotate(STEP))).zip(0..=156u8);
    let edges = Vec::from_iter(
        spokes.map(|(spoke, step)| radii.map(|radius| (spoke * radius + 12.0).extend(f32::from(step.min(144)) / 12.0))),
    );
    edges.windows(2).for_each(|pair| add_quad(&mut mesh, [pair[0][0], pair[0][1], pair[1][1], pair[1][0]]));
    mesh
}

/// Watches a crowd's places in the world, ten times a second.
#[derive(Debug, Default)]
pub struct WorldWatch {
    last: HashMap<Entity, Vec3>,
    /// The longest move from one look to the next, in metres.
    pub longest_move: f32,
    /// The deepest overlap of two bodies at like heights, as a share of their radii summed.
    pub overlap: f32,
}

impl WorldWatch {
    /// Steps until `done`, and returns the crowd's time then; `None` if it reaches `limit` seconds first.
    ///
    /// # Panics
    /// If an agent leaves the ground, or is in a link.
    pub fn run(&mut self, crowd: &mut Crowd, limit: f64, mut done: impl FnMut(&Crowd) -> bool) -> Option<f64> {
        while crowd.clock().seconds() < limit {
            (0..6).for_each(|_| crowd.step(1.0 / 60.0).unwrap());
            self.look(crowd);
            if done(crowd) {
                return Some(crowd.clock().seconds());
            }
        }
        None
    }

    fn look(&mut self, crowd: &Crowd) {
        let (terrain, mut agents) = (crowd.terrain(), Vec::from_iter(crowd.agents()));
        agents.sort_by(|a, b| a.position_3d.x.total_cmp(&b.position_3d.x));
        let widest = agents.iter().map(|agent| 2.0 * agent.body.radius()).fold(0.0, f32::max);
        for (index, agent) in agents.iter().enumerate() {
            let here = agent.position_3d;
            let column = terrain.heightfield().unwrap().column(terrain.cell_at(here.truncate()));
            let stands = column.iter().any(|span| !span.cost.is_blocked() && (span.floor - here.z).abs() < 0.4);
            assert!(stands && agent.state != AgentState::Linking, "off the ground: {agent:?}");
            self.longest_move =
                self.longest_move.max(self.last.insert(agent.entity, here).unwrap_or(here).distance(here));
            for other in agents[index + 1..].iter().take_while(|other| other.position_3d.x < here.x + widest) {
                let (offset, contact) = (other.position_3d - here, agent.body.radius() + other.body.radius());
                if offset.z.abs() < 1.0 {
                    self.overlap = self.overlap.max(1.0 - offset.truncate().length() / contact);
                }
            }
        }
    }
}
