//! DetourCrowd, with the switches and ranges that its own demo starts with, and its default obstacle avoidance.

use std::ptr::null_mut;

use recastnavigation_sys as detour;
use throng::prelude::{Body, Vec2};

use crate::plaza::{Mesh, SIDE, Walker};
use crate::{Engine, TICK};

/// The size of the grid on which a mesh's vertices lie.
const GRID: f32 = 0.05;
const NO_NEIGHBOUR: u16 = u16::MAX;

/// Its memory is left to the end of the program.
pub struct Detour(&'static mut detour::dtCrowd);

fn lifted(place: Vec2) -> [f32; 3] {
    [place.x, 0.0, place.y]
}

fn navigation_mesh(radius: f32) -> *mut detour::dtNavMesh {
    let mesh = Mesh::new(radius);
    let vertices = Vec::from_iter(mesh.vertices().flat_map(lifted).map(|metres| (metres / GRID).round() as u16));
    let mut polygons = Vec::new();
    for &rectangle @ [column, row] in &mesh.rectangles {
        let [first, second, third, fourth] = mesh.corners(rectangle);
        polygons.extend([first, fourth, third, second].map(|corner| corner as u16));
        let beside =
            [[column.wrapping_sub(1), row], [column, row + 1], [column + 1, row], [column, row.wrapping_sub(1)]];
        let number = |other| mesh.rectangles.iter().position(|&known| known == other);
        polygons.extend(beside.map(|other| number(other).map_or(NO_NEIGHBOUR, |number| number as u16)));
    }
    let (flags, areas) = (vec![1; mesh.rectangles.len()], vec![0; mesh.rectangles.len()]);
    // SAFETY: zero is valid for each of the parameters' numbers and pointers. The arrays have the lengths given and
    // outlive the call, which copies them.
    unsafe {
        let mut parameters = detour::dtNavMeshCreateParams {
            verts: vertices.as_ptr(),
            vertCount: vertices.len() as i32 / 3,
            polys: polygons.as_ptr(),
            polyFlags: flags.as_ptr(),
            polyAreas: areas.as_ptr(),
            polyCount: mesh.rectangles.len() as i32,
            nvp: 4,
            bmax: [SIDE, 2.0, SIDE],
            walkableHeight: 2.0,
            walkableRadius: radius,
            walkableClimb: 0.5,
            cs: GRID,
            ch: GRID,
            buildBvTree: true,
            ..std::mem::zeroed()
        };
        let (mut data, mut size, built) = (null_mut(), 0, detour::dtAllocNavMesh());
        assert!(detour::dtCreateNavMeshData(&mut parameters, &mut data, &mut size));
        assert_eq!((*built).init1(data, size, detour::dtTileFlags_DT_TILE_FREE_DATA as i32), detour::DT_SUCCESS);
        built
    }
}

impl Detour {
    pub fn new(walkers: &[Walker], body: Body) -> Self {
        let switches = detour::UpdateFlags_DT_CROWD_ANTICIPATE_TURNS
            | detour::UpdateFlags_DT_CROWD_OBSTACLE_AVOIDANCE
            | detour::UpdateFlags_DT_CROWD_OPTIMIZE_VIS
            | detour::UpdateFlags_DT_CROWD_OPTIMIZE_TOPO;
        let parameters = detour::dtCrowdAgentParams {
            radius: body.radius(),
            height: 2.0,
            maxAcceleration: body.acceleration(),
            maxSpeed: body.speed(),
            collisionQueryRange: 12.0 * body.radius(),
            pathOptimizationRange: 30.0 * body.radius(),
            separationWeight: 2.0,
            updateFlags: switches as u8,
            obstacleAvoidanceType: 0,
            queryFilterType: 0,
            userData: null_mut(),
        };
        let filter = detour::dtQueryFilter { m_areaCost: [1.0; 64], m_includeFlags: u16::MAX, m_excludeFlags: 0 };
        // SAFETY: the crowd and its mesh are never freed, and each pointer to a place is to three floats.
        unsafe {
            let crowd = detour::dtAllocCrowd().as_mut().expect("there is memory");
            assert!(crowd.init(walkers.len() as i32, body.radius(), navigation_mesh(body.radius())));
            for (number, walker) in (0..).zip(walkers) {
                let (goal, mut polygon) = (lifted(walker.goal()), 0);
                assert_eq!(crowd.addAgent(lifted(walker.start).as_ptr(), &parameters), number);
                (*crowd.m_navquery).findNearestPoly(
                    goal.as_ptr(),
                    [1.0; 3].as_ptr(),
                    &filter,
                    &mut polygon,
                    null_mut(),
                );
                assert!(crowd.requestMoveTarget(number, polygon, goal.as_ptr()));
            }
            Self(crowd)
        }
    }
}

impl Engine for Detour {
    fn tick(&mut self) {
        // SAFETY: the crowd is initialised, and the pointer for debugging may be null.
        unsafe { self.0.update(TICK, null_mut()) }
    }

    fn position(&self, walker: usize) -> Vec2 {
        assert!(walker < self.0.m_maxAgents as usize);
        // SAFETY: the crowd has that many agents.
        let [x, _, y] = unsafe { (*self.0.m_agents.add(walker)).npos };
        Vec2::new(x, y)
    }

    fn remove(&mut self, walker: usize) {
        // SAFETY: it ignores a number that is out of range.
        unsafe { self.0.removeAgent(walker as i32) }
    }
}
