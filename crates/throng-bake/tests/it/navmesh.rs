//! A mesh that another baker has made, which holds only the places for an agent's centre.

use glam::vec3;
use throng_bake::{BakeSettings, Mesh};

use crate::{add_slope, baked, column, connects, turn, turned};

/// For a radius of 0.5 m: two rooms of 5 × 10 m, with a wall of 5 cm between them and perhaps a door of 1.25 m in it.
fn rooms(has_door: bool) -> Mesh {
    let mut mesh = Mesh::new();
    add_slope(&mut mesh, [0.5, 0.5, 0.0], [4.5, 9.5, 0.0]);
    add_slope(&mut mesh, [5.55, 0.5, 0.0], [9.5, 9.5, 0.0]);
    if has_door {
        add_slope(&mut mesh, [4.5, 5.0, 0.0], [5.55, 5.25, 0.0]);
    }
    mesh
}

#[test]
fn a_door_gets_its_width_back() {
    let field = baked(&rooms(true), BakeSettings::default().with_navmesh_radius(0.5));
    let is_ground = |x: f32, row: u8| !column(&field, x, f32::from(row) * 0.25 + 0.1).is_empty();
    let across = |x: f32| (0..40).filter(|&row| is_ground(x - 0.1, row) && is_ground(x + 0.1, row)).count();
    assert_eq!((across(2.0), across(5.0)), (40, 5));
}

#[test]
fn a_thin_wall_stays_at_any_angle() {
    for (degrees, has_door) in (0..90).step_by(5).flat_map(|degrees| [(degrees as f32, false), (degrees as f32, true)])
    {
        let field = baked(&turned(&rooms(has_door), degrees), BakeSettings::default().with_navmesh_radius(0.5));
        let [from, to] = [vec3(2.0, 2.0, 0.0), vec3(8.0, 2.0, 0.0)].map(|end| turn(degrees, end));
        assert_eq!(connects(&field, from, to), has_door, "{degrees}°");
    }
}

#[test]
fn all_of_it_is_ground_however_steep() {
    let mut mesh = rooms(false);
    add_slope(&mut mesh, [9.5, 4.0, 0.0], [11.5, 6.0, 3.0]);
    add_slope(&mut mesh, [11.5, 4.0, 3.0], [14.0, 6.0, 3.0]);
    let leads_up = |settings| connects(&baked(&mesh, settings), [8.0, 5.0, 0.0], [13.0, 5.0, 3.0]);
    assert!(leads_up(BakeSettings::default().with_navmesh_radius(0.5)) && !leads_up(BakeSettings::default()));
}
