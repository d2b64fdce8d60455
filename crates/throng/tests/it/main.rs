//! The engine as a whole, through its front door.

mod agents;
mod arrival;
mod bodies;
mod bridge;
mod budgets;
mod commanding;
mod determinism;
mod faults;
mod formations;
mod gpu;
mod host;
mod levels;
mod manual;
mod people;
mod scenarios;
mod settling;
mod sprinters;
mod stored;
mod support;
mod surges;
mod traffic;
