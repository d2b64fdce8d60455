//! Taking turns at a passage that is one body wide, and backing out of a wedge.

use glam::Vec2;

use super::desire::Desire;
use super::field_guide::Way;
use super::thought::Thought;
use crate::agent::progress::Progress;
use crate::agent::walking::Notes;
use crate::base::clock::BEATS_A_SECOND;
use crate::base::random;
use crate::base::tuning::{LEAD, MOST_PATIENCE, NEARBY, PATIENCE, REACH, STEP_ROOM};
use crate::world::bottleneck::Mouth;
use crate::{Blocker, Steering};

impl Thought<'_, '_> {
    /// Bodies that are wedged, in a bottleneck or among others at rest, can neither pass nor be pushed, whatever their ranks.
    /// So one who is stuck that way steps back now and then, by lot, and comes at it from another side.
    #[cold]
    pub(crate) fn back_off(&mut self, way: Way) -> Option<Desire> {
        let (agent, around) = (&mut *self.agent, self.around);
        let draw = random::mix(agent.entity.to_bits() ^ random::mix(around.beat / BEATS_A_SECOND));
        let cell = around.terrain.cell_at(agent.position);
        let back = match agent.progress.blocker() {
            _ if !draw.is_multiple_of(4) => return None,
            Blocker::Oncoming if around.traffic.bottlenecks.iter().any(|each| each.cells.contains_key(&cell)) => {
                -way.direction
            }
            Blocker::Body if agent.status.stall() >= MOST_PATIENCE => {
                (way.direction.perp() * [-1.0, 0.0, 1.0][(draw / 4 % 3) as usize] - way.direction).normalize_or_zero()
            }
            _ => return None,
        };
        // The run-up is no headway, so it stays stuck until it has got away from here.
        agent.mark.0 = agent.position;
        *agent.progress = Progress::new(PATIENCE as u8, agent.progress.settling(), agent.progress.blocker());
        Some(Desire::new(back / 2.0, agent.diameter()))
    }

    /// What it does while the passage ahead of it, or round it, is not its side's.
    #[cold]
    pub(crate) fn take_turns(&mut self, way: Way) -> Option<Desire> {
        let (position, diameter, around) = (self.agent.position, self.agent.diameter(), self.around);
        let mut passages =
            around.traffic.bottlenecks.iter().enumerate().filter(|(_, each)| around.layers.avoids(each.layer));
        let (number, passage, approach) = passages.find_map(|(number, passage)| {
            Some((number, passage, passage.approach(around.terrain, position, way.direction, NEARBY * diameter)?))
        })?;
        self.outbox.approaches.push((number, approach.side, approach.back.is_some()));
        if passage.has_lapsed(around.beat)
            || passage.owner == approach.side && (approach.back.is_some() || !passage.is_draining)
        {
            return None;
        }
        let (mut is_pressed, range) = (false, |other: f32| STEP_ROOM * STEP_ROOM * (diameter / 2.0 + other));
        around.neighbours.for_each_near(position, &range, &mut |other| {
            let offset = other.position() - position;
            is_pressed |= offset.dot(way.direction) > 0.0
                && other.is_walking()
                && around.settings.steering == Steering::Walk
                && other.way().dot(offset) < -0.5 * offset.length();
        });
        // It backs away from whoever comes out, and so has those behind it do the same.
        let direction = approach.back.or(is_pressed.then_some(-way.direction)).unwrap_or_else(|| {
            let Mouth { place, inward } = passage.mouths[approach.side];
            let place = around.terrain.beside(position, place);
            let (before, beside) = (inward.dot(place - position), inward.perp_dot(position - place));
            let side = if beside.abs() < 0.1 * diameter { around.settings.keep_to.sign() } else { beside.signum() };
            // From so far off, it does not bend the course of those who come out.
            let (aside, clear) = (inward.perp() * side, (REACH - LEAD) * diameter);
            match (
                beside.abs() < clear,
                around.terrain.is_walkable(position, position + aside * diameter, diameter / 2.0),
            ) {
                (false, _) => Vec2::ZERO,
                (true, true) if before > diameter => aside,
                (true, true) => (aside - inward).normalize(),
                (true, false) => {
                    if before < clear {
                        -inward
                    } else {
                        Vec2::ZERO
                    }
                }
            }
        });
        // Waiting for its turn is not being stuck.
        self.agent.status.set_stall(0);
        self.agent.notes.set(Notes::HELD_UP, false);
        self.agent.notes.end_conflict();
        self.go_on(false);
        Some(Desire::new(direction, diameter))
    }
}
