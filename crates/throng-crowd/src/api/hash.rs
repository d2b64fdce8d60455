//! The state hash.

use bytemuck::cast_slice;
use throng_ecs::{Chunking, Entity, IncludeDisabled};

use super::state::State;
use crate::agent::components::{AgentTerms, InnerTerms, IsAgent};
use crate::base::digest::Digest;
use crate::base::random::mix;
use crate::think::journey::Journey;
use crate::{Crowd, Knockback, OwnOrders};

impl Crowd {
    /// A hash of all that a later tick depends on, except components and resources of your own. Two machines are in
    /// step while their hashes agree. It costs about as much as a tick.
    pub fn state_hash(&self) -> u64 {
        let State {
            settings,
            detail,
            clock,
            squads,
            destinations,
            respawns,
            traffic,
            places,
            parties,
            sources,
            congestion,
            edits,
            haste,
            left,
        } = self.state();
        let mut digest = Digest::default();
        settings.digest(&mut digest);
        detail.iter().for_each(|detail| detail.digest(&mut digest));
        clock.digest(&mut digest);
        squads.digest(&mut digest);
        destinations.digest(&mut digest);
        respawns.digest(&mut digest);
        traffic.digest(&mut digest);
        places.digest(&mut digest);
        parties.digest(&mut digest);
        sources.digest(&mut digest);
        congestion.digest(&mut digest);
        edits.digest(&mut digest);
        let enabled = self
            .world()
            .query::<Entity, IsAgent>()
            .into_iter()
            .map(|agent| mix(agent.to_bits()))
            .fold(0, u64::wrapping_add);
        let handles = self.world().export_handles();
        digest.floats([haste]).add(left).words(&handles.generations).words(&handles.free);
        digest.add(self.navigator().state_hash()).add(self.agents_hash()).add(self.extras_hash()).add(enabled).finish()
    }

    /// A sum over the agents, so that the order of rows has no say.
    fn agents_hash(&self) -> u64 {
        let mut agents = self.world().query::<(AgentTerms, InnerTerms), (IsAgent, IncludeDisabled)>();
        let sum = self.workers().install(|| {
            agents.par_reduce(
                Chunking::default(),
                |chunk, ((entities, positions, velocities, headings, bodies, statuses, kinds), layers)| {
                    let (clearances, intents, gaits, notes, marks, progress, homes) = layers;
                    let one = |row: usize| {
                        let mut digest = Digest::default();
                        digest.add(entities[row]).vector(positions[row].0).vector(velocities[row].0);
                        digest.vector(headings[row].0).vector(homes[row].0).words(cast_slice(&[bodies[row]]));
                        digest.words(cast_slice(&[statuses[row]])).words(cast_slice(&[clearances[row]]));
                        digest.words(cast_slice(&[intents[row]])).words(cast_slice(&[gaits[row]]));
                        digest
                            .add(kinds[row].to_bits())
                            .add(notes[row].0)
                            .vector(marks[row].0)
                            .add(progress[row].0)
                            .finish()
                    };
                    chunk.enabled_rows().map(one).fold(0, u64::wrapping_add)
                },
                u64::wrapping_add,
            )
        });
        sum.unwrap_or(0)
    }

    /// The same kind of sum for the components that only some agents have.
    fn extras_hash(&self) -> u64 {
        let own =
            self.world().query::<(Entity, &OwnOrders), (IsAgent, IncludeDisabled)>().into_iter().map(|(agent, own)| {
                let mut digest = Digest::default();
                own.digest(digest.add(agent));
                digest.finish()
            });
        let thrown = self.world().query::<(Entity, &Knockback), (IsAgent, IncludeDisabled)>().into_iter();
        let thrown = thrown.map(|(agent, thrown)| {
            Digest::default().add(agent).floats([thrown.mass(), thrown.drag()]).vector(thrown.velocity()).finish()
        });
        let journeys = self.world().query::<(Entity, &Journey), (IsAgent, IncludeDisabled)>().into_iter().map(
            |(agent, journey)| {
                let mut digest = Digest::default();
                journey.digest(digest.add(!agent.to_bits()));
                digest.finish()
            },
        );
        own.chain(thrown).chain(journeys).fold(0, u64::wrapping_add)
    }
}
