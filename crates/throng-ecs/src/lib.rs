//! An archetype ECS with enable flags and entity pools.
