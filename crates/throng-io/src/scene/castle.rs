//! A scene of levels: two floors, a bridge over a road, a river with boats, and birds.
//!
//! The land takes the upper part of the grid. Below it, past a strip that nobody can cross, lie the castle's upper floor
//! and the deck of the bridge, which floors put in their places.

use throng_crowd::{Body, Layers, OnArrival, Orders, Variety};
use throng_nav::{Cost, Floor, HeightMap, Link, Movement, Shape, Vec2};

use super::{ground, growth, open_ground};
use crate::error::Result;
use crate::scenario::shares;
use crate::{Group, Scenario, ScenarioLink, ScenarioMovement};

const GRASS: u8 = 2;
const ROAD: u8 = 1;
const WATER: u8 = 200;
const WALL: u8 = 255;
/// Between the floors on the grid. Unlike a wall, it stops birds too.
const VOID: u8 = 254;
/// The heights of the upper floor and of the bridge, in metres.
const STOREY: f32 = 5.0;

pub(super) fn castle(agents: usize) -> Result<Scenario> {
    // Whole steps keep every edge on a border of cells.
    let scale = growth(agents, 900).ceil();
    let at = |x: f32, y: f32| Vec2::new(x, y) * scale;
    let area = |[x0, y0, x1, y1]: [f32; 4]| Shape::rect(at(x0, y0), at(x1, y1));
    let mut scenario = open_ground(at(120.0, 100.0), (scale / 2.0).ceil().min(4.0));

    let land = [([0.0, 0.0, 120.0, 100.0], VOID), ([0.0, 0.0, 120.0, 72.0], GRASS), ([96.0, 0.0, 112.0, 72.0], WATER)];
    let road = [([62.0, 0.0, 76.0, 72.0], WALL), ([64.0, 0.0, 74.0, 72.0], ROAD)];
    let keep = [
        ([10.0, 18.0, 50.0, 54.0], WALL),
        ([12.0, 20.0, 48.0, 52.0], ROAD),
        ([48.0, 32.0, 62.0, 40.0], ROAD),
        ([26.0, 52.0, 34.0, 54.0], ROAD),
    ];
    let upstairs = [([2.0, 76.0, 42.0, 96.0], WALL), ([3.0, 77.0, 41.0, 95.0], ROAD), ([20.0, 84.0, 24.0, 88.0], WALL)];
    let deck = [([50.0, 80.0, 66.0, 92.0], WALL), ([50.0, 81.0, 66.0, 91.0], ROAD)];
    let parts = [&land[..], &road, &keep, &upstairs, &deck].concat();
    scenario.map.paint.extend(parts.into_iter().map(|(corners, cost)| ground(area(corners), cost)));
    scenario.map.floors = vec![
        Floor::new(at(2.0, 76.0), at(42.0, 96.0), STOREY).placed_at(at(10.0, 18.0)),
        Floor::new(at(50.0, 80.0), at(66.0, 92.0), STOREY).placed_at(at(61.0, 30.0)),
    ];
    // The river lies lower than the land, and the bank beyond it higher.
    let across = (0..=30).map(|column| match column {
        25..=27 => -1.5,
        29.. => 2.0,
        _ => 0.0,
    });
    scenario.map.heights = Some(HeightMap::new(31, 1, across.collect())?);

    let [water, void] = [Cost::try_from(WATER)?, Cost::try_from(VOID)?];
    scenario.movements = vec![
        ScenarioMovement::new(
            "foot",
            Movement::default().with_cost(water, Cost::BLOCKED).with_cost(void, Cost::BLOCKED),
        ),
        ScenarioMovement::new("boat", Movement::uniform(Cost::BLOCKED).with_cost(water, Cost::OPEN)),
        ScenarioMovement::new("air", Movement::uniform(Cost::OPEN).with_cost(void, Cost::BLOCKED).with_altitude(12.0))
            .with_layers(Layers::on(1)?),
    ];
    let line = |[x0, y0, x1, y1]: [f32; 4]| [at(x0, y0), at(x1, y1)];
    let stairs = |foot, head| Link::along(line(foot), line(head)).with_seconds(4.0);
    let links = [
        stairs([55.0, 32.0, 55.0, 40.0], [50.5, 82.0, 50.5, 90.0]),
        stairs([83.0, 32.0, 83.0, 40.0], [65.5, 82.0, 65.5, 90.0]),
        stairs([38.0, 43.0, 44.0, 43.0], [30.0, 94.5, 36.0, 94.5]).with_one_way(true),
        stairs([8.0, 94.5, 14.0, 94.5], [16.0, 43.0, 22.0, 43.0]).with_one_way(true),
    ];
    scenario.links.extend(links.map(|link| ScenarioLink::new(link).with_movements(["foot"])));

    let people = Variety::default().with_radius(0.22..=0.28).with_speed(1.15..=1.65);
    let (walker, cart, boat, bird) =
        (Body::default(), Body::new(0.6, 2.5)?, Body::new(1.0, 2.5)?.with_turn_rate(40.0)?, Body::new(0.3, 6.0)?);
    let journeys = [
        ("guests", 44, walker, "foot", [78.0, 2.0, 94.0, 70.0], [4.0, 78.0, 10.0, 84.0]),
        ("leavers", 14, walker, "foot", [12.0, 78.0, 40.0, 92.0], [0.0, 68.0, 40.0, 72.0]),
        ("travellers", 26, walker, "foot", [64.0, 14.0, 74.0, 66.0], [64.0, 70.0, 74.0, 72.0]),
        ("carts", 2, cart, "foot", [64.0, 0.0, 74.0, 13.0], [64.0, 70.0, 74.0, 72.0]),
        ("boats", 2, boat, "boat", [96.0, 20.0, 112.0, 72.0], [96.0, 0.0, 112.0, 3.0]),
        ("birds", 12, bird, "air", [0.0, 0.0, 80.0, 72.0], [116.0, 0.0, 120.0, 72.0]),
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
