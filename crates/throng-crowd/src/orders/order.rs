//! What a squad, or one agent, is told to do.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Fallback, FieldKind, Goal, Metric, NavError, Terrain};

use crate::base::digest::Digest;
use crate::base::error::{check_range, check_seconds, check_vector};
use crate::{CrowdError, Formation, Members, SquadId, Teams, Visit};

/// Something to go by that is no fixed place. The crowd chooses the fields and routes for it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// This agent. When it dies, a [`TargetLost`](crate::EventKind::TargetLost) event says so.
    Agent(Entity),
    /// Whoever is nearest of this squad. While it has no members, the agent is idle.
    Chase(SquadId),
    /// The nearest place, by the best way, that is out of [`range`](Orders::range) of all of this squad.
    Flee(SquadId),
    /// This velocity in metres a second, as far as the body's speed, other agents and walls allow.
    Velocity(Vec2),
    /// As [`Chase`](Self::Chase), for a team or its enemies.
    ChaseTeam(Teams),
    /// As [`Flee`](Self::Flee), for a team or its enemies.
    FleeTeam(Teams),
}

impl Target {
    /// Those whom it chases or flees.
    #[inline]
    pub(crate) fn members(self) -> Option<Members> {
        match self {
            Self::Chase(squad) | Self::Flee(squad) => Some(squad.into()),
            Self::ChaseTeam(teams) | Self::FleeTeam(teams) => Some(teams.into()),
            Self::Agent(_) | Self::Velocity(_) => None,
        }
    }
}

/// What becomes of an agent that reaches its goal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum OnArrival {
    /// It comes to rest. Those who follow settle round it.
    #[default]
    Stop,
    /// It is despawned.
    Leave,
    /// It is despawned, and a new agent with the same body appears where it first started, once there is room.
    Respawn,
    /// It takes a free place within range, on the far side if need be. The rest wait behind, and fill gaps.
    Surround,
    /// It never arrives, but keeps pressing toward the goal.
    Press,
    /// As `Respawn`, but it is only switched off meanwhile, so it keeps its handle and all components of yours.
    Recycle,
}

impl OnArrival {
    /// Whether it comes again.
    #[inline]
    pub(crate) fn respawns(self) -> bool {
        matches!(self, Self::Respawn | Self::Recycle)
    }

    /// Whether it goes, for good or not.
    #[inline]
    pub(crate) fn leaves(self) -> bool {
        self == Self::Leave || self.respawns()
    }
}

/// Where a squad or [one agent](crate::Crowd::order) goes, and how. The default is to stand idle.
///
/// ```
/// use throng_crowd::{OnArrival, Orders, Vec2};
/// use throng_nav::{FieldKind, Shape};
///
/// let exit = Shape::rect(Vec2::new(38.0, 0.0), Vec2::new(40.0, 20.0));
/// let orders = Orders::to(exit).with_field(FieldKind::Tiled).with_on_arrival(OnArrival::Leave);
/// assert_eq!(orders.goals.len(), 1);
///
/// let keep = Shape::circle(Vec2::new(20.0, 10.0), 4.0);
/// let siege = Orders::to(keep).with_range(0.6).with_on_arrival(OnArrival::Surround);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(from = "crate::stored::v1::Orders", into = "crate::stored::v1::Orders"))]
#[non_exhaustive]
pub struct Orders {
    /// Each agent heads for the goal that is cheapest for it. Default: none.
    pub goals: Vec<Goal>,
    /// The kind of flow field. Default: the crowd chooses among fields and paths. It does so in place of a lazy field too,
    /// while there are costs, links or bodies that bar the way, which that would ignore.
    pub field: FieldKind,
    /// The moves that the field makes. Default: any angle.
    pub metric: Metric,
    /// What to do about a goal that cannot be reached. Default: go as near as possible, and wait there.
    pub fallback: Fallback,
    /// What an agent does at its goal. Default: stop.
    pub on_arrival: OnArrival,
    /// The shape to march in: to waypoints, and to goals that it is not to surround, press or keep a range from.
    /// Default: none.
    pub formation: Option<Formation>,
    /// What to go by in place of goals. Default: none.
    pub target: Option<Target>,
    /// An agent has arrived when the straight gap from its body to the goal's shape or the target's body is at most
    /// this. Metres, 0 to 100,000. Default: none, so it goes all the way.
    pub range: Option<f32>,
    /// Whether it is in range only with no wall between. Default: false.
    pub line_of_sight: bool,
    /// Places to pass in turn before the goals or the target; with neither, the last is the goal. Each is struck off
    /// when all have passed it, so to queue another, add it to the orders as they now stand. Default: none.
    pub waypoints: Vec<Vec2>,
    /// Whether a waypoint that is passed goes to the end of the list; with no waypoints, a visit. Default: false.
    pub patrol: bool,
    /// Places to use in turn before all else. An agent's own are struck off as they are done. Default: none.
    pub visits: Vec<Visit>,
    /// Each agent stands idle for a time from this range before it sets off. Seconds, 0 to 1,000,000, default 0.
    pub delay: RangeInclusive<f32>,
}

