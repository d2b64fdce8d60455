//! The finder, against trying every agent and every cell.

use throng::crowd::{Found, Position};
use throng::nav::CellRect;
use throng::prelude::*;

use crate::support::*;

const SIDE: f32 = 40.0;

fn town(rng: &mut fastrand::Rng) -> (Crowd, [SquadId; 2]) {
    let mut crowd = world(Vec2::splat(SIDE), 1.0, &[]);
    (0..60).for_each(|_| crowd.navigator_mut().set_cost(Cell::new(rng.i32(0..40), rng.i32(0..40)), Cost::BLOCKED));
    let squads = [(3, 1.5..=2.5), (200, 0.1..=0.4)].map(|(count, radius)| {
        let squad = crowd.add_squad(Orders::default()).unwrap();
        let variety = Variety::default().with_radius(radius);
        crowd.scatter(squad, &Scatter::new(count).with_variety(variety).with_seed(rng.u64(..))).unwrap();
        squad
    });
    (crowd, squads)
}

fn place(rng: &mut fastrand::Rng) -> Vec2 {
    at(rng.f32(), rng.f32()) * SIDE
}

#[test]
fn nearest_touching_and_get_agree_with_brute_force() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let ((mut crowd, squads), mut found) = (town(rng), Vec::new());
    for round in 0..150 {
        let (center, reach, corner) = (place(rng), rng.f32() * 8.0, place(rng));
        let mut agents = Vec::from_iter(crowd.agents().filter(|agent| round % 3 > 0 || agent.squad == squads[1]));
        agents.sort_by_key(|agent| agent.entity);
        let finder = if round % 3 > 0 { crowd.finder() } else { crowd.finder().of(squads[1]) };
        let distance = |agent: &Agent| agent.position.distance(center);

        let odd = agents.iter().filter(|agent| agent.entity.index() % 2 == 1 && distance(agent) <= reach);
        let nearest = odd.min_by(|a, b| distance(a).total_cmp(&distance(b))).map(|agent| agent.entity);
        assert_eq!(finder.nearest(center, reach, |it| it.agent.index() % 2 == 1).map(|it| it.agent), nearest);

        let (min, max) = (center.min(corner), center.max(corner));
        for (shape, grown) in [(Shape::circle(center, reach), Some(reach)), (Shape::rect(min, max), None)] {
            let to_box = |agent: &Agent| agent.position.distance(agent.position.clamp(min, max));
            let gap = |agent: &Agent| grown.map_or(to_box(agent), |radius| distance(agent) - radius);
            finder.touching(&shape, &mut found);
            let touching = agents.iter().filter(|agent| gap(agent) <= agent.body.radius()).map(|agent| agent.entity);
            assert!(found.iter().map(|it| it.agent).eq(touching), "{shape:?}");
        }

        // Each way of changing the crowd must be seen by the next query.
        let agent = agents[rng.usize(..agents.len())];
        assert_eq!(finder.get(agent.entity).map(|it| it.position), Some(agent.position));
        match round % 5 {
            0 => crowd.despawn(agent.entity).unwrap(),
            1 => *crowd.world_mut().get_mut(agent.entity).unwrap() = Position(corner),
            2 => crowd.world_mut().insert(agent.entity, (round,)).unwrap(),
            3 => crowd.set_body(agent.entity, Body::new(0.6, 1.0).unwrap()).unwrap(),
            _ => crowd.world_mut().set_enabled(agent.entity, false).unwrap(),
        }
        assert_eq!(crowd.finder().get(agent.entity).is_some(), (1..=3).contains(&(round % 5)));
    }
}

#[test]
fn casts_stop_where_small_steps_do() {
    const STEP: f32 = 0.004;
    let rng = &mut fastrand::Rng::with_seed(2);
    let ((crowd, _), mut hits) = (town(rng), [0; 3]);
    let (terrain, agents) = (crowd.terrain(), Vec::from_iter(crowd.agents()));
    let touches_wall = |place: Vec2, radius: f32| {
        let cells = (-1..=1).flat_map(|x| (-1..=1).map(move |y| terrain.cell_at(place).offset(x, y)));
        let gap = |cell: Cell| ((place - terrain.center(cell)).abs() - 0.5).max(Vec2::ZERO).length();
        cells.filter(|&cell| terrain.cost(cell).is_blocked()).any(|cell| gap(cell) <= radius)
    };
    for round in 0..200 {
        let (from, radius) = (place(rng), if round % 2 == 0 { 0.0 } else { rng.f32() * 0.6 });
        let way = (place(rng) - from).clamp_length_max(8.0);
        let steps = || (0..=(way.length() / STEP) as u32).map(|step| step as f32 * STEP);
        let touches_body =
            |place: Vec2| agents.iter().any(|it| it.position.distance(place) <= it.body.radius() + radius);
        let wall = steps().find(|&gone| touches_wall(from + way.normalize() * gone, radius));
        let body = steps().find(|&gone| touches_body(from + way.normalize() * gone));
        let first = wall.into_iter().chain(body).reduce(f32::min);
        let hit = crowd.finder().cast(from, from + way, radius, |_: &Found| true);
        assert_eq!(hit.is_some(), first.is_some(), "{round}: {hit:?}");
        if let Some((hit, first)) = hit.zip(first) {
            assert!((hit.distance - first).abs() < 2.0 * STEP, "{round}: {hit:?} against {first}");
            assert!(first == 0.0 || hit.body.is_some() == (body == Some(first)) && hit.normal.dot(way) < 0.0);
        }
        assert!(radius > 0.0 || crowd.finder().sees(from, from + way) == wall.is_none());
        hits[hit.map_or(0, |hit| 1 + usize::from(hit.body.is_some()))] += 1;
    }
    assert!(hits.iter().all(|&count| count > 10), "{hits:?}");
}

#[test]
fn a_ray_through_the_corner_of_a_cell_gets_the_normal_of_the_wall() {
    let mut crowd = world(Vec2::splat(SIDE), 1.0, &[]);
    let block = CellRect::new(Cell::new(15, 15), Cell::new(25, 25));
    block.cells().for_each(|cell| crowd.navigator_mut().set_cost(cell, Cost::BLOCKED));
    for normal in [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y] {
        for (along, slant, radius) in (-4..=4).flat_map(|along| {
            [(0.0, 0.0), (1.0, 0.0), (-1.0, 0.0), (0.5, 0.0), (0.0, 0.25)].map(|(slant, radius)| (along, slant, radius))
        }) {
            let corner = Vec2::splat(20.0) + normal * 5.0 + normal.perp() * along as f32;
            let way = (normal.perp() * slant - normal) * 4.0;
            let hit = crowd.finder().cast(corner - way, corner + way, radius, |_: &Found| true).unwrap();
            assert!(hit.normal.abs_diff_eq(normal, 1e-3), "{hit:?} at {corner}, going {way}");
        }
    }
}
