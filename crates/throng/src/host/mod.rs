//! What a bridge needs, whichever ECS or language the game keeps its entities in. It is shared with `bevy_throng` and
//! the bindings, which ask for exactly this version, and is no part of the stable interface.

mod agent;
pub mod bulk;
mod links;
mod roster;

pub use agent::CrowdAgent;
pub use links::Links;
pub use roster::{Roll, Roster, Row};
