//! Scenes from games.

use throng_crowd::{Body, Formation, FormationShape, OnArrival, Orders, Steering, Weights};
use throng_nav::{FieldKind, Goal, Shape, Vec2};

use super::{ground, growth, open_ground, plots, wall};
use crate::error::Result;
use crate::random::fraction;
use crate::scenario::shares;
use crate::{Group, OrderChange, Scenario, TimedEvent};

/// How often the scenes with a script give new orders before they fall still.
const LEGS: usize = 24;

/// Events that send `group` to each of `stops` in turn, one every `period` seconds.
fn tour(group: &str, stops: &[Vec2], period: f32) -> impl Iterator<Item = TimedEvent> {
    (1..=LEGS).zip(stops.iter().cycle()).map(move |(leg, &stop)| {
        let mut event = TimedEvent::at((leg as f32 * period).round().into());
        event.orders = Some(OrderChange::new(group).with_goals([Goal::point(stop)]));
        event
    })
}

pub(super) fn armies(agents: usize) -> Result<Scenario> {
    const COMPANIES: usize = 6;
    /// Larger companies are hordes, and keep no ranks.
    const LARGEST_FORMATION: usize = 2500;
    let scale = growth(agents, 1728);
    let size = Vec2::new(170.0, 110.0) * scale;
    let mut scenario = open_ground(size, scale.floor().min(8.0));
    for (x, y, radius) in [(0.5, 0.08, 4.0), (0.46, 0.93, 5.0), (0.53, 0.355, 2.0), (0.47, 0.645, 2.0)] {
        scenario.map.paint.push(wall(Shape::circle(size * Vec2::new(x, y), radius * scale)));
    }
    let body = Body::new(0.3, 2.2)?;
    for (index, count) in shares(agents, &[1; 2 * COMPANIES]).into_iter().enumerate() {
        let (is_red, rank, file) = (index < COMPANIES, (index % COMPANIES / 3) as f32, (index % 3) as f32);
        let across = |x: f32| Vec2::new(if is_red { x } else { 170.0 - x }, 24.0 + 31.0 * file) * scale;
        let (camp, goal) = (across(44.0 - 26.0 * rank), across(152.0 - 26.0 * rank));
        let name = format!("{} {}", if is_red { "red" } else { "blue" }, index % COMPANIES + 1);
        let mut orders = Orders::to(goal);
        orders.formation = (count <= LARGEST_FORMATION).then(|| Formation::new(FormationShape::Box));
        scenario.events.extend(tour(&name, &[camp, goal], 100.0 * scale));
        let area = Shape::rect(camp - 9.0 * scale, camp + 9.0 * scale);
        scenario.groups.push(Group::scattered_in(name, count, area).with_body(body).with_orders(orders));
    }
    Ok(scenario)
}

pub(super) fn towers(agents: usize) -> Result<Scenario> {
    let scale = growth(agents, 1200);
    let mut scenario = open_ground((Vec2::new(104.0, 84.0) * scale).ceil(), 1.0);
    let scaled = |x0, y0, x1, y1| Shape::rect(Vec2::new(x0, y0) * scale, Vec2::new(x1, y1) * scale);
    let disc = |x, y, radius: f32| Shape::circle(Vec2::new(x, y) * scale, radius * scale);
    let paint = &mut scenario.map.paint;
    paint.extend([
        ground(disc(54.0, 42.0, 8.0), 8),
        ground(disc(88.0, 10.0, 7.0), 3),
        ground(disc(90.0, 73.0, 8.0), 3),
    ]);
    // Two ramparts with two gates each, so that closing one reroutes the wave and does not stop it.
    for (x, stretches) in
        [(34.0, [(0.0, 10.0), (20.0, 64.0), (74.0, 85.0)]), (70.0, [(0.0, 28.0), (36.0, 48.0), (56.0, 85.0)])]
    {
        for (top, bottom) in stretches {
            paint.push(wall(scaled(x, top, x + 2.0, bottom)));
            let gateposts = [top + 1.5, bottom - 1.5].into_iter().filter(|y| (2.0..82.0).contains(y));
            paint.extend(gateposts.map(|y| wall(disc(x + 1.0, y, 2.4))));
        }
    }
    paint.extend([(50.0, 19.0), (50.0, 61.0), (82.0, 40.0)].map(|(x, y)| wall(scaled(x, y, x + 4.0, y + 4.0))));

    let orders = Orders::to(disc(96.0, 42.0, 6.0)).with_on_arrival(OnArrival::Respawn);
    let kinds = [
        ("creeps", Body::new(0.25, 2.0)?),
        ("runners", Body::new(0.2, 2.3)?),
        ("brutes", Body::new(0.5, 1.5)?.with_priority(3)?),
    ];
    for ((name, body), count) in kinds.into_iter().zip(shares(agents, &[30, 9, 1])) {
        let lair = scaled(0.0, 0.0, 30.0, 84.0);
        scenario.groups.push(Group::scattered_in(name, count, lair).with_body(body).with_orders(orders.clone()));
    }
    Ok(scenario)
}

