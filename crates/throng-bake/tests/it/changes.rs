//! The same ground from any threads, on any platform, and from parts.

use glam::{Vec2, vec3};
use throng_bake::{BakeSettings, Baker};
use throng_jobs::Workers;
use throng_nav::{Fallback, FieldRequest, Navigator, Status, Terrain};

use crate::{add_box, add_slope, baked, clutter, yard};

#[test]
fn any_number_of_threads_gives_the_pinned_bits() {
    for threads in [1, 3] {
        let field = Workers::new(threads).unwrap().install(|| baked(&clutter(3), BakeSettings::default()));
        let words = field.spans().iter().flat_map(|span| {
            let neighbours = u32::from_le_bytes(span.neighbours.map(|index| index.unwrap_or(u8::MAX)));
            [span.floor.to_bits(), span.ceiling.to_bits(), span.cost.get().into(), neighbours]
        });
        let hash =
            words.fold(0u64, |hash, word| (hash.rotate_left(5) ^ u64::from(word)).wrapping_mul(0x517c_c1b7_2722_0a95));
        assert_eq!(hash, 0xec29_5d8a_4a5d_29ae, "{hash:#x}");
    }
}

#[test]
fn baking_a_part_again_gives_what_baking_the_whole_does() {
    let mut random = fastrand::Rng::with_seed(4);
    for settings in [BakeSettings::default(), BakeSettings::default().with_navmesh_radius(0.5)] {
        let mut mesh = clutter(4);
        let baker = Baker::new(Vec2::ZERO, Vec2::splat(40.0), settings).unwrap();
        let mut field = baker.bake(&mesh).unwrap();
        for round in 0..12 {
            let from = vec3(random.f32() * 42.0 - 2.0, random.f32() * 42.0 - 2.0, random.f32() * 6.0);
            let from = if round % 2 == 0 { from.floor() } else { from };
            let (to, before) = (from + vec3(3.0, 11.0, 1.0), field.clone());
            add_box(&mut mesh, from.into(), to.into());
            let part = baker.bake_part(&mesh, from.truncate(), to.truncate()).unwrap();
            assert!(part.rect().area() < field.rect().area() / 5);
            field.replace(&part).unwrap();
            assert!(field != before && field == baker.bake(&mesh).unwrap(), "round {round}");
        }
    }
}

#[test]
fn a_field_is_repaired_when_a_ramp_is_built() {
    let mut mesh = yard(30.0, 10.0);
    add_box(&mut mesh, [20.0, 0.0, 2.8], [30.0, 10.0, 3.0]);
    let baker = Baker::around(&mesh, BakeSettings::default()).unwrap();
    let mut navigator = Navigator::new(Terrain::from_heightfield(baker.bake(&mesh).unwrap()).unwrap());
    let goal = navigator.terrain().ground_at(Vec2::new(25.0, 5.0), Some(3.0)).unwrap();
    let field = navigator.request(&FieldRequest::to(goal).with_radius(0.25).with_fallback(Fallback::Never)).unwrap();
    let under = navigator.terrain().ground_at(Vec2::new(25.0, 5.0), None).unwrap();
    navigator.finish_builds();
    assert_eq!(navigator.sample(field, under).status, Status::Unreachable);

    add_slope(&mut mesh, [10.0, 3.0, 0.0], [20.0, 7.0, 3.0]);
    navigator.replace_part(&baker.bake_part(&mesh, Vec2::new(10.0, 3.0), Vec2::new(20.0, 7.0)).unwrap()).unwrap();
    navigator.finish_builds();
    let sample = navigator.sample(field, under);
    assert!(sample.status == Status::Direction && sample.direction.x < -0.8, "{sample:?}");
}
