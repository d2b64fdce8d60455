//! What a bridge needs, whichever ECS the game keeps its entities in. It is shared with `bevy_throng`, which
//! asks for exactly this version, and is no part of the stable interface.

mod agent;
mod links;

pub use agent::CrowdAgent;
pub use links::Links;
