//! What a game has set on the plugin's components comes back from a saved scene.

use bevy_asset::{AssetPlugin, AssetServer};
use bevy_ecs::entity::EntityHashMap;
use bevy_math::Vec2;
use bevy_throng::Outline;
use bevy_world_serialization::DynamicWorldBuilder;
use bevy_world_serialization::serde::WorldDeserializer;
use serde::de::DeserializeSeed;
use throng::crowd::{Formation, FormationShape, Layers, OnArrival, Orders, Target};
use throng::nav::{Fallback, FieldKind, Metric, Movement, Shape};

use crate::support::*;

fn new_game() -> Game {
    Game::with(ThrongPlugin::default(), |app| _ = app.add_plugins(AssetPlugin::default()).register_type::<Transform>())
}

pub(crate) fn save(game: &Game, entities: &[Entity]) -> String {
    let registry = game.0.world().resource::<AppTypeRegistry>().read();
    let scene = DynamicWorldBuilder::from_world(game.0.world(), &registry).extract_entities(entities.iter().copied());
    scene.build().serialize(&registry).unwrap()
}

/// Gives the new entity of each saved one.
pub(crate) fn load(game: &mut Game, text: &str) -> EntityHashMap<Entity> {
    let registry = game.0.world().resource::<AppTypeRegistry>().clone();
    let mut server = game.0.world().resource::<AssetServer>().clone();
    let reader = WorldDeserializer { type_registry: &registry.read(), load_from_path: &mut server };
    let scene = reader.deserialize(&mut ron::Deserializer::from_str(text).unwrap()).unwrap();
    // So that no entity gets its old id by chance.
    (0..50).for_each(|_| _ = game.spawn(()));
    let mut entities = EntityHashMap::default();
    scene.write_to_world_with(game.0.world_mut(), &mut entities, &registry.read()).unwrap();
    entities
}

fn round_trip<C: Component + Clone>(component: C) -> C {
    let (mut old, mut new) = (new_game(), new_game());
    let entity = old.spawn(component);
    let entities = load(&mut new, &save(&old, &[entity]));
    new.get::<C>(entities[&entity]).clone()
}

#[test]
fn a_squad_keeps_its_orders_its_movement_and_its_layers() {
    let (place, movement) = (throng::Vec2::new(3.0, 4.5), yard().add_movement(Movement::uniform(Cost::OPEN)).unwrap());
    let siege = Orders::to(Shape::circle(place, 2.0))
        .with_field(FieldKind::Tiled)
        .with_metric(Metric::Octile)
        .with_fallback(Fallback::IfUnreachable)
        .with_on_arrival(OnArrival::Surround)
        .with_formation(Formation::new(FormationShape::Wedge))
        .with_range(1.5)
        .with_line_of_sight(true)
        .with_waypoints([place, 2.0 * place])
        .with_patrol(true);
    for orders in [siege, Orders::to(place), Orders::toward(Target::Velocity(place))] {
        let layers = Layers::on(3).unwrap().with_mask(0b1010);
        let squad =
            round_trip(Squad::default().with_orders(orders.clone()).with_movement(movement).with_layers(layers));
        assert_eq!((squad.orders, squad.movement, squad.layers), (orders, movement, layers));
    }
}

#[test]
fn every_other_component_keeps_every_field() {
    #[track_caller]
    fn assert_kept<C: Component + Clone + PartialEq + std::fmt::Debug>(component: C) {
        assert_eq!(round_trip(component.clone()), component);
    }
    assert_kept(Agent::UPRIGHT);
    assert_kept(AgentBody::new(2.0, 3.0).with_acceleration(4.0).with_turn_rate(5.0).with_priority(6));
    assert_kept(AgentTarget::Point(at(1.0, 2.0)));
    assert_kept(Approach::within(2.0).with_line_of_sight(true).with_arrival(Arrival::Press));
    assert_kept(DesiredVelocity(at(1.0, 2.0)));
    assert_kept(FlowField::new(0.5));
    assert_kept(NavObstacle::new(Outline::Polygon(vec![Vec2::ZERO, Vec2::X, Vec2::Y])).with_cost(9));
    assert_kept(Space::xy(32.0).with_centered(false));
    let mut link = NavLink::new(at(1.0, 2.0), 3.0).with_width(4.0).with_one_way(true).with_per_second(5.0);
    (link.cost, link.is_open) = (Some(6.0), false);
    assert_kept(link);
}

#[test]
fn a_loaded_game_walks_on() {
    let (mut old, mut new) = (new_game(), new_game());
    let crowd = old.spawn(Crowd::new(yard()));
    let squad = old.spawn(Squad::default().with_orders(Orders::to(throng::Vec2::new(16.0, 10.0))));
    let member = old.spawn((walker(0.0, 0.0), InSquad(squad), InCrowd(crowd)));
    let dog = old.spawn((walker(0.0, 3.0), AgentTarget::Entity(member), Approach::within(0.5)));
    let post = old.spawn((walker(0.0, -5.0), Anchored, DesiredVelocity(Vec3::X)));
    old.run(1);
    let entities = load(&mut new, &save(&old, &[crowd, squad, member, dog, post]));
    new.entity(entities[&crowd]).insert(Crowd::new(yard()));
    new.run(8);
    assert_near(new.place(entities[&member]), at(6.0, 0.0), THERE);
    assert_near(new.place(entities[&dog]), at(6.0, 0.0), 1.8);
    assert_eq!(new.place(entities[&post]), at(0.0, -5.0));
}

/// Version 0.1 wrote no field of a squad.
#[test]
fn a_squad_with_no_fields_opens() {
    let mut game = new_game();
    let text = r#"(resources: {}, entities: { 4294967295: (components: { "bevy_throng::components::Squad": () }) })"#;
    let squad = *load(&mut game, text).values().next().unwrap();
    assert_eq!(game.get::<Squad>(squad).orders, Orders::default());
}
