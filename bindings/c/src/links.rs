//! Ways that are not walked, and the agents who are in them.

use crate::geometry::points_of;
use crate::prelude::*;

/// A way between two places that is not walked: a ladder, a lift, a jump or a teleporter.
#[repr(C)]
pub struct ThrongLinkDef {
    /// Leave it as it is.
    tag: u32,
    /// Where it is entered, in metres.
    from: ThrongVec2,
    /// Where it comes out.
    to: ThrongVec2,
    /// Half of the line along which it is entered, either side of `from`. Default: zero, for a point.
    from_extent: ThrongVec2,
    /// The same at `to`. One who enters a third of the way along comes out a third of the way along.
    to_extent: ThrongVec2,
    /// Whether it leads only from `from` to `to`. Default false.
    is_one_way: bool,
    /// Whether anybody may enter. Default true.
    is_open: bool,
    /// How long crossing takes. Default 0.
    seconds: f32,
    /// What it costs a route, in metres of open ground. Default `THRONG_NONE`: the way that is walked in its seconds.
    cost: f32,
    /// How many may enter in a second. Default 0: no limit.
    per_second: f32,
    /// The most who are inside at once. Default 0: no limit.
    capacity: u32,
    /// The line along which agents queue at `from`, from its head. Default: none, so they wait loosely.
    queue: *const ThrongVec2,
    /// How many they are.
    queue_count: usize,
    /// The same at `to`.
    queue_back: *const ThrongVec2,
    /// How many they are.
    queue_back_count: usize,
    /// The movements that may use it. Default: none, which means all.
    movements: *const ThrongMovementId,
    /// How many they are.
    movement_count: usize,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_link_def() -> ThrongLinkDef {
    let zero = ThrongVec2::default();
    ThrongLinkDef {
        tag: THRONG_DEF_TAG,
        from: zero,
        to: zero,
        from_extent: zero,
        to_extent: zero,
        is_one_way: false,
        is_open: true,
        seconds: 0.0,
        cost: THRONG_NONE,
        per_second: 0.0,
        capacity: 0,
        queue: none(),
        queue_count: 0,
        queue_back: none(),
        queue_back_count: 0,
        movements: none(),
        movement_count: 0,
    }
}

unsafe fn link_of(def: *const ThrongLinkDef) -> Result<Link> {
    let def = definition(def, "def")?;
    let ends = |middle: ThrongVec2, extent: ThrongVec2| [middle.get() - extent.get(), middle.get() + extent.get()];
    let mut link = Link::along(ends(def.from, def.from_extent), ends(def.to, def.to_extent));
    (link.one_way, link.is_open, link.seconds, link.cost) = (def.is_one_way, def.is_open, def.seconds, some(def.cost));
    (link.per_second, link.capacity) = (unless_zero(def.per_second), unless_zero(def.capacity));
    link.queue = points_of(def.queue, def.queue_count, "queue")?;
    link.queue_back = points_of(def.queue_back, def.queue_back_count, "queue_back")?;
    link.movements = movements(def.movements, def.movement_count)?;
    Ok(link)
}

/// Adds a link. While one of its ends lies in a wall, it leads nowhere.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_add_link(
    navigator: *mut ThrongNavigator,
    def: *const ThrongLinkDef,
    out_link: *mut ThrongLinkId,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| put(out_link, "out_link", || Ok(engine.navigator_mut().add_link(link_of(def)?)?)))
}

/// Changes a link.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_set_link(
    navigator: *mut ThrongNavigator,
    link: ThrongLinkId,
    def: *const ThrongLinkDef,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| Ok(engine.navigator_mut().set_link(link.get()?, link_of(def)?)?))
}

/// Opens or shuts a link.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_set_link_open(
    navigator: *mut ThrongNavigator,
    link: ThrongLinkId,
    is_open: bool,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| Ok(engine.navigator_mut().set_link_open(link.get()?, is_open)?))
}

/// Removes a link.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_remove_link(
    navigator: *mut ThrongNavigator,
    link: ThrongLinkId,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| Ok(engine.navigator_mut().remove_link(link.get()?)?))
}

/// A link as it stands.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongLinkInfo {
    /// Its id.
    id: ThrongLinkId,
    /// The middle of where it is entered.
    from: ThrongVec2,
    /// The middle of where it comes out.
    to: ThrongVec2,
    /// Whether it leads only that way.
    is_one_way: bool,
    /// Whether anybody may enter.
    is_open: bool,
}

/// All links, oldest first. The drops and jumps of a bake are among them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_read_links(
    navigator: *const ThrongNavigator,
    out_links: *mut ThrongLinkInfo,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        List(out_links, capacity, out_count).fill(engine.terrain().links().map(|(id, link)| {
            let [from, to] = [link.from, link.to].map(|[a, b]| a.midpoint(b).into());
            ThrongLinkInfo { id: id.into(), from, to, is_one_way: link.one_way, is_open: link.is_open }
        }))
    })
}

/// One passage through a link.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongCrossing {
    /// The link, or null if there is none.
    link: ThrongLinkId,
    /// Where it is entered.
    entry: ThrongVec2,
    /// Where it is left.
    exit: ThrongVec2,
}

impl From<Option<throng::nav::Crossing>> for ThrongCrossing {
    fn from(crossing: Option<throng::nav::Crossing>) -> Self {
        let (entry, exit) = crossing.map(|crossing| (crossing.entry, crossing.exit)).unwrap_or_default();
        Self { link: crossing.map(|crossing| crossing.link).into(), entry: entry.into(), exit: exit.into() }
    }
}

/// An agent that is in a link.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongPassage {
    /// The agent.
    agent: ThrongAgentId,
    /// Its way.
    crossing: ThrongCrossing,
    /// The share of the link's seconds that has passed. It stays at 1 while there is no room to come out.
    progress: f32,
    /// Whether the game has taken it over.
    is_taken_over: bool,
}

/// Every agent that is in a link, by id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_passages(
    crowd: *const ThrongCrowd,
    out_passages: *mut ThrongPassage,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let passages = simulation.crowd().passages().map(|(agent, passage)| ThrongPassage {
            agent: agent.into(),
            crossing: Some(passage.crossing).into(),
            progress: passage.progress,
            is_taken_over: passage.is_taken_over,
        });
        List(out_passages, capacity, out_count).fill(Vec::from_iter(passages))
    })
}

/// Keeps agents in their links until `throng_crowd_finish_passages`, so that an animation may take any time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_take_over_passages(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| for_passengers(crowd, &handles(agents, agent_count)?, Crowd::take_over_passage))
}

/// Has agents come out of their links as soon as there is room.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_finish_passages(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| for_passengers(crowd, &handles(agents, agent_count)?, Crowd::finish_passage))
}

fn for_passengers(
    crowd: &mut Crowd,
    agents: &[Entity],
    change: fn(&mut Crowd, Entity) -> std::result::Result<(), CrowdError>,
) -> Result {
    for &agent in agents {
        crowd.agent(agent)?;
        crowd.passage(agent).ok_or(CrowdError::NotInLink(agent))?;
    }
    Ok(agents.iter().try_for_each(|&agent| change(crowd, agent))?)
}
