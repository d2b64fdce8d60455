//! Levels that are baked from the meshes of entities.

use bevy_asset::{AssetApp, AssetPlugin, Assets, RenderAssetUsages};
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology};

use crate::support::*;

/// A face from one line along z to another, each given by its x and its height.
fn face(game: &mut Game, [(x0, y0), (x1, y1)]: [(f32, f32); 2], [z0, z1]: [f32; 2]) -> Mesh3d {
    let corners = vec![[x0, y0, z0], [x1, y1, z0], [x1, y1, z1], [x0, y0, z0], [x1, y1, z1], [x0, y0, z1]];
    let mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, corners);
    Mesh3d(game.0.world_mut().resource_mut::<Assets<Mesh>>().add(mesh))
}

/// A yard, and a ramp up to a deck over it. The marked root is moved by 100 along x.
fn yard_with_a_deck() -> (Game, Entity, Entity) {
    let mut game = Game::with(ThrongPlugin::default(), |app| {
        app.add_plugins((AssetPlugin::default(), ThrongAssetsPlugin::default())).init_asset::<Mesh>();
    });
    let crowd = game.spawn(CrowdLevel::default());
    let root = game.spawn((NavSurface::default(), Transform::from_xyz(100.0, 0.0, 0.0)));
    for (lines, depth) in [
        ([(-10.0, 0.0), (10.0, 0.0)], [-6.0, 6.0]),
        ([(-6.0, 0.0), (2.0, 3.0)], [-1.5, 1.5]),
        ([(2.0, 3.0), (9.0, 3.0)], [-4.0, 4.0]),
    ] {
        let mesh = face(&mut game, lines, depth);
        game.spawn((mesh, Transform::default(), ChildOf(root)));
    }
    game.frames(2);
    (game, crowd, root)
}

#[test]
fn an_agent_walks_from_under_a_deck_up_onto_it() {
    let (mut game, ..) = yard_with_a_deck();
    let above = Vec3::new(106.0, 3.0, 0.0);
    let walker = game.spawn((walker(106.0, 0.0), AgentTarget::Point(above)));
    let trail = game.trail(walker, 32 * 25);
    assert!(trail.windows(2).all(|pair| pair[0].distance(pair[1]) < 0.2));
    assert!(trail.iter().any(|place| place.x < 96.0));
    assert_near(game.place(walker), above, THERE);
}

#[test]
fn a_mesh_that_comes_and_goes_is_baked_under_the_same_crowd() {
    let (mut game, crowd, root) = yard_with_a_deck();
    let (spot, ticks) = (at(92.0, 4.1), game.engine(crowd).clock().ticks());
    let mesh = face(&mut game, [(-9.0, 0.1), (-7.0, 0.1)], [3.0, 5.0]);
    let rug = game.spawn((mesh, NavSurface::with_cost(255), ChildOf(root)));
    game.frames(2);
    assert!(is_wall(&game, crowd, spot));
    game.entity(rug).insert(NavSurface::IGNORED);
    game.frames(2);
    assert!(!is_wall(&game, crowd, spot) && game.engine(crowd).clock().ticks() == ticks + 4);
}
