//! A railway station: a street and a concourse above, and platforms with trains below.
//!
//! It is made of like bays, each with its own ticket office, shop, benches, gates, stairs, escalators, lift and platform. Bays
//! that lie side by side share the concourse, and some people cross it to the next one's train.

use std::sync::Arc;

use throng_bake::{BakeSettings, Mesh};
use throng_crowd::{Body, OnArrival, Orders, Place, Variety, Visit};
use throng_nav::{Cost, DirectedArea, FieldKind, Link, Shape, Vec2};

use super::mason::{Mason, ROAD, STOREY};
use super::{ground, wall};
use crate::error::Result;
use crate::scenario::shares;
use crate::{BakedMesh, Ground, Group, Scenario, ScenarioLink, ScenarioMap, Switch, Switched, TimedEvent};

const AGENTS_A_BAY: usize = 400;
const MEAN_SPEED: f32 = 1.34;
/// A bay's size in metres. Its stairs lead down from `HEAD` to `FOOT`.
const BAY: Vec2 = Vec2::new(36.0, 128.0);
const HEAD: f32 = 58.0;
const FOOT: f32 = 70.0;
/// Seconds from one train to the next, and for which its doors are open.
const INTERVAL: f64 = 75.0;
const STOP: f64 = 25.0;
/// The cost of a track with no train on it.
const TRACK: u8 = 60;

const STREET: [f32; 4] = [1.0, 3.0, 35.0, 13.0];
const DEPARTING: [f32; 4] = [3.0, 76.0, 7.0, 126.0];
const ARRIVING: [f32; 4] = [29.0, 76.0, 33.0, 126.0];

#[derive(Clone, Copy)]
struct Bay {
    number: usize,
    corner: Vec2,
}

pub(super) fn station(agents: usize) -> Result<Scenario> {
    let count = agents.div_ceil(AGENTS_A_BAY).max(1);
    let in_row = count.min((4 * count).isqrt());
    let bay =
        |number: usize| Bay { number, corner: Vec2::new((number % in_row) as f32, (number / in_row) as f32) * BAY };
    let mut mason = Mason { mesh: Mesh::new(), scale: 1.0 };
    (0..count).try_for_each(|number| bay(number).lay_floors(&mut mason))?;
    // A cell may span two steps.
    let baked = BakedMesh::new(mason.mesh, BakeSettings::default().with_cell_size(1.0).with_step_height(0.55))?;
    let mut scenario = Scenario::new(ScenarioMap::new(Ground::Mesh(Arc::new(baked))));
    let body = Body::new(0.25, MEAN_SPEED)?;
    for (number, people) in shares(agents, &vec![1; count]).into_iter().enumerate() {
        let is_in_row = |other: &usize| *other < count && other / in_row == number / in_row;
        let neighbour = [number + 1, number.saturating_sub(1)].into_iter().find(is_in_row).unwrap_or(number);
        let here = bay(number);
        here.build_concourse(&mut scenario);
        here.build_platform(&mut scenario);
        here.run_trains(&mut scenario);
        here.add_people(&mut scenario, people, bay(neighbour), body);
    }
    Ok(scenario)
}

impl Bay {
    fn at(self, x: f32, y: f32) -> Vec2 {
        self.corner + Vec2::new(x, y)
    }

    fn area(self, [x0, y0, x1, y1]: [f32; 4]) -> Shape {
        Shape::rect(self.at(x0, y0), self.at(x1, y1))
    }

    fn name(self, what: &str) -> String {
        format!("{what} {}", self.number + 1)
    }

    fn lay_floors(self, mason: &mut Mason) -> Result<()> {
        let Vec2 { x, y } = self.corner;
        let floors = [
            ([0.0, 0.0, BAY.x, HEAD], STOREY, ROAD),
            ([8.0, FOOT, 28.0, 126.0], 0.0, ROAD),
            ([26.0, HEAD + 1.0, 28.0, FOOT], 0.0, ROAD),
            (DEPARTING, 0.0, TRACK),
            (ARRIVING, 0.0, ROAD),
        ];
        for ([x0, y0, x1, y1], height, cost) in floors {
            mason.floor([x + x0, y + y0, x + x1, y + y1], height, cost)?;
        }
        // Escalators are ridden as links, and so are no ground.
        for x in [9.0, 21.0] {
            mason.face([(self.at(x, FOOT), 0.0), (self.at(x, HEAD), STOREY)], Vec2::X * 4.0, Cost::BLOCKED.get())?;
        }
        mason.stairs(self.at(14.0, FOOT), Vec2::X * 6.0, Vec2::Y * (HEAD - FOOT))
    }

