//! One run with everything in it, whose hash is the same on every host.

use throng::bake::{BakeSettings, Mesh, bake};
use throng::crowd::{Focus, LevelOfDetail, Weights};
use throng::jobs::Workers;
use throng::nav::{DirectedArea, NavSettings};
use throng::prelude::*;

use crate::floors::add_strip;

/// Its length.
pub const TICKS: u64 = 420;
/// Its hash at the end. A change of this value is a change of behaviour: runs recorded before it no longer replay.
pub const PINNED: u64 = 0x4769_e4c3_ef54_4f18;
/// The kinds of field in it.
pub const KINDS: [FieldKind; 3] = [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy];

/// All three kinds of field, built in thin slices, two more movements and layers, a link, a bridge and a few sprinters, with
/// enough agents for every parallel loop to split.
pub fn start() -> Crowd {
    let mut mesh = Mesh::new();
    add_strip(&mut mesh, [0.0, 96.0], &[[0.0, 0.0], [128.0, 0.0]]);
    add_strip(&mut mesh, [56.0, 64.0], &[[4.0, 0.0], [14.0, 3.0], [26.0, 3.0], [36.0, 0.0]]);
    let mut terrain = bake(&mesh, BakeSettings::default().with_cell_size(1.0)).unwrap();
    for wall in [[60.0, 0.0, 61.0, 40.0], [60.0, 43.0, 61.0, 90.0]] {
        terrain.paint(&rect(wall), Cost::BLOCKED).unwrap();
    }
    let mut crowd = Crowd::new(terrain);
    crowd.set_workers(Workers::single());
    let mut settings = NavSettings::default();
    (settings.cells_per_tick, settings.first_cells_per_tick) = (1500, 2500);
    crowd.navigator_mut().set_settings(settings).unwrap();
    crowd.navigator_mut().paint(&Shape::circle(at(90.0, 50.0), 9.0), Cost::new(6).unwrap()).unwrap();

    let giants = crowd.add_squad(Orders::to(at(100.0, 80.0))).unwrap();
    crowd.scatter(giants, &Scatter::new(4).with_body(Body::new(1.4, 2.0).unwrap().with_priority(2).unwrap())).unwrap();
    for (seed, (kind, goal)) in (0..).zip(KINDS.into_iter().zip([at(64.0, 41.0), at(52.0, 44.0), at(70.0, 30.0)])) {
        let orders = Orders::to(Shape::circle(goal, 3.0)).with_field(kind).with_on_arrival(OnArrival::Respawn);
        add_group(&mut crowd, orders, 600, [40.0, 20.0, 80.0, 60.0], seed);
    }
    let march = Orders::to(at(30.0, 80.0)).with_formation(FormationShape::Wedge.into());
    add_group(&mut crowd, march, 15, [4.0, 70.0, 12.0, 78.0], 5);
    add_group(&mut crowd, Orders::to(at(20.0, 10.0)), 100, [12.0, 2.0, 28.0, 18.0], 6);
    add_group(&mut crowd, Orders::default(), 2500, [0.0, 0.0, 128.0, 96.0], 7);
    let patrol = Orders::default().with_waypoints([at(76.0, 72.0), at(70.0, 76.0)]).with_patrol(true);
    let chase = Orders::toward(Target::Chase(giants)).with_range(0.5).with_on_arrival(OnArrival::Surround);
    for orders in [patrol, chase, Orders::toward(Target::Flee(giants)).with_range(30.0)] {
        add_group(&mut crowd, orders, 30, [50.0, 64.0, 80.0, 80.0], 8);
    }
    let air = crowd.navigator_mut().add_movement(Movement::uniform(Cost::OPEN)).unwrap();
    let wading = crowd
        .navigator_mut()
        .add_movement(Movement::default().with_cost(Cost::new(6).unwrap(), Cost::BLOCKED))
        .unwrap();
    for (movement, layers) in [(air, Layers::on(1).unwrap()), (wading, Layers::on(2).unwrap().with_mask(1))] {
        let squad = add_group(&mut crowd, Orders::to(at(110.0, 50.0)), 40, [52.0, 8.0, 59.0, 19.0], 9);
        crowd.set_movement(squad, movement).and_then(|()| crowd.set_layers(squad, layers)).unwrap();
    }
    let sprinters = Scatter::new(6).with_body(Body::new(0.15, 15.0).unwrap()).with_area(rect([2.0, 30.0, 8.0, 50.0]));
    let squad = crowd.add_squad(Orders::to(at(50.0, 40.0)).with_on_arrival(OnArrival::Leave)).unwrap();
    crowd.scatter(squad, &sprinters).unwrap();
    let [west, deck] =
        [(2.0, 0.0), (20.0, 3.0)].map(|(x, height)| crowd.terrain().ground_at(at(x, 60.0), Some(height)).unwrap());
    for (from, to) in [(west, deck), (deck - at(6.0, 0.0), west)] {
        let squad = crowd.add_squad(Orders::to(to)).unwrap();
        crowd.scatter(squad, &Scatter::new(12).with_area(Shape::circle(from, 4.0))).unwrap();
    }
    let stairs = Link::new(at(57.0, 20.0), at(63.0, 24.0)).with_width(3.0).with_seconds(0.5).with_per_second(8.0);
    crowd.navigator_mut().add_link(stairs).unwrap();
    add_errands(&mut crowd);
    crowd
}

