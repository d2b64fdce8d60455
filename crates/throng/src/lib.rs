//! A fast, deterministic crowd engine.
