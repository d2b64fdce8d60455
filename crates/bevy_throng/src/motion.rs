//! What the plugin keeps on an agent's entity: each tick's result, and what its transform is eased from.

use bevy_ecs::change_detection::Tick;
use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::prelude::Transform;
use throng::crowd::{AgentState, Entity as Handle};
use throng::nav::Plane;

use crate::poses::Pose;
use crate::space::{facing, rotation_to};
use crate::{Agent, Crowd, Frame};

/// An agent as the last tick left it, in the world's units. It is added when the agent joins its crowd, and is only to
/// be read. A game's rules should go by this, as a `Transform` lags up to a tick behind and depends on the frame rate.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[non_exhaustive]
pub struct AgentMotion {
    /// Where it stands.
    pub position: Vec3,
    /// Along the ground.
    pub velocity: Vec3,
    /// The way that it faces, of length one.
    pub heading: Vec3,
    /// Its body's.
    pub radius: f32,
    /// What it is doing.
    #[reflect(ignore, default = "idle")]
    pub state: AgentState,
}

impl AgentMotion {
    pub(crate) fn new(pose: Pose, crowd: &Crowd, handle: Handle) -> Self {
        let (level, lifted) =
            (Self::on_level_ground(pose, &crowd.frame), crowd.engine().position_3d(handle, Plane::XY));
        Self { position: lifted.map_or(level.position, |place| crowd.frame.lift(place)), ..level }
    }

    #[inline]
    pub(crate) fn on_level_ground(pose: Pose, frame: &Frame) -> Self {
        Self {
            position: frame.to_world(pose.position),
            velocity: frame.vector_to_world(pose.velocity),
            heading: frame.direction_to_world(pose.heading),
            radius: pose.radius * frame.space.scale,
            state: pose.state,
        }
    }
}

fn idle() -> AgentState {
    AgentState::Idle
}

/// Its agent is gone, and its handle may be another's already.
#[derive(Component)]
pub(crate) struct Leaving;

/// When transforms were last written.
#[derive(Resource, Default)]
pub(crate) struct LastShown(pub(crate) Tick);

/// What an agent's transform is eased from, and what it was last set to. It is small, as a frame's time is largely the
/// bytes that it moves.
#[derive(Component, Clone, Copy)]
#[component(clone_behavior = Ignore)]
pub(crate) struct Easing {
    pub(crate) crowd: Entity,
    pub(crate) handle: Handle,
    from: Vec3,
    from_facing: Vec2,
    /// The hashes of the translation and the rotation.
    shown: [u32; 2],
    is_2d: bool,
    rotates: bool,
    /// The game has moved it, and the crowd has yet to hear of that.
    pub(crate) is_held: bool,
}

impl Easing {
    pub(crate) fn new(
        (crowd, handle): (Entity, Handle),
        frame: Frame,
        motion: &AgentMotion,
        agent: &Agent,
        transform: &Transform,
    ) -> Self {
        let (from, from_facing, shown, rotates, is_held) = Default::default();
        let mut easing = Self { crowd, handle, from, from_facing, shown, is_2d: frame.space.is_2d, rotates, is_held };
        easing.start_from(motion);
        easing.accept(agent, transform);
        easing
    }

    /// Notes that the crowd has heard of the entity as it now is.
    pub(crate) fn accept(&mut self, agent: &Agent, transform: &Transform) {
        (self.shown, self.rotates, self.is_held) = (self.hashes(transform), agent.rotates, false);
    }

    /// Whether it was made for this plane.
    pub(crate) fn suits(&self, frame: Frame) -> bool {
        self.is_2d == frame.space.is_2d
    }

    #[inline]
    pub(crate) fn start_from(&mut self, motion: &AgentMotion) {
        (self.from, self.from_facing) = (motion.position, facing(motion.heading, self.is_2d));
    }

    /// Sets the transform to that `share` of the way to `motion`, and tells whether that changed it.
    #[inline]
    pub(crate) fn show(&mut self, motion: &AgentMotion, share: Option<f32>, transform: &mut Transform) -> bool {
        let (mut translation, mut way) = (motion.position, facing(motion.heading, self.is_2d));
        if let Some(share) = share {
            translation = self.from + (translation - self.from) * share;
            way = self.from_facing + (way - self.from_facing) * share;
        }
        translation.z = if self.is_2d { transform.translation.z } else { translation.z };
        let rotation = if self.rotates { rotation_to(way, self.is_2d) } else { transform.rotation };
        let is_new = translation != transform.translation || rotation != transform.rotation;
        if is_new {
            (transform.translation, transform.rotation) = (translation, rotation);
            self.shown = self.hashes(transform);
        }
        is_new
    }

    /// In 2D, z only says what is drawn on top.
    #[inline]
    fn hashes(&self, Transform { translation, rotation, .. }: &Transform) -> [u32; 2] {
        let hash = |[a, b, c, d]: [f32; 4]| {
            a.to_bits() ^ b.to_bits().rotate_left(9) ^ c.to_bits().rotate_left(17) ^ d.to_bits().rotate_left(25)
        };
        let depth = if self.is_2d { 0.0 } else { translation.z };
        [hash([translation.x, translation.y, depth, 0.0]), hash(rotation.to_array())]
    }

    pub(crate) fn was_shifted(&self, transform: &Transform) -> bool {
        self.hashes(transform)[0] != self.shown[0]
    }

    pub(crate) fn was_turned(&self, transform: &Transform) -> bool {
        self.rotates && self.hashes(transform)[1] != self.shown[1]
    }

    pub(crate) fn was_moved(&self, transform: &Transform) -> bool {
        self.was_shifted(transform) || self.was_turned(transform)
    }
}
