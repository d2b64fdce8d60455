//! The stored forms of an event and an [`OrderChange`]. They have no version, so all that their first layout lacks is a further choice of
//! `on_arrival`. Stored files depend on every name and on the order here.

use crate::{Paint, Switch, TimedEvent};
use serde::{Deserialize, Serialize};
use throng_crowd::Visit;
use throng_crowd::{Formation, OnArrival};
use throng_nav::{Fallback, FieldKind, Goal, Metric, Vec2};

use super::{OrderChange, Quarry};

#[derive(Serialize, Deserialize)]
#[serde(rename = "OrderChange")]
pub(super) struct Change {
    group: String,
    goals: Option<Vec<Goal>>,
    field: Option<FieldKind>,
    metric: Option<Metric>,
    fallback: Option<Fallback>,
    on_arrival: Option<Arrival>,
    formation: Option<Option<Formation>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "OnArrival", rename_all = "lowercase")]
enum Arrival {
    Stop,
    Leave,
    Respawn,
    More(More),
    Further(More, Further),
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Further {
    /// Each name and its patience.
    visits: Option<Vec<(String, Option<f32>)>>,
    delay: Option<[f32; 2]>,
    /// Of the event, with whether that has a change of orders at all.
    event: Option<(bool, Option<Switch>, Option<f64>)>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "TimedEvent")]
pub(super) struct Event {
    time: f64,
    paint: Vec<Paint>,
    orders: Option<Change>,
}

impl From<TimedEvent> for Event {
    fn from(TimedEvent { time, paint, orders, switch, every }: TimedEvent) -> Self {
        let event = (switch.is_some() || every.is_some()).then_some((orders.is_some(), switch, every));
        let orders = orders.or(event.as_ref().map(|_| OrderChange::default())).map(|change| Change::new(change, event));
        Self { time, paint, orders }
    }
}

impl From<Event> for TimedEvent {
    fn from(Event { time, paint, mut orders }: Event) -> Self {
        let event = match orders.as_mut().and_then(|change| change.on_arrival.as_mut()) {
            Some(Arrival::Further(_, further)) => further.event.take(),
            _ => None,
        };
        let (has_orders, switch, every) = event.unwrap_or((true, None, None));
        Self { time, paint, orders: orders.filter(|_| has_orders).map(Into::into), switch, every }
    }
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
struct More {
    on_arrival: Option<OnArrival>,
    quarry: Option<Quarry>,
    range: Option<Range>,
    line_of_sight: Option<bool>,
    waypoints: Option<Vec<Vec2>>,
    patrol: Option<bool>,
}

/// Formats that people read cannot tell two kinds of `None` apart.
#[derive(PartialEq, Serialize, Deserialize)]
struct Range {
    metres: Option<f32>,
}

impl From<OrderChange> for Change {
    fn from(change: OrderChange) -> Self {
        Self::new(change, None)
    }
}

impl Change {
    fn new(change: OrderChange, event: Option<(bool, Option<Switch>, Option<f64>)>) -> Self {
        let visits =
            change.visits.map(|all| all.iter().map(|visit| (visit.name().to_owned(), visit.patience())).collect());
        let further = Further { visits, delay: change.delay.map(|delay| delay.into_inner().into()), event };
        let OrderChange { group, goals, field, metric, fallback, formation, .. } = change;
        let OrderChange { on_arrival, quarry, range, line_of_sight, waypoints, patrol, .. } = change;
        let range = range.map(|metres| Range { metres });
        let more = More { on_arrival: None, quarry, range, line_of_sight, waypoints, patrol };
        let on_arrival = match (on_arrival, more == More::default()) {
            _ if further != Further::default() => Some(Arrival::Further(More { on_arrival, ..more }, further)),
            (None, true) => None,
            (Some(OnArrival::Stop), true) => Some(Arrival::Stop),
            (Some(OnArrival::Leave), true) => Some(Arrival::Leave),
            (Some(OnArrival::Respawn), true) => Some(Arrival::Respawn),
            _ => Some(Arrival::More(More { on_arrival, ..more })),
        };
        Self { group, goals, field, metric, fallback, on_arrival, formation }
    }
}

impl From<Change> for OrderChange {
    fn from(Change { group, goals, field, metric, fallback, on_arrival, formation }: Change) -> Self {
        let only = |on_arrival| More { on_arrival: Some(on_arrival), ..More::default() };
        let (mut visits, mut delay) = (None, None);
        let More { on_arrival, quarry, range, line_of_sight, waypoints, patrol } = match on_arrival {
            None => More::default(),
            Some(Arrival::Stop) => only(OnArrival::Stop),
            Some(Arrival::Leave) => only(OnArrival::Leave),
            Some(Arrival::Respawn) => only(OnArrival::Respawn),
            Some(Arrival::More(more)) => more,
            Some(Arrival::Further(more, further)) => {
                let visit = |(name, patience): (String, _)| Visit::new(&name).with_patience(patience);
                visits = further.visits.map(|all| all.into_iter().map(visit).collect());
                delay = further.delay.map(|[least, most]| least..=most);
                more
            }
        };
        let range = range.map(|range| range.metres);
        Self {
            group,
            goals,
            field,
            metric,
            fallback,
            on_arrival,
            formation,
            quarry,
            range,
            line_of_sight,
            waypoints,
            patrol,
            visits,
            delay,
        }
    }
}
