//! Errands, parties and sides.

mod ground;
mod parties;
mod places;
mod saved;
mod studies;
mod teams;

use throng::crowd::Event;
use throng::prelude::*;

use crate::support::{TICK, Watch};

/// Plays on, within the promises of walking, and returns the events with their seconds.
#[track_caller]
fn play(crowd: &mut Crowd, seconds: f32) -> Vec<(f32, Event)> {
    let (mut watch, mut events) = (Watch::default(), Vec::new());
    for _ in 0..(seconds / TICK).round() as u32 {
        crowd.step(TICK).unwrap();
        watch.check(crowd);
        events.extend(crowd.events().iter().map(|&event| (crowd.clock().seconds() as f32, event)));
    }
    watch.assert_walked_well();
    events
}

fn of_kind(events: &[(f32, Event)], kind: EventKind) -> Vec<(f32, Event)> {
    events.iter().copied().filter(|(_, event)| event.kind == kind).collect()
}

fn position(crowd: &Crowd, agent: Entity) -> Vec2 {
    crowd.agent(agent).unwrap().position
}
