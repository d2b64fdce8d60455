//! Spawning and changing agents, any number at once.

use throng::crowd::Knockback;
use throng::host::bulk;

use crate::body::{ThrongBody, throng_default_body};
use crate::geometry::points_of;
use crate::prelude::*;

/// Room for the ids of `count` new agents, or none if the caller has passed no array.
unsafe fn room_for<'a>(ids: (*mut ThrongAgentId, usize), count: usize) -> Result<&'a mut [MaybeUninit<ThrongAgentId>]> {
    out_slice(ids, if ids.0.is_null() && ids.1 == 0 { 0 } else { count }, "optional_ids")
}

/// Spawns an agent exactly at each position, with a body for each or one for all. Their ids go to `optional_ids`, if
/// that is given. If a position is in a wall, none is spawned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_spawn(
    crowd: *mut ThrongCrowd,
    squad: ThrongSquadId,
    bodies: *const ThrongBody,
    body_count: usize,
    positions: *const ThrongVec2,
    position_count: usize,
    optional_ids: *mut ThrongAgentId,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let (bodies, positions) =
            (each(bodies, body_count, "bodies", ThrongBody::get)?, points_of(positions, position_count, "positions")?);
        let (body, ids) =
            (spread(&bodies, position_count, "bodies")?, room_for((optional_ids, capacity), position_count)?);
        let note = |at: usize, agent: Entity| _ = ids.get_mut(at).map(|id| id.write(agent.into()));
        Ok(bulk::spawn(crowd, squad.get()?, &positions, body, note)?)
    })
}

/// Agents to spread at random over an area.
#[repr(C)]
pub struct ThrongScatterDef {
    /// Leave it as it is.
    tag: u32,
    /// How many.
    count: u32,
    /// The body of each. Default: a person.
    body: ThrongBody,
    /// Each draws a radius from this. Default: `THRONG_NONE` at both ends, for the body's own.
    radius: ThrongInterval,
    /// The same for its speed.
    speed: ThrongInterval,
    /// With a deviation, the mean of the normal distribution that speeds are drawn from.
    speed_mean: f32,
    /// Default 0: speeds are drawn evenly.
    speed_deviation: f32,
    /// Where their centres lie. Default: none, for anywhere on a sized map.
    area: ThrongShape,
    /// Whether to use only ground from which `connected_to` can be reached. Default false.
    is_connected: bool,
    /// A position.
    connected_to: ThrongVec2,
    /// The way that they face. Default: zero, for along x.
    facing: ThrongVec2,
    /// They come in parties of at least so many. Default 1.
    smallest_party: u32,
    /// And of at most so many, up to 16. Default 1.
    largest_party: u32,
    /// The same seed gives the same places. Default 0.
    seed: u64,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_scatter_def() -> ThrongScatterDef {
    let zero = ThrongVec2::default();
    ThrongScatterDef {
        tag: THRONG_DEF_TAG,
        count: 0,
        body: throng_default_body(),
        radius: ThrongInterval::NONE,
        speed: ThrongInterval::NONE,
        speed_mean: 0.0,
        speed_deviation: 0.0,
        area: ThrongShape::none(),
        is_connected: false,
        connected_to: zero,
        facing: zero,
        smallest_party: 1,
        largest_party: 1,
        seed: 0,
    }
}

unsafe fn scatter_of(def: *const ThrongScatterDef, terrain: &Terrain) -> Result<Scatter> {
    let def = definition(def, "def")?;
    let is_heeded = def.is_connected || def.connected_to.direction().is_none();
    Failure::unless(is_heeded, "`connected_to` counts only with `is_connected`")?;
    let mut variety = Variety::default();
    (variety.radius, variety.speed) = (def.radius.get(), def.speed.get());
    if let Some((mean, deviation)) = unless_zero((def.speed_mean, def.speed_deviation)) {
        variety = variety.with_normal_speed(mean, deviation);
    }
    let mut scatter = Scatter::new(def.count as usize).with_body(def.body.get()?).with_variety(variety);
    (scatter.area, scatter.facing) = (def.area.optional(terrain)?, def.facing.direction());
    scatter.connected_to = def.is_connected.then_some(def.connected_to.get());
    Ok(scatter.with_parties(def.smallest_party..=def.largest_party).with_seed(def.seed))
}

/// Spawns agents at random places, none in a wall or on another. Their ids go to `optional_ids`, if that is given. If they
/// do not all fit, none is spawned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_scatter(
    crowd: *mut ThrongCrowd,
    squad: ThrongSquadId,
    def: *const ThrongScatterDef,
    optional_ids: *mut ThrongAgentId,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let scatter = scatter_of(def, crowd.terrain())?;
        let ids = room_for((optional_ids, capacity), scatter.count)?;
        ids.iter_mut().zip(crowd.scatter(squad.get()?, &scatter)?).for_each(|(id, agent)| _ = id.write(agent.into()));
        Ok(())
    })
}