impl Default for Orders {
    fn default() -> Self {
        Self {
            goals: Vec::new(),
            field: FieldKind::Auto,
            metric: Metric::default(),
            fallback: Fallback::IfUnreachable,
            on_arrival: OnArrival::default(),
            formation: None,
            target: None,
            range: None,
            line_of_sight: false,
            waypoints: Vec::new(),
            patrol: false,
            visits: Vec::new(),
            delay: 0.0..=0.0,
        }
    }
}

impl Orders {
    /// Orders to go to the cheapest of these goals.
    pub fn new<G: Into<Goal>>(goals: impl IntoIterator<Item = G>) -> Self {
        Self { goals: goals.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Orders to go to one goal, point or shape.
    pub fn to(goal: impl Into<Goal>) -> Self {
        Self::new([goal])
    }

    /// Orders to go by a target.
    pub fn toward(target: Target) -> Self {
        Self { target: Some(target), ..Self::default() }
    }

    /// Sets [`range`](Self::range).
    #[must_use]
    pub fn with_range(self, range: f32) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Sets [`line_of_sight`](Self::line_of_sight).
    #[must_use]
    pub fn with_line_of_sight(self, line_of_sight: bool) -> Self {
        Self { line_of_sight, ..self }
    }

    /// Sets [`waypoints`](Self::waypoints).
    #[must_use]
    pub fn with_waypoints(self, waypoints: impl IntoIterator<Item = Vec2>) -> Self {
        Self { waypoints: waypoints.into_iter().collect(), ..self }
    }

    /// Sets [`patrol`](Self::patrol).
    #[must_use]
    pub fn with_patrol(self, patrol: bool) -> Self {
        Self { patrol, ..self }
    }

    /// Sets [`visits`](Self::visits).
    #[must_use]
    pub fn with_visits<V: Into<Visit>>(self, visits: impl IntoIterator<Item = V>) -> Self {
        Self { visits: visits.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets [`delay`](Self::delay).
    #[must_use]
    pub fn with_delay(self, delay: RangeInclusive<f32>) -> Self {
        Self { delay, ..self }
    }

    /// Sets [`field`](Self::field).
    #[must_use]
    pub fn with_field(self, field: FieldKind) -> Self {
        Self { field, ..self }
    }

    /// Sets [`metric`](Self::metric).
    #[must_use]
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// Sets [`fallback`](Self::fallback).
    #[must_use]
    pub fn with_fallback(self, fallback: Fallback) -> Self {
        Self { fallback, ..self }
    }

    /// Sets [`on_arrival`](Self::on_arrival).
    #[must_use]
    pub fn with_on_arrival(self, on_arrival: OnArrival) -> Self {
        Self { on_arrival, ..self }
    }

    /// Sets [`formation`](Self::formation).
    #[must_use]
    pub fn with_formation(self, formation: Formation) -> Self {
        Self { formation: Some(formation), ..self }
    }

    pub(crate) fn validate(&self, terrain: &Terrain) -> Result<(), CrowdError> {
        self.formation.map_or(Ok(()), Formation::validate)?;
        self.goals.iter().try_for_each(|goal| goal.validate(terrain))?;
        self.waypoints.iter().try_for_each(|&waypoint| Goal::point(waypoint).validate(terrain))?;
        if matches!(self.field, FieldKind::Dense | FieldKind::Tiled) && terrain.bounds().is_none() && !self.is_idle() {
            return Err(NavError::Unbounded { what: "dense and tiled fields" }.into());
        }
        check_range("range", self.range.unwrap_or(0.0), 0.0..=1e5)?;
        self.visits.iter().try_for_each(Visit::validate)?;
        check_seconds("a delay in seconds", &self.delay)?;
        match self.target {
            _ if self.formation.is_some() && (self.has_delay() || !self.visits.is_empty()) => {
                Err(CrowdError::BadOrders("a formation goes as one, so it has no visits and no delay"))
            }
            Some(_) if !self.goals.is_empty() => Err(CrowdError::BadOrders("they have both goals and a target")),
            Some(_) if self.flees() && self.range.is_none() => Err(CrowdError::BadOrders("to flee needs a range")),
            Some(Target::Velocity(velocity)) => check_vector("a velocity", velocity).map(drop),
            _ => Ok(()),
        }
    }

    /// Whether their numbers are fit to compute with. The map may have been replaced since they were valid.
    #[cfg(feature = "serde")]
    pub(crate) fn is_sound(&self) -> bool {
        let is_off_map = |error| matches!(error, CrowdError::Nav(throng_nav::NavError::GoalOffMap { .. }));
        let is_valid =
            |orders: Self| orders.validate(&Terrain::unbounded(Default::default())).err().is_none_or(is_off_map);
        is_valid(Self { goals: Vec::new(), field: FieldKind::Auto, ..self.clone() })
            && self.goals.iter().all(|goal| match &goal.place {
                throng_nav::Location::Area(shape) => shape.validate().is_ok(),
                _ => goal.center(&Default::default()).is_finite(),
            })
    }

    fn has_end(&self) -> bool {
        !self.goals.is_empty() || self.target.is_some()
    }

    pub(crate) fn is_idle(&self) -> bool {
        !self.has_end() && self.waypoints.is_empty() && self.visits.is_empty()
    }

    #[inline]
    pub(crate) fn flees(&self) -> bool {
        matches!(self.target, Some(Target::Flee(_) | Target::FleeTeam(_)))
    }

    #[inline]
    pub(crate) fn has_delay(&self) -> bool {
        *self.delay.end() > 0.0
    }

    fn repeats_visits(&self) -> bool {
        self.patrol && self.waypoints.is_empty()
    }

    /// The visit to make for one who has made so many, if there is one.
    #[inline]
    pub(crate) fn visit(&self, made: usize) -> Option<&Visit> {
        self.visits.get(if self.repeats_visits() { made.checked_rem(self.visits.len())? } else { made })
    }

    /// Strikes off the first visit, which there must be.
    pub(crate) fn pass_visit(&mut self) {
        if self.repeats_visits() { self.visits.rotate_left(1) } else { drop(self.visits.remove(0)) }
    }

    /// Those for the way to a visit. Its places become their goals.
    pub(crate) fn for_visit(&self, visit: &Visit) -> Self {
        let (&Self { field, metric, fallback, .. }, visit) = (self, visit.clone().with_patience(None));
        Self { field, metric, fallback, visits: vec![visit], ..Self::default() }
    }

    /// Whether its spot is found on a ring round what it goes for, and not on a map of the ground.
    #[inline]
    pub(crate) fn is_for_ring(&self) -> bool {
        let is_close_work = self.range.is_some() || matches!(self.on_arrival, OnArrival::Surround | OnArrival::Press);
        self.target.is_some() || is_close_work && !self.goals.is_empty()
    }

    /// The waypoint to pass for one who has passed so many, if there is one.
    #[inline]
    pub(crate) fn waypoint(&self, passed: usize) -> Option<Vec2> {
        let count = self.waypoints.len();
        let to_pass = if self.patrol || self.has_end() { count } else { count.saturating_sub(1) };
        let index = if self.patrol { passed.checked_rem(count)? } else { passed };
        self.waypoints[..to_pass].get(index).copied()
    }

    /// Strikes off waypoints that are to be passed.
    pub(crate) fn pass_waypoints(&mut self, count: usize) {
        if self.patrol {
            let count = count.checked_rem(self.waypoints.len()).unwrap_or(0);
            self.waypoints.rotate_left(count);
        } else {
            self.waypoints.drain(..count);
        }
    }

    /// What one goes by who has made its visits and passed so many waypoints. It has neither, and no delay.
    #[inline]
    pub(crate) fn after(&self, passed: usize) -> Cow<'_, Self> {
        if self.waypoints.is_empty() && self.visits.is_empty() && !self.has_delay() {
            return Cow::Borrowed(self);
        }
        let Self { field, metric, fallback, formation, .. } = *self;
        Cow::Owned(match self.waypoint(passed) {
            Some(next) => Self { field, metric, fallback, formation, ..Self::to(next) },
            None => {
                let last = self.waypoints.last().filter(|_| !self.has_end());
                let goals = last.map_or_else(|| self.goals.clone(), |&last| vec![last.into()]);
                Self { goals, waypoints: Vec::new(), patrol: false, visits: Vec::new(), delay: 0.0..=0.0, ..*self }
            }
        })
    }

    /// A hash that tells orders apart.
    pub(crate) fn signature(&self) -> u64 {
        let mut digest = Digest::default();
        self.digest(&mut digest);
        digest.finish()
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        let choices = [self.on_arrival as u32, self.field as u32, self.metric as u32, self.fallback as u32];
        digest.words(&choices).add(self.line_of_sight).add(self.patrol).floats([self.range.unwrap_or(-1.0)]);
        self.goals.iter().fold(digest.add(self.goals.len() as u64), |digest, goal| digest.add(goal.state_hash()));
        self.waypoints.iter().fold(&mut *digest, |digest, &waypoint| digest.vector(waypoint));
        if let Some(formation) = self.formation {
            digest.add(formation.shape as u64).floats([formation.spacing]).add(formation.ranks.unwrap_or(0));
            digest.vector(formation.facing.unwrap_or_default());
        }
        for visit in &self.visits {
            digest.add(visit.hash).floats(visit.patience());
        }
        if self.has_delay() {
            digest.floats([*self.delay.start(), *self.delay.end()]);
        }
        match self.target {
            None => digest.add(0u8),
            Some(Target::Agent(agent)) => digest.add(1u8).add(agent),
            Some(Target::Chase(squad)) => digest.add(2u8).add(squad.index).add(squad.generation),
            Some(Target::Flee(squad)) => digest.add(3u8).add(squad.index).add(squad.generation),
            Some(Target::Velocity(velocity)) => digest.add(4u8).vector(velocity),
            Some(Target::ChaseTeam(teams)) => digest.add(5u8).add(teams.mask()),
            Some(Target::FleeTeam(teams)) => digest.add(6u8).add(teams.mask()),
        };
    }

    /// Whether a field made for these orders can serve `other` once it is given the new goals.
    pub(crate) fn shares_field_with(&self, other: &Self, terrain: &Terrain) -> bool {
        /// A goal that moves more cells than this at once is a new one. A field to the old would lead the wrong way.
        const JUMP: f32 = 12.0;
        let style = |orders: &Self| {
            (orders.field, orders.metric, orders.fallback, orders.formation.is_some(), orders.range.is_some())
        };
        let center = |goal: &Goal| goal.center(terrain.layout());
        let first_stays = |from: &Self, to: &Self| {
            let is_near = |a: &Goal, b: &Goal| center(a).distance(center(b)) <= JUMP * terrain.cell_size();
            from.goals.first().is_some_and(|first| to.goals.iter().any(|goal| is_near(first, goal)))
        };
        // Among many goals, some come and go all the time.
        let are_many = self.goals.len().min(other.goals.len()) > 4;
        let is_same_target = self.target.is_some() && (self.target, self.range) == (other.target, other.range);
        style(self) == style(other)
            && (is_same_target || are_many || first_stays(self, other) || first_stays(other, self))
    }
}
