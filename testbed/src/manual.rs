//! The manual's snippets are compiled and run as this crate's doctests.

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/getting-started.md")]
struct GettingStarted;

#[doc = include_str!("../../docs/crowds.md")]
struct Crowds;

#[doc = include_str!("../../docs/commanding.md")]
struct Commanding;

#[doc = include_str!("../../docs/people.md")]
struct People;

#[doc = include_str!("../../docs/recipes.md")]
struct Recipes;

#[doc = include_str!("../../docs/navigation.md")]
struct Navigation;

#[doc = include_str!("../../docs/levels.md")]
struct Levels;

#[doc = include_str!("../../docs/jobs-and-ecs.md")]
struct JobsAndEcs;

#[doc = include_str!("../../docs/determinism.md")]
struct Determinism;

#[doc = include_str!("../../docs/gpu.md")]
struct Gpu;

#[doc = include_str!("../../docs/formats.md")]
struct Formats;
