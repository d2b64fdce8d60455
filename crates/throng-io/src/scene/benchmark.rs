//! The scenes that figures are measured on. Changing them changes every figure and pinned hash.

use throng_crowd::{OnArrival, Orders};
use throng_nav::{Shape, Vec2};

use super::{growth, open_ground, plots, wall};
use crate::error::Result;
use crate::random::fraction;
use crate::{Group, Scenario};

pub(super) fn stress(agents: usize) -> Result<Scenario> {
    const PITCH: f32 = 25.0;
    let side = (100.0 * growth(agents, 20_000)).ceil() * 2.0;
    let middle = Vec2::splat(side / 2.0);
    // The target's rim must take in agents as fast as they come, or the crowd would end as one standing jam.
    let target_radius = (0.26 * agents as f32 / side).max(10.0);

    let mut scenario = open_ground(Vec2::splat(side), 2.0);
    for (x, y, corner) in plots(Vec2::splat(side), PITCH) {
        let center = corner + 8.0 + Vec2::new(fraction(x, y, 0), fraction(x, y, 1)) * (PITCH - 16.0);
        let radius = 3.0 + 3.0 * fraction(x, y, 2);
        if center.distance(middle) > target_radius + radius + 14.0 {
            scenario.map.paint.push(wall(Shape::circle(center, radius)));
        }
    }
    let orders = Orders::to(Shape::circle(middle, target_radius)).with_on_arrival(OnArrival::Respawn);
    scenario.groups.push(Group::scattered_in("crowd", agents, frame(side, 0.2 * side)).with_orders(orders));
    Ok(scenario)
}

/// A square without an octagon of inner radius `hole` in its middle.
fn frame(side: f32, hole: f32) -> Shape {
    const SHORT: f32 = std::f32::consts::SQRT_2 - 1.0;
    let outer = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)].map(|corner| Vec2::from(corner) * side);
    let half = [(-1.0, -SHORT), (-SHORT, -1.0), (SHORT, -1.0), (1.0, -SHORT)].map(|corner| Vec2::from(corner) * hole);
    let inner = half.into_iter().chain(half.map(|corner| -corner)).chain([half[0]]).map(|corner| corner + side / 2.0);
    Shape::Polygon(outer.into_iter().chain(inner).collect())
}

pub(super) fn uniform(agents: usize) -> Result<Scenario> {
    let side = (agents as f64).sqrt().ceil().max(4.0) as f32;
    let mut scenario = open_ground(Vec2::splat(side), 1.0);
    scenario.groups.push(Group::scattered("crowd", agents).with_orders(Orders::to(Vec2::splat(side - 0.5))));
    Ok(scenario)
}
