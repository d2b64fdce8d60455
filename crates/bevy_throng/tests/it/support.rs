use std::time::Duration;

pub(crate) use bevy_app::prelude::*;
pub(crate) use bevy_ecs::prelude::*;
pub(crate) use bevy_ecs::system::RunSystemOnce;
pub(crate) use bevy_math::{Quat, Vec3};
use bevy_throng::ThrongError;
pub(crate) use bevy_throng::prelude::*;
pub(crate) use bevy_throng::throng;
use bevy_time::{Fixed, Time, TimePlugin, TimeUpdateStrategy};
pub(crate) use bevy_transform::prelude::*;

/// A power of two of a second, so that frames and ticks add up exactly.
pub(crate) const TICK: Duration = Duration::from_nanos(1_000_000_000 / 32);

/// The engine's default distance of arrival.
pub(crate) const THERE: f32 = 0.5;

#[derive(Resource, Default)]
pub(crate) struct Heard {
    pub(crate) events: Vec<AgentEvent>,
    pub(crate) errors: Vec<ThrongError>,
}

pub(crate) struct Game(pub(crate) App);

/// Open ground from −10 to 10 along both axes.
pub(crate) fn yard() -> Terrain {
    Terrain::new(&CostGrid::new(20, 20, Cost::OPEN).unwrap(), Layout::default())
}

pub(crate) fn at(x: f32, z: f32) -> Vec3 {
    Vec3::new(x, 0.0, z)
}

pub(crate) fn walker(x: f32, z: f32) -> impl Bundle {
    (Agent::default(), Transform::from_translation(at(x, z)))
}

#[track_caller]
pub(crate) fn assert_near(found: Vec3, expected: Vec3, range: f32) {
    assert!(found.distance(expected) <= range, "{found} is not within {range} of {expected}");
}

pub(crate) fn is_wall(game: &Game, crowd: Entity, point: Vec3) -> bool {
    let (terrain, frame) = (game.engine(crowd).terrain(), game.get::<Crowd>(crowd).frame());
    terrain.cost(terrain.cell_at(frame.to_ground(point))).is_blocked()
}

/// Has two walkers meet in the middle of the crowd that `start` gives, in both planes and along both axes.
pub(crate) fn assert_keeps_right(start: impl Fn() -> (Game, Entity)) {
    // Each with the direction that points at the viewer.
    for (space, up) in [(Space::xy(1.0), Vec3::Z), (Space::XZ, Vec3::Y)] {
        for way in [Vec3::X, up.cross(Vec3::X)] {
            let (mut game, crowd) = start();
            game.entity(crowd).insert(space);
            let walkers = [way, -way].map(|way| {
                let start = Transform::from_translation(-3.0 * way);
                (game.spawn((Agent::UPRIGHT, start, AgentTarget::Point(3.0 * way))), way)
            });
            let has_passed = |game: &Game| game.place(walkers[0].0).dot(way) > game.place(walkers[1].0).dot(way);
            assert!((0..8 * 32).any(|_| (game.frames(1), has_passed(&game)).1));
            for (walker, way) in walkers {
                assert!(game.place(walker).dot(way.cross(up)) > 0.1, "{space:?}: {} along {way}", game.place(walker));
            }
        }
    }
}

impl Game {
    /// A game with one crowd on a [`yard`].
    pub(crate) fn new() -> (Self, Entity) {
        let mut game = Self::with(ThrongPlugin::default(), |_| ());
        let crowd = game.spawn(Crowd::new(yard()));
        (game, crowd)
    }

    pub(crate) fn with(plugin: ThrongPlugin, add: impl FnOnce(&mut App)) -> Self {
        let listen = |mut heard: ResMut<Heard>, mut events: MessageReader<AgentEvent>, mut errors: MessageReader<_>| {
            heard.events.extend(events.read());
            heard.errors.extend(errors.read().cloned());
        };
        let mut app = App::new();
        app.add_plugins((TaskPoolPlugin::default(), TimePlugin, plugin.with_threads(2)))
            .insert_resource(TimeUpdateStrategy::ManualDuration(TICK))
            .insert_resource(Time::<Fixed>::from_duration(TICK))
            .init_resource::<Heard>()
            .add_systems(Last, listen);
        add(&mut app);
        // The first frame takes no time.
        app.update();
        Self(app)
    }

    pub(crate) fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.0.world_mut().spawn(bundle).id()
    }

    pub(crate) fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.0.world_mut().entity_mut(entity)
    }

    #[track_caller]
    pub(crate) fn get<C: Component>(&self, entity: Entity) -> &C {
        self.0.world().get(entity).unwrap()
    }

    pub(crate) fn change<C: Component<Mutability = bevy_ecs::component::Mutable>, R>(
        &mut self,
        entity: Entity,
        change: impl FnOnce(&mut C) -> R,
    ) -> R {
        change(&mut self.0.world_mut().get_mut(entity).unwrap())
    }

    pub(crate) fn place(&self, entity: Entity) -> Vec3 {
        self.get::<Transform>(entity).translation
    }

    pub(crate) fn engine(&self, crowd: Entity) -> &throng::crowd::Crowd {
        self.get::<Crowd>(crowd).engine()
    }

    pub(crate) fn frames(&mut self, count: u32) {
        (0..count).for_each(|_| self.0.update());
    }

    pub(crate) fn run(&mut self, seconds: u32) {
        self.frames(32 * seconds);
    }

    /// Where an entity is in each frame.
    pub(crate) fn trail(&mut self, entity: Entity, frames: u32) -> Vec<Vec3> {
        (0..frames).map(|_| (self.0.update(), self.place(entity)).1).collect()
    }

    pub(crate) fn set_frame_time(&mut self, time: Duration) {
        self.0.insert_resource(TimeUpdateStrategy::ManualDuration(time));
    }

    pub(crate) fn heard(&self) -> &Heard {
        self.0.world().resource()
    }

    pub(crate) fn take_errors(&mut self) -> Vec<ThrongError> {
        std::mem::take(&mut self.0.world_mut().resource_mut::<Heard>().errors)
    }

    pub(crate) fn events_of(&self, entity: Entity) -> Vec<EventKind> {
        self.heard().events.iter().filter(|event| event.entity == entity).map(|event| event.kind).collect()
    }

    pub(crate) fn all<F: bevy_ecs::query::QueryFilter>(&mut self) -> Vec<Entity> {
        self.0.world_mut().query_filtered::<Entity, F>().iter(self.0.world()).collect()
    }
}

impl Drop for Game {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            assert_eq!(self.heard().errors, [], "a test takes the errors that it expects");
        }
    }
}
