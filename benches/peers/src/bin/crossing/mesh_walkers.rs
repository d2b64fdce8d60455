//! landmass, with its default options. It returns a desired velocity, which is applied as its own example does.

use std::sync::Arc;

use landmass::{
    Agent, AgentId, Archipelago, ArchipelagoOptions, FromAgentRadius, Island, NavigationMesh, Transform, XY,
};
use throng::prelude::{Body, Vec2};

use crate::plaza::{Mesh, Walker};
use crate::{Engine, TICK};

pub struct Landmass {
    archipelago: Archipelago<XY>,
    agents: Vec<AgentId>,
}

fn theirs(vector: Vec2) -> glam::Vec2 {
    vector.to_array().into()
}

impl Landmass {
    pub fn new(walkers: &[Walker], body: Body) -> Self {
        let mesh = Mesh::new(body.radius());
        let mesh = NavigationMesh {
            vertices: mesh.vertices().map(theirs).collect(),
            polygons: mesh.rectangles.iter().map(|&rectangle| mesh.corners(rectangle).to_vec()).collect(),
            polygon_type_indices: vec![0; mesh.rectangles.len()],
            height_mesh: None,
        };
        let mut archipelago = Archipelago::new(ArchipelagoOptions::from_agent_radius(body.radius()));
        archipelago
            .add_island(Island::new(Transform::default(), Arc::new(mesh.validate().expect("the mesh is valid"))));
        let add = |walker: &Walker| {
            let mut agent =
                Agent::create(theirs(walker.start), glam::Vec2::ZERO, body.radius(), body.speed(), body.speed());
            agent.current_target = Some(theirs(walker.goal()));
            archipelago.add_agent(agent)
        };
        Self { agents: walkers.iter().map(add).collect(), archipelago }
    }
}

impl Engine for Landmass {
    fn tick(&mut self) {
        self.archipelago.update(TICK);
        for &id in &self.agents {
            if let Some(agent) = self.archipelago.get_agent_mut(id) {
                agent.velocity = *agent.get_desired_velocity();
                agent.position += agent.velocity * TICK;
            }
        }
    }

    fn position(&self, walker: usize) -> Vec2 {
        self.archipelago.get_agent(self.agents[walker]).expect("it has not been removed").position.to_array().into()
    }

    fn remove(&mut self, walker: usize) {
        self.archipelago.remove_agent(self.agents[walker]);
    }
}
