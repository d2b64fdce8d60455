//! From the engine's agents to their entities: each tick's result, and the transforms between two ticks.

use std::sync::Mutex;

use bevy_ecs::change_detection::Tick;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemChangeTick;
use bevy_math::{Quat, Vec3};
use bevy_reflect::prelude::*;
use bevy_time::{Fixed, Time};
use bevy_transform::prelude::Transform;
use throng::crowd::{AgentState, Entity as Handle};
use throng::nav::Plane;

use crate::space::rotation_to;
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

fn idle() -> AgentState {
    AgentState::Idle
}

/// Its agent is gone, and its handle may be another's already.
#[derive(Component)]
pub(crate) struct Leaving;

/// The entities to look at before the next tick.
#[derive(Resource, Default)]
pub(crate) struct Pending(pub(crate) Vec<Entity>);

/// When transforms were last written.
#[derive(Resource, Default)]
pub(crate) struct LastShown(pub(crate) Tick);

/// An agent in the engine's terms. The engine sorts its rows by place, so these are dealt out by handle first, and
/// entities then read them nearly in order.
#[derive(Clone, Copy)]
pub(crate) struct Pose {
    position: throng::Vec2,
    velocity: throng::Vec2,
    heading: throng::Vec2,
    radius: f32,
    state: AgentState,
}

impl Pose {
    #[inline]
    pub(crate) fn of(agent: &throng::crowd::Agent) -> Self {
        let throng::crowd::Agent { position, velocity, heading, state, .. } = *agent;
        Self { position, velocity, heading, radius: agent.body.radius(), state }
    }

    pub(crate) fn motion(&self, crowd: &Crowd, handle: Handle) -> AgentMotion {
        let level = self.on_level_ground(&crowd.frame);
        let lifted = crowd.engine().position_3d(handle, Plane::XY);
        AgentMotion { position: lifted.map_or(level.position, |place| crowd.frame.lift(place)), ..level }
    }

    #[inline]
    fn on_level_ground(&self, frame: &Frame) -> AgentMotion {
        AgentMotion {
            position: frame.to_world(self.position),
            velocity: frame.vector_to_world(self.velocity),
            heading: frame.direction_to_world(self.heading),
            radius: self.radius * frame.space.scale,
            state: self.state,
        }
    }
}

/// What an agent's transform is eased from, and what it was last set to.
#[derive(Component, Clone, Copy)]
#[component(clone_behavior = Ignore)]
pub(crate) struct Easing {
    crowd: Entity,
    handle: Handle,
    from: Vec3,
    from_heading: Vec3,
    translation: Vec3,
    rotation: [f32; 4],
    is_2d: bool,
    rotates: bool,
    /// The game has moved it, and the crowd has yet to hear of that.
    is_held: bool,
}

impl Easing {
    pub(crate) fn new(
        (crowd, handle): (Entity, Handle),
        frame: Frame,
        motion: &AgentMotion,
        agent: &Agent,
        transform: &Transform,
    ) -> Self {
        Self {
            crowd,
            handle,
            from: motion.position,
            from_heading: motion.heading,
            translation: transform.translation,
            rotation: transform.rotation.into(),
            is_2d: frame.space.is_2d,
            rotates: agent.rotates,
            is_held: false,
        }
    }

    /// Notes that the crowd has heard of the entity as it now is.
    pub(crate) fn accept(&mut self, agent: &Agent, transform: &Transform) {
        (self.translation, self.rotation) = (transform.translation, transform.rotation.into());
        (self.rotates, self.is_held) = (agent.rotates, false);
    }

    /// In 2D, z only says what is drawn on top.
    pub(crate) fn was_shifted(&self, transform: &Transform) -> bool {
        let (now, shown) = (transform.translation, self.translation);
        now.x != shown.x || now.y != shown.y || !self.is_2d && now.z != shown.z
    }

    pub(crate) fn was_turned(&self, transform: &Transform) -> bool {
        self.rotates && transform.rotation != Quat::from_array(self.rotation)
    }

    pub(crate) fn was_moved(&self, transform: &Transform) -> bool {
        self.was_shifted(transform) || self.was_turned(transform)
    }

    /// Shows it at once where it is, as after a teleporter.
    pub(crate) fn skip_to(&mut self, motion: &AgentMotion) {
        self.from = motion.position;
    }
}

pub(crate) fn write_motions(
    crowds: Query<(Entity, &Crowd)>,
    mut agents: Query<(&mut Easing, &mut AgentMotion), Without<Leaving>>,
) {
    let is_level = |crowd: &Crowd| {
        let terrain = crowd.engine().terrain();
        terrain.floors().is_empty() && terrain.height_map().is_none() && terrain.movements().len() == 0
    };
    let crowds = Vec::from_iter(crowds.iter().map(|(entity, crowd)| (entity, crowd, is_level(crowd))));
    agents.par_iter_mut().for_each(|(mut easing, mut motion)| {
        let easing = easing.bypass_change_detection();
        (easing.from, easing.from_heading) = (motion.position, motion.heading);
        if let Some(&(_, crowd, is_level)) = crowds.iter().find(|crowd| crowd.0 == easing.crowd)
            && let Some(pose) = crowd.poses.get(easing.handle.index() as usize)
        {
            let is_plain = is_level && pose.state != AgentState::Linking;
            motion.set_if_neq(if is_plain {
                pose.on_level_ground(&crowd.frame)
            } else {
                pose.motion(crowd, easing.handle)
            });
        }
    });
}

/// Writes transforms: as far between the last two ticks as the clock is, or else at the last.
pub(crate) fn show<const IS_SMOOTH: bool>(
    mut agents: Query<(Entity, &mut Transform, &mut Easing, &AgentMotion), With<Agent>>,
    (time, ticks): (Res<Time<Fixed>>, SystemChangeTick),
    (mut pending, mut last_shown): (ResMut<Pending>, ResMut<LastShown>),
) {
    let (share, moved) = (time.overstep_fraction(), Mutex::new(&mut pending.0));
    agents.par_iter_mut().for_each(|(entity, mut transform, mut easing, motion)| {
        let easing = easing.bypass_change_detection();
        if !easing.is_held && transform.is_changed() && easing.was_moved(&transform) {
            easing.is_held = true;
            moved.lock().expect("nothing panics under this lock").push(entity);
        }
        if easing.is_held {
            return;
        }
        let between = |from: Vec3, to: Vec3| if IS_SMOOTH { from + (to - from) * share } else { to };
        let mut shown = Transform { translation: between(easing.from, motion.position), ..*transform };
        if easing.is_2d {
            shown.translation.z = transform.translation.z;
        }
        if easing.rotates {
            shown.rotation = rotation_to(between(easing.from_heading, motion.heading), easing.is_2d);
        }
        if transform.set_if_neq(shown) {
            (easing.translation, easing.rotation) = (shown.translation, shown.rotation.into());
        }
    });
    last_shown.0 = ticks.this_run();
}