    fn build_concourse(self, scenario: &mut Scenario) {
        let front = [[0.0, 14.0, 11.0, 15.0], [17.0, 14.0, 19.0, 15.0], [25.0, 14.0, 36.0, 15.0]];
        let counters = [[0.0, 15.0, 2.0, 29.0], [34.0, 15.0, 36.0, 29.0]];
        let barrier = [[0.0, 39.0, 36.0, 41.0]];
        let paint = &mut scenario.map.paint;
        paint.extend([&front[..], &counters, &barrier].concat().into_iter().map(|corners| wall(self.area(corners))));

        let counter = |what, x: f32, y: f32, facing: Vec2| {
            let spot = self.at(x, y);
            Place::new(self.name(what), [spot])
                .with_facing(facing)
                .with_queue([1.0, 8.0].map(|back| spot - facing * back))
        };
        let windows =
            [17.5, 20.5, 23.5, 26.5].map(|y| counter("tickets", 2.5, y, Vec2::NEG_X).with_seconds(4.0..=10.0));
        let tills = [18.5, 22.5, 26.5].map(|y| counter("shop", 33.5, y, Vec2::X).with_seconds(6.0..=14.0));
        scenario.places.extend(windows.into_iter().chain(tills));

        for x in [7.5, 9.5, 11.5, 13.5, 15.5] {
            let gate = Link::new(self.at(x, 38.5), self.at(x, 41.5)).with_seconds(2.0).with_per_second(0.45);
            scenario.links.push(ScenarioLink::new(gate.with_one_way(true)));
        }
        for x in [21.0, 23.0, 25.0, 27.0] {
            let gate = self.area([x, 39.0, x + 1.0, 41.0]);
            scenario.map.paint.push(ground(gate.clone(), 1));
            scenario.directed_areas.push(DirectedArea::one_way(gate, Vec2::NEG_Y).into());
        }
    }

    fn build_platform(self, scenario: &mut Scenario) {
        for y in [80.0, 94.0, 108.0] {
            scenario.map.paint.push(wall(self.area([17.0, y, 18.0, y + 6.0])));
            let seats = (0..8).map(|seat| self.at(16.6, y + 0.5 + 0.7 * seat as f32));
            let bench = Place::new(self.name("bench"), seats).with_facing(Vec2::NEG_X).with_seconds(20.0..=60.0);
            scenario.places.push(bench);
        }

        let (top, bottom) = (HEAD - 0.5, FOOT + 0.5);
        let escalator = |from, to| Link::new(from, to).with_seconds(12.0).with_per_second(1.2).with_one_way(true);
        let down = [9.5, 12.5].map(|x| escalator(self.at(x, top), self.at(x, bottom)));
        let up = [21.5, 24.5].map(|x| escalator(self.at(x, bottom), self.at(x, top)));
        let lift = Link::new(self.at(27.0, top), self.at(27.0, HEAD + 1.5)).with_seconds(6.0).with_capacity(6);
        let stairs = DirectedArea::new(self.area([14.0, HEAD, 20.0, FOOT]), Vec2::Y, 0.65, 0.5);
        scenario.directed_areas.push(stairs.into());
        scenario.links.extend(down.into_iter().chain(up).chain([lift]).map(ScenarioLink::new));
    }

    /// A train is its doors, which are links that open while it stops.
    fn run_trains(self, scenario: &mut Scenario) {
        for (train, from, to, offset) in [("departure", 8.5, 6.5, 60.0), ("arrival", 29.5, 27.5, 0.0)] {
            for y in [81.0, 89.0, 97.0, 105.0, 113.0, 121.0] {
                let mut door = Link::new(self.at(from, y), self.at(to, y)).with_width(2.0).with_seconds(1.0);
                (door.one_way, door.per_second, door.is_open) = (true, Some(1.2), false);
                scenario.links.push(ScenarioLink { name: Some(self.name(train)), ..ScenarioLink::new(door) });
            }
            let comes = (offset + 23.0 * self.number as f64) % INTERVAL;
            for (time, open) in [(comes, true), (comes + STOP, false)] {
                let switch = Switch { what: Switched::Link, name: self.name(train), number: None, open };
                let carriages =
                    (train == "departure").then(|| ground(self.area(DEPARTING), if open { 1 } else { TRACK }));
                let (paint, switch) = (Vec::from_iter(carriages), Some(switch));
                scenario.events.push(TimedEvent { paint, switch, every: Some(INTERVAL), ..TimedEvent::at(time) });
            }
        }
    }

    fn add_people(self, scenario: &mut Scenario, people: usize, neighbour: Bay, body: Body) {
        let visit = |what, patience| Visit::new(&self.name(what)).with_patience(patience);
        let (tickets, shop, bench) = (visit("tickets", None), visit("shop", Some(45.0)), visit("bench", Some(2.0)));
        let (train, way_out) = (self.area(DEPARTING), self.area([0.0, 0.0, 36.0, 1.0]));
        let journeys = [
            ("commuters", 22, 1..=1, STREET, vec![], train.clone()),
            ("crossers", 12, 1..=1, STREET, vec![], neighbour.area(DEPARTING)),
            ("buyers", 14, 1..=1, STREET, vec![tickets.clone()], train.clone()),
            ("shoppers", 9, 1..=2, STREET, vec![shop, bench.clone()], train.clone()),
            ("families", 15, 2..=5, STREET, vec![tickets, bench], train),
            ("arrivals", 28, 1..=1, ARRIVING, vec![], way_out),
        ];
        let counts = shares(people, &journeys.each_ref().map(|journey| journey.1));
        let variety =
            Variety::default().with_radius(0.22..=0.28).with_speed(0.9..=1.8).with_normal_speed(MEAN_SPEED, 0.2);
        for ((name, _, parties, home, visits, goal), count) in journeys.into_iter().zip(counts) {
            // A dense field would mostly cover bays that nobody comes from.
            let orders =
                Orders::to(goal).with_visits(visits).with_field(FieldKind::Tiled).with_on_arrival(OnArrival::Respawn);

            // Or all would reach the gates in one wave.
            let orders = if home == STREET { orders.with_delay(0.0..=40.0) } else { orders };
            let group = Group::scattered_in(self.name(name), count, self.area(home)).with_body(body);
            scenario.groups.push(group.with_parties(parties).with_variety(variety.clone()).with_orders(orders));
        }
    }
}
