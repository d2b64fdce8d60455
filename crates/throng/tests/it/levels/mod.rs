//! Ways of getting about, layers and links.

mod layers;
mod links;
mod movements;
