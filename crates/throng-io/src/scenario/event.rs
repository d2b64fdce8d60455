//! What a scenario makes happen at a given time.

use std::ops::RangeInclusive;

use throng_crowd::Visit;
use throng_crowd::{Formation, OnArrival, Orders};
use throng_nav::{Fallback, FieldKind, Goal, Metric, Vec2};

use super::{Paint, Quarry};

/// A change of terrain, of links and places, of orders, or of several.
///
/// ```
/// use throng_io::{OrderChange, TimedEvent};
/// use throng_nav::{Goal, Vec2};
///
/// let mut retreat = TimedEvent::at(20.0);
/// retreat.orders = Some(OrderChange::new("red").with_goals([Goal::point(Vec2::new(2.0, 2.0))]));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(from = "super::stored::Event", into = "super::stored::Event"))]
#[non_exhaustive]
pub struct TimedEvent {
    /// It happens before the first tick that starts at this time or later. Seconds, 0 or more.
    pub time: f64,
    /// What is painted, in order.
    pub paint: Vec<Paint>,
    /// Whose orders change after that, and how.
    pub orders: Option<OrderChange>,
    /// What it opens or shuts.
    pub switch: Option<Switch>,
    /// It happens again after so many seconds, for ever; above 0. Default: once.
    pub every: Option<f64>,
}

/// Opening or shutting all links or places of one name, or one of them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Switch {
    /// Links or places.
    pub what: Switched,
    /// Their name.
    pub name: String,
    /// Only this one of them, counted from 1 in the scenario's order.
    pub number: Option<u32>,
    /// Whether they open.
    pub open: bool,
}

/// What a [`Switch`] is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Switched {
    /// Links.
    Link,
    /// Places.
    Place,
}

impl TimedEvent {
    /// An event at `time` seconds that does nothing yet.
    pub fn at(time: f64) -> Self {
        Self { time, paint: Vec::new(), orders: None, switch: None, every: None }
    }
}

/// New values for some of a group's [`Orders`]. What is `None` stays as it is, but a new goal or quarry replaces
/// the old goals, quarry, waypoints and visits.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(from = "super::stored::Change", into = "super::stored::Change"))]
#[non_exhaustive]
pub struct OrderChange {
    /// The group's name.
    pub group: String,
    /// Its goals; an empty list makes it idle.
    pub goals: Option<Vec<Goal>>,
    /// Its kind of field.
    pub field: Option<FieldKind>,
    /// The moves that its field makes.
    pub metric: Option<Metric>,
    /// What it does about a goal that cannot be reached.
    pub fallback: Option<Fallback>,
    /// What its agents do at their goal.
    pub on_arrival: Option<OnArrival>,
    /// Its formation; `Some(None)` dissolves it.
    pub formation: Option<Option<Formation>>,
    /// Whom it chases or flees.
    pub quarry: Option<Quarry>,
    /// Its range; `Some(None)` has it go all the way.
    pub range: Option<Option<f32>>,
    /// Whether its range needs a line of sight.
    pub line_of_sight: Option<bool>,
    /// Its waypoints.
    pub waypoints: Option<Vec<Vec2>>,
    /// Whether it goes round them again.
    pub patrol: Option<bool>,
    /// Its visits.
    pub visits: Option<Vec<Visit>>,
    /// The seconds before each sets off.
    pub delay: Option<RangeInclusive<f32>>,
}

impl OrderChange {
    /// No change yet for the group with this name.
    pub fn new(group: impl Into<String>) -> Self {
        Self { group: group.into(), ..Self::default() }
    }

    /// Sets [`goals`](Self::goals).
    #[must_use]
    pub fn with_goals(self, goals: impl IntoIterator<Item = Goal>) -> Self {
        Self { goals: Some(goals.into_iter().collect()), ..self }
    }

    /// What `new` has that `old` has not, but for its target. It names no group.
    pub(crate) fn between(old: &Orders, new: &Orders) -> Self {
        fn changed<T: Clone + PartialEq>(old: &T, new: &T) -> Option<T> {
            (old != new).then(|| new.clone())
        }
        Self {
            goals: changed(&old.goals, &new.goals),
            field: changed(&old.field, &new.field),
            metric: changed(&old.metric, &new.metric),
            fallback: changed(&old.fallback, &new.fallback),
            on_arrival: changed(&old.on_arrival, &new.on_arrival),
            formation: changed(&old.formation, &new.formation),
            range: changed(&old.range, &new.range),
            line_of_sight: changed(&old.line_of_sight, &new.line_of_sight),
            waypoints: changed(&old.waypoints, &new.waypoints),
            patrol: changed(&old.patrol, &new.patrol),
            visits: changed(&old.visits, &new.visits),
            delay: changed(&old.delay, &new.delay),
            ..Self::default()
        }
    }

    /// All but the quarry, which only a simulation can look up.
    pub(crate) fn applied_to(&self, mut orders: Orders) -> Orders {
        if self.goals.is_some() || self.quarry.is_some() {
            (orders.goals, orders.target, orders.waypoints) =
                (self.goals.clone().unwrap_or_default(), None, Vec::new());
            orders.visits.clear();
        }
        orders.visits = self.visits.clone().unwrap_or(orders.visits);
        orders.delay = self.delay.clone().unwrap_or(orders.delay);
        orders.waypoints = self.waypoints.clone().unwrap_or(orders.waypoints);
        orders.patrol = self.patrol.unwrap_or(orders.patrol);
        orders.range = self.range.unwrap_or(orders.range);
        orders.line_of_sight = self.line_of_sight.unwrap_or(orders.line_of_sight);
        orders.field = self.field.unwrap_or(orders.field);
        orders.metric = self.metric.unwrap_or(orders.metric);
        orders.fallback = self.fallback.unwrap_or(orders.fallback);
        orders.on_arrival = self.on_arrival.unwrap_or(orders.on_arrival);
        orders.formation = self.formation.unwrap_or(orders.formation);
        orders
    }
}
