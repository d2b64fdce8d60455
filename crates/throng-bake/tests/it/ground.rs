//! What becomes ground, and what joins it.

use glam::{Vec3, Vec3Swizzles, vec3};
use throng_bake::{BakeSettings, Mesh};
use throng_nav::{Cost, Plane, Span};

use crate::{add_box, add_quad, add_slope, baked, clutter, column, connects, turn, turned, yard};

const TURNS: [f32; 6] = [0.0, 0.02, 30.0, 45.0, 90.0, 200.0];

fn usual() -> BakeSettings {
    BakeSettings::default()
}

#[test]
fn ground_needs_headroom_and_knows_its_ceiling() {
    for (underside, floors) in [(1.79, vec![2.0]), (1.8, vec![0.0, 2.0])] {
        let mut mesh = yard(10.0, 10.0);
        add_box(&mut mesh, [4.0, 0.0, underside], [6.0, 10.0, 2.0]);
        let field = baked(&mesh, usual());
        let spans = column(&field, 5.0, 5.0);
        assert_eq!(Vec::from_iter(spans.iter().map(|span| span.floor)), floors);
        assert_eq!(spans[0].ceiling, if floors.len() == 2 { underside } else { f32::INFINITY });
        assert_eq!(connects(&field, [1.0, 5.0, 0.0], [9.0, 5.0, 0.0]), floors.len() == 2);
    }
}

#[test]
fn a_step_is_walked_up_to_its_limit_at_any_angle() {
    for (degrees, height) in TURNS.into_iter().flat_map(|degrees| [(degrees, 0.4), (degrees, 0.41)]) {
        let mut mesh = yard(10.0, 10.0);
        add_box(&mut mesh, [5.0, 0.0, 0.0], [10.0, 10.0, height]);
        let [from, to] = [vec3(1.0, 5.0, 0.0), vec3(9.0, 5.0, height)].map(|end| turn(degrees, end));
        assert_eq!(connects(&baked(&turned(&mesh, degrees), usual()), from, to), height == 0.4, "{degrees}°");
    }
}

#[test]
fn a_slope_is_walked_up_to_its_limit_on_cells_of_any_size() {
    for (cell_size, degrees) in [0.1, 0.25, 1.0].into_iter().flat_map(|size| TURNS.map(|degrees| (size, degrees))) {
        for (limit, slope) in [(45.0, 45.0), (45.0, 46.0), (20.0, 19.9), (20.0, 20.1), (60.0, 59.0)] {
            let top = 8.0 * f32::tan(f32::to_radians(slope));
            let mut mesh = yard(4.0, 8.0);
            add_slope(&mut mesh, [4.0, 0.0, 0.0], [12.0, 8.0, top]);
            add_slope(&mut mesh, [12.0, 0.0, top], [16.0, 8.0, top]);
            let field = baked(&turned(&mesh, degrees), usual().with_cell_size(cell_size).with_max_slope(limit));
            let [from, to] = [vec3(2.0, 4.0, 0.0), vec3(14.0, 4.0, top)].map(|end| turn(degrees, end));
            assert_eq!(connects(&field, from, to), slope <= limit, "{slope}° turned by {degrees}° on {cell_size} m");
        }
    }
}

#[test]
fn stairs_lead_up_at_any_angle() {
    let mut mesh = yard(12.0, 4.0);
    for tread in (0..20).map(|tread| tread as f32) {
        add_box(&mut mesh, [2.0 + 0.28 * tread, 1.0, 0.0], [2.28 + 0.28 * tread, 3.0, 0.18 * (tread + 1.0)]);
    }
    for degrees in TURNS {
        let [from, to] = [vec3(1.0, 2.0, 0.0), vec3(7.4, 2.0, 3.6)].map(|end| turn(degrees, end));
        assert!(connects(&baked(&turned(&mesh, degrees), usual()), from, to), "{degrees}°");
    }
}

#[test]
fn a_wall_of_no_thickness_holds_wherever_it_lies() {
    let mut random = fastrand::Rng::with_seed(1);
    // On a border between cells, through their corners, nearly along a border, and anywhere.
    let special = [(5.0, 5.0), (0.0, 10.0), (4.999, 5.004), (4.9, 5.0), (2.5, 7.5)];
    let anywhere = Vec::from_iter((0..60).map(|_| (1.0 + 8.0 * random.f32(), 1.0 + 8.0 * random.f32())));
    for ((near, far), degrees) in special.into_iter().chain(anywhere).flat_map(|ends| [(ends, 0.0), (ends, 90.0)]) {
        for (bottom, top, holds) in [(0.0, 3.0, true), (1.0, 1.1, true), (0.0, 0.3, false), (1.9, 3.0, false)] {
            let mut mesh = yard(10.0, 10.0);
            let wall = [vec3(near, 0.0, bottom), vec3(far, 10.0, bottom), vec3(far, 10.0, top), vec3(near, 0.0, top)];
            add_quad(&mut mesh, wall, Cost::OPEN);
            let [from, to] = [vec3(0.1, 5.0, 0.0), vec3(9.9, 5.0, 0.0)].map(|end| turn(degrees, end));
            assert_eq!(
                connects(&baked(&turned(&mesh, degrees), usual()), from, to),
                !holds,
                "{near} to {far}, {top} m"
            );
        }
    }
}

