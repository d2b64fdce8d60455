//! Rounding waypoints as a group: a squad goes on to the next once half of its members have come near.

use glam::Vec2;
use throng_nav::Navigator;

use super::field_guide::{FieldGuide, Lead};
use crate::Body;
use crate::orders::squad::Squad;
use crate::world::rays;

/// Beats from one count to the next.
pub(crate) const PERIOD: u64 = 8;
/// The radius, in diameters, of a loose group of one. It grows with the root of their number.
const GROUP: f32 = 1.0;

/// The members of a squad that walk to its waypoint.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gathering {
    walkers: u32,
    near: u32,
}

impl Gathering {
    pub(crate) fn count(&mut self, squad: &Squad, nav: &Navigator, position: Vec2, body: Body) {
        let Some((course, goal)) = FieldGuide::of(squad, nav).zip(squad.orders.goals.first()) else { return };
        let distance = match course.read(position).0 {
            Lead::Toward { remaining, fallback: true, .. } => remaining,
            // The path cost counts the jam of the group itself.
            Lead::Toward { remaining, .. } => {
                let point = goal.center(nav.terrain().layout());
                if rays::sees(squad.ground(nav.terrain()), position, point) {
                    position.distance(point)
                } else {
                    remaining
                }
            }
            Lead::Waiting => f32::MAX,
            Lead::Unreachable => return,
        };
        let group = GROUP * 2.0 * squad.radius * (1.0 + (squad.members as f32).sqrt());
        self.walkers += 1;
        self.near += u32::from(distance <= group + body.turning_room());
    }

    pub(crate) fn merge(&mut self, other: Self) {
        (self.walkers, self.near) = (self.walkers + other.walkers, self.near + other.near);
    }

    pub(crate) fn is_complete(self, squad: &Squad) -> bool {
        squad
            .march
            .as_ref()
            .filter(|_| !squad.reforming)
            .map_or(self.near > 0 && 2 * self.near >= self.walkers, |march| march.halted)
    }
}
