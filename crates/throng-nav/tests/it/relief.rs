//! Positions in three dimensions.

use throng_nav::*;

#[test]
fn floors_heights_and_altitudes_add_up_and_lead_back() {
    let layout = Layout::new(Vec2::new(-10.0, 0.0), 2.0).unwrap();
    let mut terrain = Terrain::new(&CostGrid::new(20, 10, Cost::OPEN).unwrap(), layout);
    let air = terrain.add_movement(Movement::default().with_altitude(7.0)).unwrap();
    // The plane x + 10 + y / 2, which interpolation gives exactly.
    terrain.set_height_map(Some(HeightMap::new(3, 2, vec![0.0, 20.0, 40.0, 10.0, 30.0, 50.0]).unwrap())).unwrap();
    terrain.set_floors([Floor::new(Vec2::new(20.0, 0.0), Vec2::new(30.0, 20.0), 100.0).placed_at(Vec2::ZERO)]).unwrap();

    let (below, above) = (Vec2::new(5.0, 5.0), Vec2::new(25.0, 5.0));
    assert_eq!(terrain.position_3d(below, Plane::XY), Vec3::new(5.0, 5.0, 17.5));
    assert_eq!(terrain.position_3d(above, Plane::XZ), Vec3::new(5.0, 137.5, 5.0));
    assert_eq!(terrain.for_movement(air).unwrap().position_3d(below, Plane::XY).z, 24.5);
    let under = |x, z| terrain.position_2d(Vec3::new(x, 5.0, z), Plane::XY);
    assert_eq!(
        [under(5.0, 30.0), under(5.0, 120.0), under(25.0, 0.0), under(-11.0, 0.0)],
        [Some(below), Some(above), None, None]
    );
}

#[test]
fn bad_floors_and_heights_are_refused() {
    let mut terrain = Terrain::unbounded(Layout::default());
    assert!(terrain.set_floors([Floor::new(Vec2::ONE, Vec2::ZERO, 1.0)]).is_err());
    assert!(terrain.set_floors([Floor::new(Vec2::ZERO, Vec2::ONE, f32::NAN)]).is_err());
    assert!(HeightMap::new(2, 2, vec![0.0; 3]).is_err() && HeightMap::new(1, 1, vec![f32::NAN]).is_err());
    assert!(terrain.set_height_map(HeightMap::new(1, 1, vec![0.0]).ok()).is_err());
    assert!(terrain.floors().is_empty() && terrain.height_map().is_none());
}
