//! Walking, in five layers that each answer one question at their own rate.
//!
//! | Layer | Asks | When |
//! |---|---|---|
//! | [`intent`] | Where do I want to go? | on a look |
//! | [`plan`] | Which velocity near that one is free for the next seconds? | on a regular look |
//! | [`step`] | How do I keep my gap to those next to me? | as often as this body needs |
//! | [`move`](self::move) | Where does that take me, between the walls? | every sub-step |
//! | [`settle`] | Am I there? Is there a better place? Have I been pushed off mine? | on a look |
//!
//! A *look* is the branching, scalar part. Fields and walls change little over a few centimetres, so an agent looks
//! about four times a second, or sooner if it has moved far, and the vector kernels use what it saw in between. Swarm
//! steering has a step of its own and no plan. Under orders with a target or a range, [`pursue`] does the work of the
//! first and the last layer.

mod board;
mod frame;
pub(crate) mod intent;
pub(crate) mod look;
pub(crate) mod r#move;
pub(crate) mod plan;
mod progress;
mod pursue;
pub(crate) mod settle;
pub(crate) mod step;
pub(crate) mod walker;
