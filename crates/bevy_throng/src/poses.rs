//! Agents in the engine's terms, by handle. The engine sorts its rows by place, so each tick's results are dealt out
//! here first, and entities then read them nearly in order.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::cast;
use throng::Vec2;
use throng::crowd::{Agent, AgentState, AgentStatus, Body, Crowd, Entity as Handle, Heading, Position, Velocity};
use throng::ecs::Chunking;

#[derive(Clone, Copy)]
pub(crate) struct Pose {
    pub(crate) position: Vec2,
    pub(crate) velocity: Vec2,
    pub(crate) heading: Vec2,
    pub(crate) radius: f32,
    pub(crate) state: AgentState,
}

impl Pose {
    pub(crate) fn of(agent: &Agent) -> Self {
        let Agent { position, velocity, heading, state, .. } = *agent;
        Self { position, velocity, heading, radius: agent.body.radius(), state }
    }
}

/// They are atomic only so that threads can write to scattered places.
#[derive(Default)]
pub(crate) struct Poses(Vec<[AtomicU64; 4]>);

/// A handle's share of a checksum, mixed so that two changes do not cancel.
#[inline]
pub(crate) fn fingerprint(handle: Handle) -> u64 {
    let mixed = handle.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 29
}

impl Poses {
    /// Takes those of all agents, and returns the sum of their fingerprints.
    pub(crate) fn deal_out(&mut self, engine: &Crowd) -> u64 {
        let mut agents = engine.world().query::<(Handle, &Position, &Velocity, &Heading, &Body, &AgentStatus), ()>();
        let totals = engine.workers().install(|| {
            agents.par_reduce(
                Chunking::default(),
                |chunk, (handles, positions, velocities, headings, bodies, statuses)| {
                    let (mut checksum, mut slots) = (0u64, 0);
                    chunk.enabled_rows().for_each(|row| {
                        let index = handles[row].index() as usize;
                        (checksum, slots) = (checksum.wrapping_add(fingerprint(handles[row])), slots.max(index + 1));
                        let [position, velocity, heading] =
                            [positions[row].0, velocities[row].0, headings[row].direction()].map(cast);
                        let rest = cast([bodies[row].radius().to_bits(), cast(statuses[row])]);
                        for (word, value) in
                            self.0.get(index).into_iter().flatten().zip([position, velocity, heading, rest])
                        {
                            word.store(value, Relaxed);
                        }
                    });
                    (checksum, slots)
                },
                |a, b| (a.0.wrapping_add(b.0), a.1.max(b.1)),
            )
        });
        let (checksum, slots) = totals.unwrap_or_default();
        if slots > self.0.len() {
            self.0.resize_with(slots + slots / 8, Default::default);
            return self.deal_out(engine);
        }
        checksum
    }

    #[inline]
    pub(crate) fn get(&self, handle: Handle) -> Option<Pose> {
        let [position, velocity, heading, rest] =
            self.0.get(handle.index() as usize)?.each_ref().map(|word| word.load(Relaxed));
        let ([position, velocity, heading], [radius, status]): (_, [u32; 2]) =
            ([position, velocity, heading].map(cast), cast(rest));
        Some(Pose {
            position,
            velocity,
            heading,
            radius: f32::from_bits(radius),
            state: cast::<_, AgentStatus>(status).state(),
        })
    }
}