pub(super) fn endless(agents: usize) -> Result<Scenario> {
    const PITCH: f32 = 16.0;
    let scale = growth(agents, 1500);
    let size = Vec2::splat(8.0 * PITCH);
    // The cells grow with the herd, so that its fields stay within their largest radius.
    let mut scenario = open_ground(
        size,
        if scale < 8.0 {
            1.0
        } else if scale < 32.0 {
            2.0
        } else {
            4.0
        },
    );
    scenario.map.unbounded = true;
    for (x, y, corner) in plots(size, PITCH) {
        let center = corner + 6.0 + Vec2::new(fraction(x, y, 0), fraction(x, y, 1)) * 4.0;
        scenario.map.pattern.extend(match fraction(x, y, 2) {
            ..0.35 => Some(wall(Shape::circle(center, 1.5 + 2.0 * fraction(x, y, 3)))),
            ..0.47 => Some(wall(Shape::rect(center - Vec2::new(4.0, 1.0), center + Vec2::new(4.0, 1.0)))),
            ..0.59 => Some(wall(Shape::rect(center - Vec2::new(1.0, 4.0), center + Vec2::new(1.0, 4.0)))),
            _ => None,
        });
    }
    // Stops are corners of plots, which no rock reaches.
    let stop = |leg: usize| {
        let ahead = Vec2::new(6.0 * (leg + 1) as f32, if leg.is_multiple_of(2) { -2.0 } else { 2.0 });
        (ahead * scale).round() * PITCH
    };
    let stops: Vec<Vec2> = (1..=LEGS).map(stop).collect();
    scenario.events.extend(tour("herd", &stops, 70.0 * scale));
    let orders = Orders::to(stop(0)).with_field(FieldKind::Lazy);
    let herd = Group::scattered_in("herd", agents, Shape::circle(Vec2::ZERO, 32.0 * scale));
    scenario.groups.push(herd.with_body(Body::new(0.25, 2.4)?).with_orders(orders));
    Ok(scenario)
}

pub(super) fn flock(agents: usize) -> Result<Scenario> {
    let scale = growth(agents, 4000);
    let size = Vec2::new(200.0, 164.0) * scale;
    let mut scenario = open_ground(size, scale.floor().min(4.0));
    for (x, y, radius) in [(0.28, 0.35, 9.0), (0.7, 0.62, 11.0), (0.55, 0.2, 5.0), (0.38, 0.76, 6.0)] {
        scenario.map.paint.push(wall(Shape::circle(size * Vec2::new(x, y), radius * scale)));
    }
    scenario.crowd.steering = Steering::Swarm;
    scenario.crowd.swarm_range = 6.0;
    let mut weights = Weights::default();
    (weights.alignment, weights.cohesion) = (1.5, 0.6);
    scenario.groups.push(Group::scattered("flock", agents).with_body(Body::new(0.25, 5.0)?.with_weights(weights)?));
    Ok(scenario)
}