/// Has agents appear over time, so many a second, each as soon as there is room. An event tells of each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_add_source(
    crowd: *mut ThrongCrowd,
    squad: ThrongSquadId,
    def: *const ThrongScatterDef,
    per_second: f32,
    out_source: *mut ThrongSourceId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let scatter = scatter_of(def, crowd.terrain())?;
        put(out_source, "out_source", || Ok(crowd.add_source(squad.get()?, &scatter, per_second)?))
    })
}

/// Stops a source. Its id is also stale once it has run dry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_remove_source(
    crowd: *mut ThrongCrowd,
    source: ThrongSourceId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.remove_source(source.get()?).map(drop)?))
}

/// Removes agents.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_despawn(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(bulk::despawn(crowd, &handles(agents, agent_count)?)?))
}

/// Drops those who wait for room to appear or respawn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_cancel_respawns(
    crowd: *mut ThrongCrowd,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        crowd.cancel_respawns();
        Ok(())
    })
}

/// Changes agents' bodies. There is one for each, or one for all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_bodies(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    bodies: *const ThrongBody,
    body_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let bodies = each(bodies, body_count, "bodies", ThrongBody::get)?;
        Ok(bulk::set_bodies(crowd, &handles(agents, agent_count)?, spread(&bodies, agent_count, "bodies")?)?)
    })
}

/// Puts agents on a team, from 0 to 31.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_change_sides(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    team: u32,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(bulk::change_sides(crowd, &handles(agents, agent_count)?, team_of(team)?)?))
}

unsafe fn vectors<'a>(
    vectors: *const ThrongVec2,
    count: usize,
    agents: usize,
    name: &str,
) -> Result<impl Fn(usize) -> Vec2 + use<'a>> {
    let vector = spread(slice(vectors, count, name)?, agents, name)?;
    Ok(move |at| vector(at).get())
}

/// Puts agents somewhere else. One that lands in a wall is moved to the nearest free ground in the next tick. There is a
/// position for each, or one for all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_teleport(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    positions: *const ThrongVec2,
    position_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        Ok(bulk::teleport(
            crowd,
            &handles(agents, agent_count)?,
            vectors(positions, position_count, agent_count, "positions")?,
        )?)
    })
}

/// Turns agents at once. There is a direction for each, or one for all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_face(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    directions: *const ThrongVec2,
    direction_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        Ok(bulk::face(
            crowd,
            &handles(agents, agent_count)?,
            vectors(directions, direction_count, agent_count, "directions")?,
        )?)
    })
}

/// Sets agents' velocities, which kinematic bodies keep. There is one for each, or one for all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_velocities(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    velocities: *const ThrongVec2,
    velocity_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        Ok(bulk::set_velocities(
            crowd,
            &handles(agents, agent_count)?,
            vectors(velocities, velocity_count, agent_count, "velocities")?,
        )?)
    })
}

/// Adds to agents' velocities. There is one for each, or one for all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_push(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    velocities: *const ThrongVec2,
    velocity_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        Ok(bulk::push(
            crowd,
            &handles(agents, agent_count)?,
            vectors(velocities, velocity_count, agent_count, "velocities")?,
        )?)
    })
}

/// Throws agents by blows, in kilogram metres a second. Each moves `impulse / (mass * drag)` metres, however it walks.
/// There is one for each, or one for all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_knock_back(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    impulses: *const ThrongVec2,
    impulse_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        Ok(bulk::knock_back(
            crowd,
            &handles(agents, agent_count)?,
            vectors(impulses, impulse_count, agent_count, "impulses")?,
        )?)
    })
}

/// Sets how blows throw agents: by their mass in kilograms, and the rate a second at which their speed dies away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_knockback(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    mass: f32,
    drag: f32,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        Ok(bulk::set_knockback(crowd, &handles(agents, agent_count)?, Knockback::new(mass, drag)?)?)
    })
}
