//! A scenario's groups of agents.

use std::ops::RangeInclusive;

use throng_crowd::{Body, Orders, Variety};
use throng_crowd::{Team, Teams};
use throng_nav::{Shape, Vec2};

/// Where the agents of a [`Group`] start.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Placement {
    /// At random, with nobody in a wall or on another agent.
    Scattered {
        /// How many.
        count: usize,
        /// Where their centres lie, in metres; `None` is all free ground.
        area: Option<Shape>,
        /// Use only ground from which this position, in metres, can be reached.
        connected_to: Option<Vec2>,
    },
    /// At exactly these positions, in metres.
    At(Vec<Vec2>),
}

/// Another group that a group goes by, by name; or some teams. It becomes the [`Target`](throng_crowd::Target) of its orders.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Quarry {
    /// Each goes for its nearest member.
    Chase(String),
    /// Each gets out of range of all its members.
    Flee(String),
    /// Each goes for the nearest of these teams.
    ChaseTeam(Teams),
    /// Each gets out of range of all of these teams.
    FleeTeam(Teams),
}

/// Agents that share a body and orders.
///
/// ```
/// use throng_crowd::{Body, Orders, Vec2};
/// use throng_io::Group;
///
/// let tanks = Group::scattered("tanks", 12).with_body(Body::new(1.4, 3.0)?).with_orders(Orders::to(Vec2::ONE));
/// assert_eq!(tanks.count(), 12);
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// What events and trajectories call it. No two groups may share one.
    pub name: String,
    /// Where its agents start.
    pub placement: Placement,
    /// The body of each. Default: a person.
    pub body: Body,
    /// How their bodies differ from that. Default: not at all.
    pub variety: Variety,
    /// Its first orders. Default: stand idle.
    pub orders: Orders,
    /// Whom it chases or flees under those orders. Default: nobody.
    pub quarry: Option<Quarry>,
    /// The name of its way of getting about. Default: costs as they are painted, on layer 0.
    pub movement: Option<String>,
    /// Whether each member gets the orders [as its own](throng_crowd::Crowd::order), which rules out a formation.
    /// Default: they are its squad's.
    pub individually: bool,
    /// The sizes of the parties that they walk in. Default: each alone.
    pub parties: RangeInclusive<u32>,
    /// Its side. Default: team 0.
    pub team: Team,
    /// They appear at this rate, if they are scattered. Default: all are there at the start.
    pub per_second: Option<f32>,
}

impl Group {
    /// Idle people, placed in this way.
    pub fn new(name: impl Into<String>, placement: Placement) -> Self {
        Self {
            name: name.into(),
            placement,
            body: Body::default(),
            variety: Variety::default(),
            orders: Orders::default(),
            quarry: None,
            movement: None,
            individually: false,
            parties: 1..=1,
            team: Team::default(),
            per_second: None,
        }
    }

    /// `count` idle people on all free ground.
    pub fn scattered(name: impl Into<String>, count: usize) -> Self {
        Self::new(name, Placement::Scattered { count, area: None, connected_to: None })
    }

    /// `count` idle people in `area`.
    pub fn scattered_in(name: impl Into<String>, count: usize, area: Shape) -> Self {
        Self::new(name, Placement::Scattered { count, area: Some(area), connected_to: None })
    }

    /// Sets [`body`](Self::body).
    #[must_use]
    pub fn with_body(self, body: Body) -> Self {
        Self { body, ..self }
    }

    /// Sets [`variety`](Self::variety).
    #[must_use]
    pub fn with_variety(self, variety: Variety) -> Self {
        Self { variety, ..self }
    }

    /// Sets [`orders`](Self::orders).
    #[must_use]
    pub fn with_orders(self, orders: Orders) -> Self {
        Self { orders, ..self }
    }

    /// Sets [`movement`](Self::movement).
    #[must_use]
    pub fn with_movement(self, name: impl Into<String>) -> Self {
        Self { movement: Some(name.into()), ..self }
    }

    /// Sets [`individually`](Self::individually).
    #[must_use]
    pub fn with_individually(self, individually: bool) -> Self {
        Self { individually, ..self }
    }

    /// Sets [`parties`](Self::parties).
    #[must_use]
    pub fn with_parties(self, parties: RangeInclusive<u32>) -> Self {
        Self { parties, ..self }
    }

    /// The number of its agents.
    pub fn count(&self) -> usize {
        match &self.placement {
            Placement::Scattered { count, .. } => *count,
            Placement::At(positions) => positions.len(),
        }
    }

    pub(crate) fn largest_radius(&self) -> f32 {
        self.variety.radius.as_ref().map_or(self.body.radius(), |range| *range.end())
    }

    pub(super) fn is_fixed(&self) -> bool {
        matches!(self.placement, Placement::At(_))
    }

    pub(super) fn scattered_count_mut(&mut self) -> Option<&mut usize> {
        if let Placement::Scattered { count, .. } = &mut self.placement { Some(count) } else { None }
    }
}
