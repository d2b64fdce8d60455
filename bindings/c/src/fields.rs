//! Flow fields and paths, for a game that moves its bodies itself.

use throng::nav::{Fallback, Metric, Status};

use crate::engine::Engine;
use crate::geometry::{goals_of, points_of};
use crate::links::ThrongCrossing;
use crate::prelude::*;

/// How a field is stored and built.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongFieldKind {
    /// Whichever suits. A crowd chooses among fields and paths.
    Auto,
    /// Over the whole map: best when agents are everywhere.
    Dense,
    /// Only along the routes that are demanded: for large maps and many goals.
    Tiled,
    /// Round the goal, growing on demand; 4-way, and blind to links and costs. The only kind for unbounded terrain.
    Lazy,
}
choices!(ThrongFieldKind = FieldKind: Auto Dense Tiled Lazy);

/// Which moves a field makes.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongMetric {
    /// Any bearing.
    AnyAngle,
    /// Eight directions.
    Octile,
    /// Four directions.
    Manhattan,
}
choices!(ThrongMetric = Metric: AnyAngle Octile Manhattan);

/// What to do about a goal that cannot be reached.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongFallback {
    /// Report it as unreachable.
    Never,
    /// If it lies in a wall, lead to the nearest place that can be reached.
    IfBlocked,
    /// Lead as near to it as one can get.
    IfUnreachable,
}
choices!(ThrongFallback = Fallback: Never IfBlocked IfUnreachable);

/// A flow field or a path to ask for.
#[repr(C)]
pub struct ThrongFieldDef {
    /// Leave it as it is.
    tag: u32,
    /// Where it leads; at least one.
    goals: *const ThrongGoal,
    /// How many they are.
    goal_count: usize,
    /// Default: dense, or lazy on unbounded terrain.
    kind: MaybeUninit<ThrongFieldKind>,
    /// Default: any angle.
    metric: MaybeUninit<ThrongMetric>,
    /// Default: never.
    fallback: MaybeUninit<ThrongFallback>,
    /// The radius of the bodies that follow it, in metres. Default 0.
    radius: f32,
    /// Whose costs, walls and links it goes by. Default: those painted.
    movement: ThrongMovementId,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_field_def() -> ThrongFieldDef {
    ThrongFieldDef {
        tag: THRONG_DEF_TAG,
        goals: none(),
        goal_count: 0,
        kind: MaybeUninit::new(ThrongFieldKind::Auto),
        metric: MaybeUninit::new(ThrongMetric::AnyAngle),
        fallback: MaybeUninit::new(ThrongFallback::Never),
        radius: 0.0,
        movement: ThrongMovementId::default(),
    }
}

unsafe fn request_of(def: *const ThrongFieldDef, terrain: &Terrain) -> Result<FieldRequest> {
    let def = definition(def, "def")?;
    Ok(FieldRequest::new(goals_of(def.goals, def.goal_count, terrain)?)
        .with_kind(choice(def.kind)?.into())
        .with_metric(choice(def.metric)?.into())
        .with_fallback(choice(def.fallback)?.into())
        .with_radius(def.radius)
        .with_movement(def.movement.get()?))
}

/// Asks for a field, which later updates build. Equal requests share the work. The id stays valid through every edit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_request_field(
    navigator: *mut ThrongNavigator,
    def: *const ThrongFieldDef,
    out_field: *mut ThrongFieldId,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let request = request_of(def, engine.terrain())?;
        put(out_field, "out_field", || Ok(engine.navigator_mut().request(&request)?))
    })
}

/// Moves or replaces a field's goals, in every tick if need be. The old field serves until the new one is whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_set_field_goals(
    navigator: *mut ThrongNavigator,
    field: ThrongFieldId,
    goals: *const ThrongGoal,
    goal_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let goals = goals_of(goals, goal_count, engine.terrain())?;
        Ok(engine.navigator_mut().set_goals(field.get()?, &goals)?)
    })
}

/// Gives a field back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_release_field(
    navigator: *mut ThrongNavigator,
    field: ThrongFieldId,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| Ok(engine.navigator_mut().release(field.get()?)?))
}

/// Builds fields for one tick, within the budget of the settings. A crowd does that in its step, so for a crowd's
/// navigator this is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_update(
    navigator: *mut ThrongNavigator,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        Failure::unless(matches!(engine, Engine::Alone(..)), "a crowd updates its navigator in each step")?;
        engine.on_workers(Navigator::update);
        Ok(())
    })
}

