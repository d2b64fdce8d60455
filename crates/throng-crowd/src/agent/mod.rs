//! What an agent is made of: its components.

pub(crate) mod appearance;
pub(crate) mod body;
pub(crate) mod components;
pub(crate) mod kind;
pub(crate) mod knockback;
pub(crate) mod layers;
pub(crate) mod packed;
pub(crate) mod progress;
pub(crate) mod status;
pub(crate) mod team;
pub(crate) mod variety;
pub(crate) mod walking;
