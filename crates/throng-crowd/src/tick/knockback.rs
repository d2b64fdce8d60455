//! The job that moves those who have been thrown.

use glam::Vec2;
use throng_ecs::Query;
use throng_jobs::Res;
use throng_nav::Navigator;

use crate::agent::components::IsAgent;
use crate::base::error::MAX_COORDINATE;
use crate::motion::neighbours::Neighbours;
use crate::{AgentKind, AgentState, AgentStatus, Body, Clock, Knockback, Position};

/// Below this many radii a second, a throw is over.
const SPENT: f32 = 0.02;

type Terms =
    (&'static mut Knockback, &'static mut Position, &'static mut AgentStatus, &'static Body, &'static AgentKind);

pub(super) fn run(
    mut agents: Query<Terms, IsAgent>,
    nav: Res<Navigator>,
    neighbours: Res<Neighbours>,
    clock: Res<Clock>,
) {
    let dt = clock.dt();
    agents.par_for_each(|(thrown, Position(position), status, body, kind)| {
        if thrown.velocity == Vec2::ZERO {
            return;
        }
        let (terrain, layers) = (kind.ground(nav.terrain()), kind.layers());
        // Slowing first makes the whole way the same for any length of step.
        let (velocity, radius) = (thrown.velocity / (1.0 + thrown.drag() * dt), body.radius());
        let is_placed =
            position.length() <= MAX_COORDINATE && terrain.is_free(*position) && status.state() != AgentState::Linking;
        if body.is_fixed() || velocity.length() < SPENT * radius || !is_placed {
            thrown.velocity = Vec2::ZERO;
            return;
        }
        // A sleeper's neighbours are indexed only from the next step on.
        let is_seen = status.has(AgentStatus::ACTIVE);
        status.set(AgentStatus::AWAKE, true);
        status.set(AgentStatus::CONTENT, false);
        status.unsettle();
        if is_seen {
            let (step, mut share) = (velocity * dt, 1.0f32);
            let is_passable = neighbours.avoided_by(layers).for_each_near(
                *position,
                &|other| radius + other + step.length(),
                &mut |other| {
                    let offset = other.position() - *position;
                    let (gap, closing) =
                        (offset.length() - radius - other.radius(), step.dot(offset.normalize_or_zero()));
                    if other.is_immobile() && closing > 0.0 && closing > gap {
                        share = share.min(if gap > 0.0 { gap / closing } else { 0.0 });
                    }
                },
            );
            let end = terrain.slide(*position, if is_passable { step * share } else { Vec2::ZERO }, radius);
            let is_hindered = end.distance(*position + step) > 0.1 * step.length();
            thrown.velocity =
                if is_hindered { ((end - *position) / dt).clamp_length_max(velocity.length()) } else { velocity };
            *position = end;
        }
    });
}
