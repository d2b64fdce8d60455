//! Orders, from the package's dictionaries.

use pyo3::prelude::*;
use throng::crowd::{Formation, FormationShape, Members, OnArrival, Orders, SquadId, Target, Team, Teams, Visit};
use throng::nav::{Fallback, FieldKind, Goal, Metric};

use crate::error::{Error, Result, byte, choice};
use crate::ids::Id;
use crate::space::{Point, ShapeSpec, Space};

const ARRIVALS: &[(&str, OnArrival)] = &[
    ("stop", OnArrival::Stop),
    ("leave", OnArrival::Leave),
    ("respawn", OnArrival::Respawn),
    ("recycle", OnArrival::Recycle),
    ("surround", OnArrival::Surround),
    ("press", OnArrival::Press),
];
const FIELDS: &[(&str, FieldKind)] =
    &[("auto", FieldKind::Auto), ("dense", FieldKind::Dense), ("tiled", FieldKind::Tiled), ("lazy", FieldKind::Lazy)];
const METRICS: &[(&str, Metric)] =
    &[("any-angle", Metric::AnyAngle), ("octile", Metric::Octile), ("manhattan", Metric::Manhattan)];
const FALLBACKS: &[(&str, Fallback)] =
    &[("never", Fallback::Never), ("if-blocked", Fallback::IfBlocked), ("if-unreachable", Fallback::IfUnreachable)];
const FORMATIONS: &[(&str, FormationShape)] = &[
    ("line", FormationShape::Line),
    ("column", FormationShape::Column),
    ("box", FormationShape::Box),
    ("wedge", FormationShape::Wedge),
];

/// "squad", "team" or "enemies", and its number.
pub(crate) type MembersSpec = (String, i64);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct OrdersSpec {
    goals: Vec<GoalSpec>,
    on_arrival: String,
    chase: Option<MembersSpec>,
    flee: Option<MembersSpec>,
    range: Option<f32>,
    line_of_sight: bool,
    waypoints: Vec<Point>,
    patrol: bool,
    visits: Vec<(String, Option<f32>)>,
    delay: [f32; 2],
    formation: Option<FormationSpec>,
    field: String,
    metric: String,
    fallback: String,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GoalSpec {
    point: Point,
    /// In place of the point.
    area: Option<ShapeSpec>,
    offset: f32,
    scale: f32,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct FormationSpec {
    shape: String,
    spacing: f32,
    ranks: Option<u32>,
    facing: Option<[f64; 2]>,
}

impl OrdersSpec {
    pub(crate) fn build(&self, space: Space<'_>) -> Result<Orders> {
        let goal = |spec: &GoalSpec| {
            let goal = match &spec.area {
                Some(area) => Goal::area(space.shape(area)?),
                None => Goal::point(space.position(spec.point)?),
            };
            Ok(goal.with_offset(spec.offset).with_scale(spec.scale))
        };
        let mut orders = Orders::new(self.goals.iter().map(goal).collect::<Result<Vec<_>>>()?)
            .with_on_arrival(choice("on_arrival", &self.on_arrival, ARRIVALS)?)
            .with_field(choice("field", &self.field, FIELDS)?)
            .with_metric(choice("metric", &self.metric, METRICS)?)
            .with_fallback(choice("fallback", &self.fallback, FALLBACKS)?)
            .with_line_of_sight(self.line_of_sight)
            .with_waypoints(space.positions(&self.waypoints)?)
            .with_patrol(self.patrol)
            .with_visits(self.visits.iter().map(|(name, patience)| Visit::new(name).with_patience(*patience)))
            .with_delay(self.delay[0]..=self.delay[1]);
        orders.range = self.range;
        orders.target = match (&self.chase, &self.flee) {
            (Some(who), _) => Some(either(who, Target::Chase, Target::ChaseTeam)?),
            (_, Some(who)) => Some(either(who, Target::Flee, Target::FleeTeam)?),
            _ => None,
        };
        if let Some(spec) = &self.formation {
            let mut formation = Formation::new(choice("a formation's shape", &spec.shape, FORMATIONS)?);
            (formation.spacing, formation.ranks) = (spec.spacing, spec.ranks);
            formation.facing = space.direction(spec.facing);
            orders.formation = Some(formation);
        }
        Ok(orders)
    }

    /// For a call that gives each agent its own goal or target.
    pub(crate) fn build_open_ended(&self, space: Space<'_>) -> Result<Orders> {
        if !self.goals.is_empty() || self.chase.is_some() || self.flee.is_some() {
            return Err(Error::Refused(
                "each agent gets its own aim, so the orders can have no goals, chase or flee".into(),
            ));
        }
        self.build(space)
    }
}

pub(crate) fn team(number: i64) -> Result<Team> {
    Ok(Team::new(byte("a team", number)?)?)
}

pub(crate) fn members(who: &MembersSpec) -> Result<Members> {
    either(who, Members::from, Members::from)
}

fn either<T>((kind, number): &MembersSpec, of_squad: fn(SquadId) -> T, of_teams: fn(Teams) -> T) -> Result<T> {
    Ok(match kind.as_str() {
        "team" => of_teams(team(*number)?.into()),
        "enemies" => of_teams(team(*number)?.enemies()),
        _ => of_squad(SquadId::of(*number)?),
    })
}