#[test]
fn what_is_built_along_the_grid_keeps_its_exact_width() {
    let mut mesh = yard(10.0, 10.0);
    add_box(&mut mesh, [4.0, 0.0, 0.0], [5.0, 4.5, 1.5]);
    add_box(&mut mesh, [4.0, 5.5, 0.0], [5.0, 10.0, 1.5]);
    for (cell_size, cells) in [(0.25, 4), (0.1, 10)] {
        let field = baked(&mesh, usual().with_cell_size(cell_size));
        let is_low = |row: &u32| column(&field, 4.51, (*row as f32 + 0.5) * cell_size)[0].floor == 0.0;
        assert_eq!((0..field.rect().height()).filter(is_low).count(), cells);
        assert_eq!(field.rect().width(), 10 * cells as u32);
    }
}

#[test]
fn the_highest_ground_gives_the_cost_and_in_one_plane_the_dearest() {
    let (mud, road) = (Cost::new(9).unwrap(), Cost::new(2).unwrap());
    let patch = |x: f32, z: f32| [vec3(x, 0.0, z), vec3(x + 2.0, 0.0, z), vec3(x + 2.0, 4.0, z), vec3(x, 4.0, z)];
    let mut patches =
        [(0.0, 0.0, mud), (1.0, 0.0, road), (4.0, 0.0, mud), (4.0, 0.02, road), (7.0, 0.1, Cost::BLOCKED)];
    for _ in 0..2 {
        let mut mesh = yard(10.0, 4.0);
        patches.iter().for_each(|&(x, z, cost)| add_quad(&mut mesh, patch(x, z), cost));
        let field = baked(&mesh, usual());
        let costs = [1.5, 2.5, 3.5, 5.0, 8.0].map(|x| column(&field, x, 2.0)[0].cost);
        assert_eq!(costs, [mud, road, Cost::OPEN, road, Cost::BLOCKED]);
        patches.reverse();
    }
}

#[test]
fn winding_degenerate_triangles_and_the_plane_change_nothing() {
    let (mesh, mut other) = (clutter(1), Mesh::new());
    for triangle in mesh.triangles() {
        let [a, b, c] = triangle.corners.map(Vec3::xzy);
        other.add_triangles([[a, c, b], [a, a, b], [c; 3]], Plane::XZ, triangle.cost).unwrap();
    }
    let (field, other) = (baked(&mesh, usual()), baked(&other, usual()));
    assert_eq!(field.spans().len(), other.spans().len());
    for (a, b) in field.spans().iter().zip(other.spans()) {
        assert!((a.floor - b.floor).abs() < 1e-5 && (a.cost, a.neighbours) == (b.cost, b.neighbours), "{a:?} {b:?}");
    }
}

/// Where the line from `from` along `along` meets a triangle, in lengths of `along`.
fn hit(from: Vec3, along: Vec3, [a, b, c]: [Vec3; 3]) -> Option<f32> {
    let normal = (b - a).cross(c - a);
    let share = (a - from).dot(normal) / along.dot(normal);
    let point = from + along * share;
    [(a, b), (b, c), (c, a)].iter().all(|&(p, q)| (q - p).cross(point - p).dot(normal) > 0.0).then_some(share)
}

#[test]
fn no_ray_finds_anything_in_the_way_of_an_agent_on_the_ground() {
    let mesh = clutter(2);
    let (field, mut upper) = (baked(&mesh, usual()), 0);
    let is_free = |from: Vec3, along: Vec3| {
        mesh.triangles().iter().all(|it| hit(from, along, it.corners).is_none_or(|share| !(0.0..1.0).contains(&share)))
    };
    for cell in field.rect().cells().step_by(7) {
        for span in field.column(cell).iter().filter(|span| !span.cost.is_blocked()) {
            let feet = field.layout().center(cell).extend(span.floor);
            assert!(is_free(feet + Vec3::Z * 0.6, Vec3::Z * 1.15), "{feet} has no headroom");
            for ((x, y), next) in Span::STEPS.into_iter().zip(span.neighbours) {
                let Some(next) = next.map(|next| field.column(cell.offset(x, y))[usize::from(next)]) else { continue };
                let chest = feet.with_z(span.floor.max(next.floor) + 1.0);
                assert!(is_free(chest, vec3(x as f32, y as f32, 0.0) * 0.25), "{feet} leads through a wall");
            }
            upper += usize::from(span.floor > 2.0);
        }
    }
    assert!(upper > 500, "{upper}");
}

#[test]
fn hills_have_the_height_that_a_ray_finds() {
    let corner = |x: u8, y: u8| vec3(x.into(), y.into(), (f32::from(x) / 3.0).sin() + (f32::from(y) / 4.0).cos());
    let mut mesh = Mesh::new();
    for (x, y) in (0..20).flat_map(|x| (0..20).map(move |y| (x, y))) {
        add_quad(&mut mesh, [corner(x, y), corner(x + 1, y), corner(x + 1, y + 1), corner(x, y + 1)], Cost::OPEN);
    }
    let mesh = turned(&mesh, 30.0);
    let (field, mut found) = (baked(&mesh, usual()), 0);
    for cell in field.rect().cells() {
        let centre = field.layout().center(cell).extend(0.0);
        let Some(height) = mesh.triangles().iter().find_map(|it| hit(centre, Vec3::Z, it.corners)) else { continue };
        let [span] = field.column(cell) else { panic!("{centre} has {:?}", field.column(cell)) };
        assert!((span.floor - height).abs() < 1e-4, "{centre}: {} for {height}", span.floor);
        found += 1;
    }
    assert!(found > 6300, "{found}");
}
