//! Bad input.

use glam::{Vec2, Vec3};
use throng_bake::{BakeError, BakeSettings, Baker, JumpSettings, Mesh, bake};
use throng_nav::{Cost, Plane};

use crate::{add_slope, yard};

#[track_caller]
fn assert_refused<T>(outcome: Result<T, BakeError>, part: &str) {
    let message = outcome.err().expect("it is refused").to_string();
    assert!(message.contains(part), "{message}");
}

#[test]
fn bad_triangles_leave_the_mesh_as_it_was() {
    let mut mesh = yard(4.0, 4.0);
    let vertices = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::NAN, Vec3::splat(2e6)];
    let mut add = |indices: &[u32]| mesh.add_indexed(&vertices, indices, Plane::XY, Cost::OPEN);
    assert_refused(add(&[0, 1, 2, 0]), "4 indices");
    assert_refused(add(&[0, 1, 2, 0, 1, 5]), "the vertex 5, but there are only 5");
    assert_refused(add(&[0, 1, 2, 0, 1, 3]), "not finite");
    assert_refused(add(&[0, 1, 2, 0, 1, 4]), "1,000 km");
    assert_eq!(mesh, yard(4.0, 4.0));
}

#[test]
fn bad_settings_are_named() {
    let (mesh, usual) = (yard(4.0, 4.0), BakeSettings::default());
    assert_refused(bake(&mesh, usual.with_cell_size(0.0)), "the cell size is 0");
    assert_refused(bake(&mesh, usual.with_agent_height(f32::NAN)), "the agent height");
    assert_refused(bake(&mesh, usual.with_step_height(1.8)), "the step height");
    assert_refused(bake(&mesh, usual.with_max_slope(90.0)), "slope is 90");
    assert_refused(bake(&mesh, usual.with_navmesh_radius(-1.0)), "radius is -1");
    let baker = Baker::around(&mesh, usual).unwrap();
    assert_refused(baker.find_jumps(&mesh, &JumpSettings::new(1.0, 100.0)), "the jump distance");
    assert_refused(baker.bake_part(&mesh, Vec2::splat(9.0), Vec2::splat(1e30)), "off the level");
    assert_refused(baker.bake_part(&mesh, Vec2::NAN, Vec2::ONE), "not finite");
}

#[test]
fn what_is_empty_or_huge_is_refused_before_it_is_baked() {
    assert_refused(bake(&Mesh::new(), BakeSettings::default()), "no triangles");
    assert_refused(bake(&yard(9000.0, 9000.0), BakeSettings::default()), "9000 × 9000 m is too large");
    let mut pile = Mesh::new();
    (0..100).for_each(|height| add_slope(&mut pile, [0.0, 0.0, height as f32], [1000.0, 1000.0, height as f32]));
    assert_refused(bake(&pile, BakeSettings::default()), "cover more than");
}
