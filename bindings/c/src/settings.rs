//! Settings of a whole crowd or navigator.

use throng::crowd::{Focus, LevelOfDetail};
use throng::nav::NavSettings;

use crate::prelude::*;

/// How agents avoid each other.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongSteering {
    /// Bodies stay apart: agents slow down behind others, step aside and queue.
    Walk,
    /// The cheap one: flow plus separation. Bodies overlap under pressure.
    Swarm,
}
choices!(ThrongSteering = Steering: Walk Swarm);

/// The side that agents keep to, as it looks when y points down the screen.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongKeepTo {
    /// Toward +y, for one who walks toward +x.
    Right,
    /// Toward -y.
    Left,
}
choices!(ThrongKeepTo = Side: Right Left);

/// What holds for a whole crowd. A contact is the distance at which two agents touch.
#[repr(C)]
pub struct ThrongCrowdSettings {
    /// Leave it as it is.
    tag: u32,
    /// Default: walk.
    steering: MaybeUninit<ThrongSteering>,
    /// Walk: the side to keep to against oncoming agents. Default: right.
    keep_to: MaybeUninit<ThrongKeepTo>,
    /// Walk: the gap to the agent ahead below which one slows down. Contacts, 0.2 to 3, default 1.2.
    headway: f32,
    /// Walk: how strongly close neighbours bend a heading. 0 to 4, default 1.
    repulsion: f32,
    /// Walk: how strongly one steps aside for oncoming agents. 0 to 4, default 1.
    sidestep: f32,
    /// Swarm: the distance within which agents affect each other. Contacts, 1 to 20, default 2.
    swarm_range: f32,
    /// Swarm: the time in which velocity follows a change of mind. Seconds, 0 to 10, default 0.25.
    swarm_smoothing: f32,
    /// How near its edge must come to a point for an agent to have arrived. Metres, default 0.25.
    arrival_distance: f32,
    /// How long an agent makes no headway before it is reported stuck. Seconds, 1 to 60, default 20.
    stuck_after: f32,
    /// How much dear ground slows agents down. 0 to 1, default 0.
    terrain_slowdown: f32,
    /// How much a jam adds to the cost of its ground. 0 to 4, default 1.
    congestion: f32,
}

/// Copies the members that have the same name and type on both sides, either way.
macro_rules! twins {
    ($name:ident = $twin:ident: $($same:ident)+, |$from:ident| { $($other:ident: $value:expr),+ }) => {
        impl From<&$twin> for $name {
            fn from($from: &$twin) -> Self {
                Self { tag: THRONG_DEF_TAG, $($same: $from.$same,)+ $($other: $value),+ }
            }
        }

        impl $name {
            fn copy_to(&self, mut twin: $twin) -> $twin {
                $(twin.$same = self.$same;)+
                twin
            }
        }
    };
}

twins!(ThrongCrowdSettings = CrowdSettings:
    headway repulsion sidestep swarm_range swarm_smoothing arrival_distance stuck_after terrain_slowdown congestion,
    |own| { steering: MaybeUninit::new(own.steering.into()), keep_to: MaybeUninit::new(own.keep_to.into()) }
);

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_crowd_settings() -> ThrongCrowdSettings {
    (&CrowdSettings::default()).into()
}

/// The crowd's settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_get_settings(
    crowd: *const ThrongCrowd,
    out_settings: *mut ThrongCrowdSettings,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| put(out_settings, "out_settings", || Ok(simulation.crowd().settings())))
}

/// Changes the crowd's settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_settings(
    crowd: *mut ThrongCrowd,
    settings: *const ThrongCrowdSettings,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let given = definition(settings, "settings")?;
        let mut settings = given.copy_to(*crowd.settings());
        (settings.steering, settings.keep_to) = (choice(given.steering)?.into(), choice(given.keep_to)?.into());
        Ok(crowd.set_settings(settings)?)
    })
}

/// Has agents outside these rectangles and circles steer only once in `interval` sixtieths of a second: 1, 2, 4 or 8.
/// With 0 and no shapes, the default, all keep their full detail. It changes results, so machines in lockstep must agree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_level_of_detail(
    crowd: *mut ThrongCrowd,
    interval: u32,
    shapes: *const ThrongShape,
    shape_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let focus = each(shapes, shape_count, "shapes", |shape| match shape.get(crowd.terrain())? {
            Shape::Rect { min, max } => Ok(Focus::Rect { min, max }),
            Shape::Circle { center, radius } => Ok(Focus::Circle { center, radius }),
            _ => Err(Failure::invalid("full detail is kept only in rectangles and circles")),
        })?;
        let mut detail = LevelOfDetail::new(focus);
        detail.interval = interval;
        Ok(crowd.set_level_of_detail(unless_zero((interval, shape_count)).map(|_| detail))?)
    })
}

/// How much a navigator builds in a tick, and what it keeps.
#[repr(C)]
pub struct ThrongNavigatorSettings {
    /// Leave it as it is.
    tag: u32,
    /// The work that a tick gives to repairs and moved goals. Cells, default 10,000.
    cells_per_tick: u32,
    /// The work that it gives besides to new fields. Cells, default 120,000.
    first_cells_per_tick: u32,
    /// How far a moving goal gets before its field is built anew. Cells, default 1.
    move_threshold: f32,
    /// The least time between two such builds. Ticks, default 10.
    rebuild_interval: u32,
    /// How long a released field is kept. Ticks, default 600.
    cache_expiry: u32,
    /// Released fields are kept while all together take no more than this. Default 64 MiB.
    cache_bytes: u64,
    /// How far past a start a lazy field grows. Cells, 10 to 100, default 32.
    lazy_buffer: u32,
    /// How much further it grows for a detour. Cells. Default: negative, for all of a sized map and otherwise 512.
    lazy_detour_limit: i64,
    /// Its largest radius on unbounded terrain. Cells, 1 to 16,000, default 4,096.
    lazy_max_radius: u32,
}

twins!(ThrongNavigatorSettings = NavSettings:
    cells_per_tick first_cells_per_tick move_threshold rebuild_interval cache_expiry cache_bytes lazy_buffer lazy_max_radius,
    |own| { lazy_detour_limit: own.lazy_detour_limit.map_or(-1, i64::from) }
);

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_navigator_settings() -> ThrongNavigatorSettings {
    (&NavSettings::default()).into()
}

/// The navigator's settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_get_settings(
    navigator: *const ThrongNavigator,
    out_settings: *mut ThrongNavigatorSettings,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| put(out_settings, "out_settings", || Ok(engine.navigator().settings())))
}

/// Changes the navigator's settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_set_settings(
    navigator: *mut ThrongNavigator,
    settings: *const ThrongNavigatorSettings,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let given = definition(settings, "settings")?;
        let mut settings = given.copy_to(NavSettings::default());
        Failure::unless(given.lazy_detour_limit <= u32::MAX.into(), "`lazy_detour_limit` is too large")?;
        settings.lazy_detour_limit = given.lazy_detour_limit.try_into().ok();
        Ok(engine.navigator_mut().set_settings(settings)?)
    })
}
