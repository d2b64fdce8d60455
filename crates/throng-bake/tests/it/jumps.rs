//! Drops and jumps.

use glam::Vec3;
use throng_bake::{BakeSettings, Baker, Jump, JumpSettings, Mesh};
use throng_nav::{FieldRequest, Navigator, Plane};

use crate::{add_box, turn, turned, yard};

/// Two platforms that are 2 m high and 1.5 m apart, in a yard.
fn platforms() -> Mesh {
    let mut mesh = yard(20.0, 12.0);
    add_box(&mut mesh, [3.0, 3.0, 0.0], [9.0, 9.0, 2.0]);
    add_box(&mut mesh, [10.5, 3.0, 0.0], [17.0, 9.0, 2.0]);
    mesh
}

fn jumps(mesh: &Mesh, drop_height: f32, jump_distance: f32) -> Vec<Jump> {
    let baker = Baker::around(mesh, BakeSettings::default()).unwrap();
    baker.find_jumps(mesh, &JumpSettings::new(drop_height, jump_distance)).unwrap()
}

#[test]
fn they_are_found_up_to_their_limits() {
    assert_eq!(jumps(&platforms(), 1.9, 1.4), []);
    let (drops, leaps) = (jumps(&platforms(), 2.0, 0.0), jumps(&platforms(), 0.0, 1.5));
    // One for each metre of the platforms' edges.
    assert_eq!((drops.len(), leaps.len()), (50, 6));
    assert!(drops.iter().all(|drop| drop.one_way && (drop.from.z, drop.to.z) == (2.0, 0.0)));
    assert!(leaps.iter().all(|leap| !leap.one_way && leap.from.x < 8.6 && leap.to.x > 10.9 && leap.to.z == 2.0));
}

#[test]
fn none_leads_through_a_railing_or_a_wall() {
    let mut mesh = platforms();
    add_box(&mut mesh, [3.0, 3.0, 2.0], [3.05, 9.0, 3.0]);
    add_box(&mut mesh, [9.7, 0.0, 0.0], [9.8, 12.0, 5.0]);
    let found = jumps(&mesh, 2.5, 2.0);
    assert!(found.len() > 20);
    assert!(found.iter().all(|jump| jump.one_way && jump.to.x > 3.0 && (jump.from.x < 9.7) == (jump.to.x < 9.7)));
}

#[test]
fn a_body_can_take_them_and_a_drop_only_downward() {
    for degrees in [0.0, 30.0, 45.0] {
        let mesh = turned(&platforms(), degrees);
        let reaches = |jumps: &[Jump], from: [f32; 3], to: [f32; 3]| {
            let mut terrain = throng_bake::bake(&mesh, BakeSettings::default()).unwrap();
            jumps.iter().for_each(|jump| _ = terrain.add_link(jump.link(&terrain).unwrap()).unwrap());
            let [from, to] =
                [from, to].map(|end| terrain.position_2d(turn(degrees, Vec3::from(end)), Plane::XY).unwrap());
            let path = Navigator::new(terrain).find_path(&FieldRequest::to(to).with_radius(0.25), from).unwrap();
            path.is_some_and(|path| !path.fallback)
        };
        let (left, right, below) = ([6.0, 6.0, 2.0], [14.0, 6.0, 2.0], [1.0, 1.0, 0.0]);
        let (drops, leaps) = (jumps(&mesh, 2.0, 0.0), jumps(&mesh, 0.0, 2.2));
        assert!(reaches(&drops, left, below) && !reaches(&drops, below, left) && !reaches(&drops, left, right));
        assert!(reaches(&leaps, left, right) && reaches(&leaps, right, left) && !reaches(&leaps, left, below));
    }
}
