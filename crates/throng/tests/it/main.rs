//! The engine as a whole, through its front door.

mod agents;
mod arrival;
mod bridge;
mod determinism;
mod formations;
mod manual;
mod scenarios;
mod support;
mod surges;
mod traffic;
