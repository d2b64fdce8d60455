//! A scene of levels: two floors, a bridge over a road, a river with boats, and birds. It is baked from triangles.

use std::sync::Arc;

use throng_bake::{BakeSettings, Mesh};
use throng_crowd::{Body, Layers, OnArrival, Orders, Variety};
use throng_nav::{Cost, Movement, Shape, Vec2};

use super::growth;
use super::mason::{Mason, ROAD, STOREY};
use crate::error::Result;
use crate::scenario::shares;
use crate::{BakedMesh, Ground, Group, Scenario, ScenarioMap, ScenarioMovement};

const GRASS: u8 = 2;
const WATER: u8 = 200;
/// Its height, in metres.
const RIVER: f32 = -1.5;

fn level(scale: f32) -> Result<Mesh> {
    let mut mason = Mason { mesh: Mesh::new(), scale };
    let floors = [
        ([0.0, 0.0, 62.0, 18.0], 0.0, GRASS),
        ([0.0, 18.0, 10.0, 54.0], 0.0, GRASS),
        ([0.0, 54.0, 62.0, 72.0], 0.0, GRASS),
        ([50.0, 18.0, 62.0, 32.0], 0.0, GRASS),
        ([50.0, 40.0, 62.0, 54.0], 0.0, GRASS),
        ([76.0, 0.0, 96.0, 72.0], 0.0, GRASS),
        ([96.0, 0.0, 112.0, 72.0], RIVER, WATER),
        ([112.0, 0.0, 120.0, 72.0], 2.0, GRASS),
        // The road and its bridge.
        ([64.0, 0.0, 74.0, 72.0], 0.0, ROAD),
        ([61.0, 32.0, 77.0, 40.0], STOREY, ROAD),
        // The keep: its gate, its yard, its door and its upper floor.
        ([48.0, 32.0, 62.0, 40.0], 0.0, ROAD),
        ([12.0, 20.0, 48.0, 52.0], 0.0, ROAD),
        ([26.0, 52.0, 34.0, 54.0], 0.0, ROAD),
        ([12.0, 20.0, 48.0, 38.0], STOREY, ROAD),
    ];
    floors.into_iter().try_for_each(|(corners, height, cost)| mason.floor(corners, height, cost))?;
    [[62.0, 0.0, 64.0, 72.0], [74.0, 0.0, 76.0, 72.0]].into_iter().try_for_each(|corners| mason.wall(corners, 2.0))?;
    let keep = [
        [10.0, 18.0, 50.0, 20.0],
        [10.0, 20.0, 12.0, 52.0],
        [48.0, 20.0, 50.0, 32.0],
        [48.0, 40.0, 50.0, 52.0],
        [10.0, 52.0, 26.0, 54.0],
        [34.0, 52.0, 50.0, 54.0],
    ];
    keep.into_iter().try_for_each(|corners| mason.wall(corners, STOREY + 1.0))?;
    for (x, run) in [(53.0, 8.0), (85.0, -8.0)] {
        mason.stairs(Vec2::new(x, 32.0), Vec2::Y * 8.0, Vec2::X * run)?;
    }
    for x in [16.0, 36.0] {
        mason.stairs(Vec2::new(x, 46.0), Vec2::X * 8.0, Vec2::Y * -8.0)?;
    }
    Ok(mason.mesh)
}

pub(super) fn castle(agents: usize) -> Result<Scenario> {
    // Whole steps keep every edge on a border of cells.
    let scale = growth(agents, 900).ceil();
    let baked = BakedMesh::new(level(scale)?, BakeSettings::default().with_cell_size((scale / 2.0).min(4.0)))?;
    let terrain = baked.ground()?;
    let area = |([x0, y0, x1, y1], height): ([f32; 4], Option<f32>)| {
        terrain.shape_at(&Shape::rect(Vec2::new(x0, y0) * scale, Vec2::new(x1, y1) * scale), height)
    };
    let mut scenario = Scenario::new(ScenarioMap::new(Ground::Mesh(Arc::new(baked))));

    let water = Cost::try_from(WATER)?;
    scenario.movements = vec![
        ScenarioMovement::new("foot", Movement::default().with_cost(water, Cost::BLOCKED)),
        ScenarioMovement::new("boat", Movement::uniform(Cost::BLOCKED).with_cost(water, Cost::OPEN)),
        ScenarioMovement::new("air", Movement::uniform(Cost::OPEN).with_altitude(12.0 - RIVER))
            .with_layers(Layers::on(1)?),
    ];

    let people = Variety::default().with_radius(0.22..=0.28).with_speed(1.15..=1.65);
    let (walker, cart, boat, bird) =
        (Body::default(), Body::new(0.6, 2.5)?, Body::new(1.0, 2.5)?.with_turn_rate(40.0)?, Body::new(0.3, 6.0)?);
    let (below, above) = (|corners| (corners, None), |corners| (corners, Some(STOREY)));
    let journeys = [
        ("guests", 44, walker, "foot", below([86.0, 2.0, 95.0, 70.0]), above([13.0, 21.0, 19.0, 27.0])),
        ("leavers", 14, walker, "foot", above([20.0, 21.0, 47.0, 37.0]), below([0.0, 68.0, 40.0, 72.0])),
        ("travellers", 26, walker, "foot", below([64.0, 14.0, 74.0, 66.0]), below([64.0, 70.0, 74.0, 72.0])),
        ("carts", 2, cart, "foot", below([64.0, 0.0, 74.0, 13.0]), below([64.0, 70.0, 74.0, 72.0])),
        ("boats", 2, boat, "boat", below([96.0, 20.0, 112.0, 72.0]), below([96.0, 0.0, 112.0, 3.0])),
        ("birds", 12, bird, "air", below([0.0, 0.0, 80.0, 72.0]), below([116.0, 0.0, 120.0, 72.0])),
    ];
    for ((name, _, body, movement, home, goal), count) in
        journeys.into_iter().zip(shares(agents, &journeys.map(|journey| journey.1)))
    {
        let orders = Orders::to(area(goal)).with_on_arrival(OnArrival::Respawn);
        let group =
            Group::scattered_in(name, count, area(home)).with_body(body).with_movement(movement).with_orders(orders);
        scenario.groups.push(if body == walker { group.with_variety(people.clone()) } else { group });
    }
    Ok(scenario)
}
