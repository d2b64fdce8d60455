//! Where agents go, and how.

use throng::crowd::{Members, Teams};
use throng::host::bulk;

use crate::fields::{ThrongFallback, ThrongFieldKind, ThrongMetric};
use crate::geometry::{goals_of, points_of};
use crate::prelude::*;

/// Whom a query or a target means.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongMembersKind {
    /// Everybody. A target cannot mean that.
    All,
    /// Those of `squad`.
    Squad,
    /// Those of `team`.
    Team,
    /// Those of every other team.
    Enemies,
}
choices!(ThrongMembersKind: All Squad Team Enemies);

/// Whom a query or a target means. All zeros is everybody.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongMembers {
    /// Which of the others counts.
    kind: MaybeUninit<ThrongMembersKind>,
    /// A squad.
    squad: ThrongSquadId,
    /// A team, 0 to 31.
    team: u32,
}

impl ThrongMembers {
    pub(crate) fn get(self, crowd: &Crowd) -> Result<Option<Members>> {
        let kind = choice(self.kind)?;
        let is_for_team = matches!(kind, ThrongMembersKind::Team | ThrongMembersKind::Enemies);
        let is_for_squad = matches!(kind, ThrongMembersKind::Squad);
        let is_heeded = (is_for_team || self.team == 0) && (is_for_squad || unless_zero(self.squad).is_none());
        Failure::unless(is_heeded, "members name a squad or a team that their kind does not use")?;
        Ok(match kind {
            ThrongMembersKind::All => None,
            ThrongMembersKind::Squad => Some(crowd.orders(self.squad.get()?).map(|_| self.squad.get())??.into()),
            ThrongMembersKind::Team => Some(Teams::Only(team_of(self.team)?).into()),
            ThrongMembersKind::Enemies => Some(Teams::AllBut(team_of(self.team)?).into()),
        })
    }
}

/// What to go by in place of goals.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongTargetKind {
    /// There is no target.
    None,
    /// Follow `agent`. When that is gone, an event says so.
    Agent,
    /// Chase whoever is nearest of `members`.
    Chase,
    /// Keep out of the orders' range of all `members`.
    Flee,
    /// Go at `velocity`, as far as the body's speed, other agents and walls allow.
    Velocity,
}
choices!(ThrongTargetKind: None Agent Chase Flee Velocity);

/// Something to go by that is no fixed place. All zeros is none.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongTarget {
    /// Which of the others counts.
    kind: MaybeUninit<ThrongTargetKind>,
    /// Whom to follow.
    agent: ThrongAgentId,
    /// Whom to chase or flee.
    members: ThrongMembers,
    /// In metres a second.
    velocity: ThrongVec2,
}

impl ThrongTarget {
    fn get(self, crowd: &Crowd) -> Result<Option<Target>> {
        use ThrongTargetKind as Kind;
        let (agent, velocity) = (unless_zero(self.agent), self.velocity.direction());
        Ok(Some(match (choice(self.kind)?, agent, self.members.get(crowd)?, velocity) {
            (Kind::None, None, None, None) => return Ok(None),
            (Kind::Agent, _, None, None) => Target::Agent(self.agent.get()?),
            (Kind::Chase, None, Some(Members::Squad(squad)), None) => Target::Chase(squad),
            (Kind::Chase, None, Some(Members::Teams(teams)), None) => Target::ChaseTeam(teams),
            (Kind::Flee, None, Some(Members::Squad(squad)), None) => Target::Flee(squad),
            (Kind::Flee, None, Some(Members::Teams(teams)), None) => Target::FleeTeam(teams),
            (Kind::Velocity, None, None, _) => Target::Velocity(self.velocity.get()),
            _ => return Err(Failure::invalid("a target must have what its kind uses, and nothing else")),
        }))
    }
}

/// What becomes of an agent that reaches its goal.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongOnArrival {
    /// It comes to rest. Those who follow settle round it.
    Stop,
    /// It is despawned.
    Leave,
    /// It is despawned, and a new agent appears where it first started.
    Respawn,
    /// It goes back to where it first started, and keeps its id. It is not read while it waits for room there.
    Recycle,
    /// It takes a free place within range, on the far side if need be.
    Surround,
    /// It never arrives, but keeps pressing toward the goal.
    Press,
}
choices!(ThrongOnArrival = OnArrival: Stop Leave Respawn Recycle Surround Press);

