//! Maps, scenarios, snapshots and trajectories for Throng.
