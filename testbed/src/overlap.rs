//! How deep bodies are in each other.

use throng::prelude::*;

/// The deepest overlap within a layer of a crowd, among those who are in no link: see [`deepest_overlap`].
pub fn worst_overlap(crowd: &Crowd) -> f32 {
    let layer_of = |agent: Agent| agent.kind.layers().layer();
    let bodies_on =
        |layer| crowd.agents().filter(move |agent| layer_of(*agent) == layer && agent.state != AgentState::Linking);
    let layers = std::collections::BTreeSet::from_iter(crowd.agents().map(layer_of));
    layers
        .into_iter()
        .map(|layer| deepest_overlap(bodies_on(layer).map(|agent| (agent.position, agent.body.radius()))))
        .fold(0.0, f32::max)
}

/// The deepest overlap of two of these discs, as a share of their radii summed.
pub fn deepest_overlap(bodies: impl IntoIterator<Item = (Vec2, f32)>) -> f32 {
    let mut bodies = Vec::from_iter(bodies);
    bodies.sort_by(|a, b| (a.0.x - a.1).total_cmp(&(b.0.x - b.1)));
    let mut worst = 0.0f32;
    for (index, &(here, radius)) in bodies.iter().enumerate() {
        for &(there, other) in bodies[index + 1..].iter().take_while(|next| next.0.x - next.1 < here.x + radius) {
            if (there.y - here.y).abs() < radius + other {
                worst = worst.max(1.0 - here.distance(there) / (radius + other));
            }
        }
    }
    worst
}