/// The outline of a formation.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongFormationShape {
    /// There is no formation.
    None,
    /// All abreast.
    Line,
    /// One behind the other.
    Column,
    /// As many ranks as files.
    Box,
    /// One in front, and one more in each rank behind.
    Wedge,
}
choices!(ThrongFormationShape: None Line Column Box Wedge);

/// The order in which a squad marches. All zeros is none.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongFormation {
    /// The outline.
    shape: MaybeUninit<ThrongFormationShape>,
    /// The distance between places, in diameters of the largest member; 1.2 to 100. With 0 it is 2.5.
    spacing: f32,
    /// How many stand one behind the other. With 0, as the shape has it.
    ranks: u32,
    /// The way that it faces, wherever it goes. With zero, it wheels to face its way.
    facing: ThrongVec2,
}

impl ThrongFormation {
    fn get(self) -> Result<Option<Formation>> {
        let (spacing, ranks, facing) = (unless_zero(self.spacing), unless_zero(self.ranks), self.facing.direction());
        let mut formation = Formation::new(match choice(self.shape)? {
            ThrongFormationShape::None if (spacing, ranks, facing) == (None, None, None) => return Ok(None),
            ThrongFormationShape::None => return Err(Failure::invalid("a formation needs a shape")),
            ThrongFormationShape::Line => FormationShape::Line,
            ThrongFormationShape::Column => FormationShape::Column,
            ThrongFormationShape::Box => FormationShape::Box,
            ThrongFormationShape::Wedge => FormationShape::Wedge,
        });
        (formation.spacing, formation.ranks, formation.facing) = (spacing.unwrap_or(formation.spacing), ranks, facing);
        Ok(Some(formation))
    }
}

/// A stop at whichever place of a name the agent is done with soonest.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongVisit {
    /// The name of the places.
    name: *const c_char,
    /// It gives up after queueing for so many seconds. With 0, never.
    patience: f32,
}