/// Does all outstanding work now, whatever the budget, as for a loading screen.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_finish_builds(
    navigator: *mut ThrongNavigator,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        engine.on_workers(Navigator::finish_builds);
        Ok(())
    })
}

/// Which case holds at a position of a field.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongSampleStatus {
    /// There is a way.
    Direction,
    /// It is at the goal, or as near as it can get.
    AtGoal,
    /// The way goes on through a link that is entered in this cell.
    AtLink,
    /// The field does not reach here yet.
    Building,
    /// No way leads to a goal, or the position is in a wall or off the map.
    Unreachable,
    /// A lazy field found no way within the limits of its growth.
    PastLimit,
}
choices!(ThrongSampleStatus = Status: Direction AtGoal AtLink Building Unreachable PastLimit);

/// What a field says of a position.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongSample {
    /// Where to go: of length one, or zero if there is nowhere.
    direction: ThrongVec2,
    /// The path cost to the goal in metres of open ground; infinite if there is no way.
    remaining: f32,
    /// Which case holds.
    status: ThrongSampleStatus,
    /// The index of the goal that the way leads to.
    goal: u32,
    /// Whether a tiled or lazy field needs work here: see `throng_navigator_demand`.
    is_wanted: bool,
    /// Whether the way leads to the nearest place that can be reached, in place of the goal.
    is_fallback: bool,
    /// Whether the terrain or the goals have changed since the field was built.
    is_stale: bool,
    /// At a link, the way through it.
    crossing: ThrongCrossing,
}

/// What a field says of each position. It leaves no trace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_sample(
    navigator: *const ThrongNavigator,
    field: ThrongFieldId,
    positions: *const ThrongVec2,
    position_count: usize,
    out_samples: *mut ThrongSample,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (positions, navigator) = (slice(positions, position_count, "positions")?, engine.navigator());
        navigator.view(field.get()?)?;
        let (sampler, cell) = (navigator.sampler(field.get()?), navigator.terrain().cell_size());
        answer(engine.workers(), out_slice((out_samples, capacity), position_count, "out_samples")?, |at| {
            let (position, sample) = (positions[at].get(), sampler.sample(positions[at].get()));
            ThrongSample {
                direction: sample.direction.into(),
                remaining: sample.remaining,
                status: sample.status.into(),
                goal: sample.goal,
                is_wanted: sample.wanted,
                is_fallback: sample.fallback,
                is_stale: sample.stale,
                crossing: (sample.status == Status::AtLink)
                    .then(|| sampler.crossing(position, 2.0 * cell))
                    .flatten()
                    .into(),
            }
        });
        Ok(())
    })
}

/// Asks for the work that a tiled or lazy field needs at these positions. Where it needs none, nothing happens, so all
/// who follow the field may ask in every tick.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_demand(
    navigator: *mut ThrongNavigator,
    field: ThrongFieldId,
    positions: *const ThrongVec2,
    position_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let (field, positions) = (field.get()?, points_of(positions, position_count, "positions")?);
        engine.navigator().view(field)?;
        let demands = Vec::from_iter(positions.into_iter().map(|position| (field, position)));
        engine.on_workers(|navigator| navigator.demand_all(&demands));
        Ok(())
    })
}

/// A corner of a path.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongPathCorner {
    /// Where it is.
    position: ThrongVec2,
    /// The link that leads from here to the next corner, or null if that way is walked.
    link: ThrongLinkId,
}

/// The corners of the way from a position to the cheapest goal, the start first; none if there is no way. It builds no
/// field and leaves no trace, and a path is at any angle whatever the kind and the metric.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_find_path(
    navigator: *const ThrongNavigator,
    def: *const ThrongFieldDef,
    start: ThrongVec2,
    out_corners: *mut ThrongPathCorner,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        Crowd::check_vector("a coordinate", start.get())?;
        let path = engine.navigator().find_path(&request_of(def, engine.terrain())?, start.get())?;
        let (points, crossings) = path.map(|path| (path.points, path.crossings)).unwrap_or_default();
        let mut crossings = crossings.into_iter().peekable();
        List(out_corners, capacity, out_count).fill(points.iter().enumerate().map(|(at, &position)| {
            let crossing = crossings.next_if(|next| next.entry == position && points.get(at + 1) == Some(&next.exit));
            ThrongPathCorner { position: position.into(), link: crossing.map(|crossing| crossing.link).into() }
        }))
    })
}
