//! Each kind of line is drawn when it is asked for.

use bevy_asset::{AssetPlugin, Assets};
use bevy_gizmos::GizmoPlugin;
use bevy_gizmos::prelude::*;
use throng::prelude::{FieldKind, Orders};

use crate::support::*;

#[test]
fn each_switch_draws_lines_on_the_map() {
    let mut game = Game::with(ThrongPlugin::default(), |app| {
        app.add_plugins((AssetPlugin::default(), GizmoPlugin, ThrongGizmosPlugin::default()));
    });
    game.spawn(Crowd::new(yard()));
    let tiled = Squad::default().with_orders(Orders::default().with_field(FieldKind::Tiled));
    let squad = game.spawn((tiled, AgentTarget::Point(at(8.0, 8.0))));
    game.spawn((walker(-8.0, -8.0), InSquad(squad)));
    game.run(1);
    let switches: [fn(&mut ThrongGizmos); 5] =
        [|it| it.arrows = 100, |it| it.sectors = true, |it| it.routes = 1, |it| it.agents = 1, |_| ()];
    let counts = switches.map(|switch| {
        let mut store = game.0.world_mut().resource_mut::<GizmoConfigStore>();
        let wanted = store.config_mut::<ThrongGizmos>().1;
        (wanted.arrows, wanted.sectors, wanted.routes, wanted.agents) = (0, false, 0, 0);
        switch(wanted);
        game.frames(2);
        let lines = game.0.world().resource::<Assets<GizmoAsset>>().iter();
        let points = Vec::from_iter(lines.flat_map(|(_, it)| &it.buffer().strip_positions).filter(|it| it.is_finite()));
        assert!(points.iter().all(|point| point.min_element() >= -11.0 && point.max_element() <= 22.0));
        points.len()
    });
    assert!(counts[0] == 300 && counts[1] >= 5 && counts[2] >= 2 && counts[3] == 15 && counts[4] == 0, "{counts:?}");
}