/// Where a squad or an agent goes, and how. The default is to stand idle.
#[repr(C)]
pub struct ThrongOrders {
    /// Leave it as it is.
    tag: u32,
    /// Each agent heads for the one that is cheapest for it. Default: none.
    goals: *const ThrongGoal,
    /// How many they are.
    goal_count: usize,
    /// What to go by in place of goals. Default: none.
    target: ThrongTarget,
    /// Default: stop.
    on_arrival: MaybeUninit<ThrongOnArrival>,
    /// It has arrived when the gap to the goal or the target is at most so many metres. Default `THRONG_NONE`.
    range: f32,
    /// Whether it is in range only with no wall between. Default false.
    needs_sight: bool,
    /// Whether a waypoint that is passed goes to the end of the list; with no waypoints, a visit. Default false.
    is_patrol: bool,
    /// Positions to pass in turn before the goals or the target. Default: none.
    waypoints: *const ThrongVec2,
    /// How many they are.
    waypoint_count: usize,
    /// Places to use in turn before all else. Default: none.
    visits: *const ThrongVisit,
    /// How many they are.
    visit_count: usize,
    /// Each agent waits for so many seconds before it sets off. Default 0.
    delay: ThrongInterval,
    /// Only a squad can have one. Default: none.
    formation: ThrongFormation,
    /// Default: the crowd chooses among fields and paths.
    field: MaybeUninit<ThrongFieldKind>,
    /// Default: any angle.
    metric: MaybeUninit<ThrongMetric>,
    /// Default: go as near as possible, and wait there.
    fallback: MaybeUninit<ThrongFallback>,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_orders() -> ThrongOrders {
    let (own, zero) = (Orders::default(), ThrongVec2::default());
    let members =
        ThrongMembers { kind: MaybeUninit::new(ThrongMembersKind::All), squad: ThrongSquadId::default(), team: 0 };
    ThrongOrders {
        tag: THRONG_DEF_TAG,
        goals: none(),
        goal_count: 0,
        target: ThrongTarget {
            kind: MaybeUninit::new(ThrongTargetKind::None),
            agent: ThrongAgentId::default(),
            members,
            velocity: zero,
        },
        on_arrival: MaybeUninit::new(own.on_arrival.into()),
        range: THRONG_NONE,
        needs_sight: false,
        is_patrol: false,
        waypoints: none(),
        waypoint_count: 0,
        visits: none(),
        visit_count: 0,
        delay: ThrongInterval::default(),
        formation: ThrongFormation {
            shape: MaybeUninit::new(ThrongFormationShape::None),
            spacing: 0.0,
            ranks: 0,
            facing: zero,
        },
        field: MaybeUninit::new(own.field.into()),
        metric: MaybeUninit::new(own.metric.into()),
        fallback: MaybeUninit::new(own.fallback.into()),
    }
}

pub(crate) unsafe fn orders_of(given: *const ThrongOrders, crowd: &Crowd) -> Result<Orders> {
    let given = definition(given, "orders")?;
    let mut orders = Orders::new(goals_of(given.goals, given.goal_count, crowd.terrain())?)
        .with_on_arrival(choice(given.on_arrival)?.into())
        .with_line_of_sight(given.needs_sight)
        .with_patrol(given.is_patrol)
        .with_waypoints(points_of(given.waypoints, given.waypoint_count, "waypoints")?)
        .with_delay(given.delay.min..=given.delay.max)
        .with_field(choice(given.field)?.into())
        .with_metric(choice(given.metric)?.into())
        .with_fallback(choice(given.fallback)?.into());
    (orders.target, orders.range, orders.formation) =
        (given.target.get(crowd)?, some(given.range), given.formation.get()?);
    orders.visits = each(given.visits, given.visit_count, "visits", |visit| {
        Ok(Visit::new(text(visit.name, "name")?).with_patience(unless_zero(visit.patience)))
    })?;
    Ok(orders)
}

/// Orders for agents by themselves. With `open_end`, each is then given its own goal or target.
unsafe fn own_orders(given: *const ThrongOrders, crowd: &Crowd, open_end: bool) -> Result<Orders> {
    let orders = orders_of(given, crowd)?;
    Failure::unless(orders.formation.is_none(), "only a squad can have a formation: select the agents")?;
    let has_end = !orders.goals.is_empty() || orders.target.is_some();
    Failure::unless(!(open_end && has_end), "`orders` must have no goals and no target, as each agent gets its own")?;
    Ok(orders)
}

/// Gives agents orders of their own, which they follow in place of their squads'.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_order(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    orders: *const ThrongOrders,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let orders = own_orders(orders, crowd, false)?;
        Ok(bulk::order(crowd, &handles(agents, agent_count)?, |_| Some(orders.clone()))?)
    })
}

/// Gives agents orders of their own with a point for each to go to, or one for all. `orders` has no goals and no target.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_order_to(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    orders: *const ThrongOrders,
    points: *const ThrongVec2,
    point_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let (orders, point) =
            (own_orders(orders, crowd, true)?, spread(slice(points, point_count, "points")?, agent_count, "points")?);
        Ok(bulk::order(crowd, &handles(agents, agent_count)?, |at| {
            let mut orders = orders.clone();
            orders.goals.push(point(at).get().into());
            Some(orders)
        })?)
    })
}

/// Gives agents orders of their own with a target for each, or one for all. `orders` has no goals and no target.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_order_toward(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    orders: *const ThrongOrders,
    targets: *const ThrongTarget,
    target_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| {
        let targets = each(targets, target_count, "targets", |target| target.get(crowd))?;
        let (orders, target) = (own_orders(orders, crowd, true)?, spread(&targets, agent_count, "targets")?);
        Ok(bulk::order(crowd, &handles(agents, agent_count)?, |at| {
            let mut orders = orders.clone();
            orders.target = target(at);
            Some(orders)
        })?)
    })
}

/// Sends agents back to their squads' orders.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_clear_orders(
    crowd: *mut ThrongCrowd,
    agents: *const ThrongAgentId,
    agent_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(bulk::order(crowd, &handles(agents, agent_count)?, |_| None)?))
}