/// Two tills, slow ground, and families of another team that appear over time.
fn add_errands(crowd: &mut Crowd) {
    for y in [86.0, 89.0] {
        let till = Place::new("till", [at(110.0, y)]).with_queue([at(109.0, y), at(104.0, y)]);
        crowd.add_place(till.with_seconds(0.2..=0.6)).unwrap();
    }
    let slope = DirectedArea::new(rect([100.0, 82.0, 104.0, 93.0]), Vec2::X, 0.6, 0.8);
    crowd.navigator_mut().add_directed_area(slope).unwrap();
    let squad = crowd.add_squad(Orders::to(at(118.0, 88.0)).with_visits(["till"]).with_delay(0.0..=0.5)).unwrap();
    crowd.set_team(squad, Team::new(1).unwrap()).unwrap();
    let families = Scatter::new(30).with_area(rect([102.0, 84.0, 107.0, 91.0])).with_parties(1..=3);
    crowd.add_source(squad, &families.with_variety(Variety::default().with_normal_speed(2.0, 0.2)), 10.0).unwrap();
}

/// Plays the inputs of the next tick, which follow from its number alone, and then the tick.
pub fn step(crowd: &mut Crowd) {
    let (tick, squads) = (crowd.clock().ticks(), crowd.squads().collect::<Vec<_>>());
    let mut rng = fastrand::Rng::with_seed(tick);
    let mut place = || at(rng.u32(2..126) as f32, rng.u32(2..94) as f32);
    if tick % 25 == 10 {
        let cost = if tick % 50 == 10 { Cost::BLOCKED } else { Cost::default() };
        crowd.navigator_mut().paint(&Shape::circle(place(), 2.5), cost).unwrap();
    }
    if tick % 7 == 3 {
        let [despawned, pushed] = [place(), place()].map(|near| crowd.nearest_agent(near).unwrap());
        crowd.push(pushed, at(3.0, -2.0)).unwrap();
        crowd.despawn(despawned).unwrap();
        let mut weights = Weights::default();
        (weights.alignment, weights.cohesion) = (1.0, 0.5);
        // In a wall it is refused, alike everywhere.
        let _ = crowd.spawn(squads[1 + tick as usize % 3], Body::default().with_weights(weights).unwrap(), place());
    }
    if tick % 3 == 1 {
        let [agent, other] = [place(), place()].map(|near| crowd.nearest_agent(near).unwrap());
        let body = crowd.agent(agent).unwrap().body;
        match tick % 7 {
            0 | 1 => crowd.order(agent, Orders::to(place()).with_waypoints([place()])),
            2 if agent != other => crowd.order(agent, Orders::toward(Target::Agent(other)).with_range(9.0)),
            3 => crowd.order(agent, Orders::toward(Target::Velocity(place() - 50.0))),
            4 => crowd.set_body(agent, body.with_anchored(true)),
            5 => crowd.set_body(agent, body.with_kinematic(true)),
            _ => crowd.knock_back(agent, place() * 4.0),
        }
        .unwrap();
    }
    crowd.set_goals(squads[0], [at(100.0 - tick as f32 * 0.05, 80.0)]).unwrap();
    let mut settings = *crowd.settings();
    settings.steering = if (300..330).contains(&tick) { Steering::Swarm } else { Steering::Walk };
    crowd.set_settings(settings).unwrap();
    match tick {
        120 => crowd.set_goals(squads[2], [at(120.0, 5.0)]).unwrap(),
        150 => crowd
            .set_level_of_detail(Some(LevelOfDetail::new([Focus::Circle { center: place(), radius: 30.0 }])))
            .unwrap(),
        200 => crowd.set_level_of_detail(None).unwrap(),
        250 | 290 => {
            let (link, _) = crowd.terrain().links().next().unwrap();
            crowd.navigator_mut().set_link_open(link, tick == 290).unwrap();
        }
        // Few are awake from here on, so sleepers are left out.
        350 => squads[1..4].iter().for_each(|&squad| crowd.remove_squad(squad).unwrap()),
        _ => {}
    }
    crowd.step(1.0 / 60.0).unwrap();
}

fn at(x: f32, y: f32) -> Vec2 {
    Vec2::new(x, y)
}

fn rect([x0, y0, x1, y1]: [f32; 4]) -> Shape {
    Shape::rect(at(x0, y0), at(x1, y1))
}

fn add_group(crowd: &mut Crowd, orders: Orders, count: usize, area: [f32; 4], seed: u64) -> SquadId {
    let squad = crowd.add_squad(orders).unwrap();
    crowd.scatter(squad, &Scatter::new(count).with_area(rect(area)).with_seed(seed)).unwrap();
    squad
}
