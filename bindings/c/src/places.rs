//! Tills, benches and rides, and the queues at them and at links.

use throng::crowd::QueueState;

use crate::geometry::points_of;
use crate::prelude::*;

/// Somewhere that people use for a while: a till, a bench, a ride. Orders visit it by its name.
#[repr(C)]
pub struct ThrongPlaceDef {
    /// Leave it as it is.
    tag: u32,
    /// Several may share one. A visitor takes that where it is done soonest.
    name: *const c_char,
    /// One for each who can use it at once.
    spots: *const ThrongVec2,
    /// How many they are.
    spot_count: usize,
    /// The way that its users face. Default: zero, for as they come.
    facing: ThrongVec2,
    /// The line that people queue along, from its head. Default: none, so they wait loosely.
    queue: *const ThrongVec2,
    /// How many they are.
    queue_count: usize,
    /// How long a use takes. Default: `THRONG_NONE` at both ends, for until `throng_crowd_release`.
    seconds: ThrongInterval,
    /// Default true.
    is_open: bool,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_place_def() -> ThrongPlaceDef {
    ThrongPlaceDef {
        tag: THRONG_DEF_TAG,
        name: none(),
        spots: none(),
        spot_count: 0,
        facing: ThrongVec2::default(),
        queue: none(),
        queue_count: 0,
        seconds: ThrongInterval::NONE,
        is_open: true,
    }
}

unsafe fn place_of(def: *const ThrongPlaceDef) -> Result<Place> {
    let def = definition(def, "def")?;
    let mut place = Place::new(text(def.name, "name")?, points_of(def.spots, def.spot_count, "spots")?);
    (place.facing, place.seconds) = (def.facing.direction(), def.seconds.get());
    Ok(place.with_queue(points_of(def.queue, def.queue_count, "queue")?).with_open(def.is_open))
}

/// Adds a place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_add_place(
    crowd: *mut ThrongCrowd,
    def: *const ThrongPlaceDef,
    out_place: *mut ThrongPlaceId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| put(out_place, "out_place", || Ok(crowd.add_place(place_of(def)?)?)))
}

/// Changes a place. If it moves or is renamed, its queue forms anew.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_place(
    crowd: *mut ThrongCrowd,
    place: ThrongPlaceId,
    def: *const ThrongPlaceDef,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.set_place(place.get()?, place_of(def)?)?))
}

/// Opens or shuts a place. Its users finish all the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_place_open(
    crowd: *mut ThrongCrowd,
    place: ThrongPlaceId,
    is_open: bool,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.set_place_open(place.get()?, is_open)?))
}

/// Removes a place. Its users finish at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_remove_place(
    crowd: *mut ThrongCrowd,
    place: ThrongPlaceId,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.remove_place(place.get()?)?))
}

/// The places with this name, oldest first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_find_places(
    crowd: *const ThrongCrowd,
    name: *const c_char,
    out_places: *mut ThrongPlaceId,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let name = text(name, "name")?;
        let named = simulation.crowd().places().filter(|(_, place)| place.name == name);
        List(out_places, capacity, out_count).fill(Vec::from_iter(named.map(|(id, _)| id.into())))
    })
}

/// Ends agents' use of their places in the next tick, whatever is left of their time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_release(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let agents = handles(agents, agent_count)?;
        for &agent in &agents {
            let is_using = crowd.agent(agent)?.state == AgentState::Using;
            crowd.place_of(agent).filter(|_| is_using).ok_or(CrowdError::NotUsing(agent))?;
        }
        Ok(agents.into_iter().try_for_each(|agent| crowd.release(agent))?)
    })
}

/// A queue as it stands.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongQueueState {
    /// How many wait in it.
    length: u32,
    /// How many are on a spot or on their way to one; or inside the link.
    users: u32,
    /// About how many seconds one who joined now would wait. It is infinite while the place or the link is shut.
    wait: f32,
}

impl From<QueueState> for ThrongQueueState {
    fn from(queue: QueueState) -> Self {
        Self { length: queue.length as u32, users: queue.users as u32, wait: queue.wait }
    }
}

/// The queue at a place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_get_place_queue(
    crowd: *const ThrongCrowd,
    place: ThrongPlaceId,
    out_queue: *mut ThrongQueueState,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| put(out_queue, "out_queue", || Ok(simulation.crowd().queue(place.get()?)?)))
}

/// The queue at a link's `from`, or at its `to` for the way back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_get_link_queue(
    crowd: *const ThrongCrowd,
    link: ThrongLinkId,
    is_way_back: bool,
    out_queue: *mut ThrongQueueState,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        put(out_queue, "out_queue", || Ok(simulation.crowd().link_queues(link.get()?)?[usize::from(is_way_back)]))
    })
}
