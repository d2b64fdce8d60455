//! Sampling one source. Places and distances are in cells here.

use glam::Vec2;

use super::demands::{Demands, Need};
use super::field::Field;
use super::source::Source;
use super::{Sample, Status};
use crate::lazy::{Growth, LazyField};
use crate::link::EdgeKind;
use crate::request::Spec;
use crate::wave::key::{Label, UNIT};
use crate::wave::surface::{Blend, Reading, Way};
use crate::{Cell, FieldKind, Metric, Terrain};

/// This close to a point in plain sight is at the goal, whatever the cell. An agent that aims at a point on the edge or
/// corner of its cell could otherwise step over it, to and fro, and never enter that cell.
pub(super) const ARRIVAL_RANGE: f32 = 0.5;

/// A position, with its cell worked out once.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub cell: Cell,
    pub place: Vec2,
}

impl Spot {
    #[inline]
    pub(super) fn at(place: Vec2) -> Self {
        Self { cell: Cell::at(place), place }
    }

    /// On the sheet that its ground belongs to.
    #[inline]
    pub(super) fn at_home(self, terrain: &Terrain) -> Self {
        if !terrain.is_copy(self.cell) {
            return self;
        }
        let cell = terrain.cell_at(terrain.home(terrain.center(self.cell)));
        Self { cell, place: self.place + (cell.center() - self.cell.center()) }
    }

    pub(super) fn center_of(cell: Cell) -> Self {
        Self { cell, place: cell.center() }
    }
}

/// What sampling needs to know besides the source.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub terrain: &'a Terrain,
    pub growth: Growth,
    /// The lazy field that the source is to replace, which tells how far a detour reaches.
    pub predecessor: Option<&'a LazyField>,
}

/// The heart of a sample that has a way, small enough to stay in registers.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    status: Status,
    direction: Vec2,
    /// The path cost without the goal's head start.
    cells: f32,
    label: Label,
}

impl Spec {
    #[inline(always)]
    pub(super) fn sample(&self, Lead { status, direction, cells, label }: Lead, stale: bool) -> Sample {
        Sample {
            status,
            direction,
            remaining: if cells > 0.0 { cells * self.layout.cell_size() } else { 0.0 },
            goal: label.goal() as u32,
            destination: self.targets[label.goal()].center,
            wanted: false,
            fallback: label.is_fallback(),
            stale,
        }
    }

    /// A lead in `direction`, whose path cost is `extra` cells more than `cost` without its goal's head start.
    #[inline(always)]
    fn lead(&self, direction: Vec2, cost: u64, extra: f32, label: Label) -> Lead {
        let units = cost as i64 - self.targets[label.goal()].head_start as i64;
        Lead { status: Status::Direction, direction, cells: units as f32 * (1.0 / UNIT as f32) + extra, label }
    }
}

impl Source {
    /// The sample at `spot`, and the work wanted there that has not been asked for yet.
    pub(super) fn probe(&self, spot: Spot, context: Context) -> (Sample, Option<Need>) {
        let field = self.field.as_deref();
        let ground = &self.world.ground;
        let (mut sample, need) = if let Some(lead) =
            field.and_then(|field| self.covered(field, spot.place, || spot.cell))
        {
            (self.spec.sample(lead, false), self.is_discarded.then(|| self.uncovered(spot.cell, context).1).flatten())
        } else if ground.is_wall(spot.cell) {
            let is_wall_now = context.terrain.view(self.spec.style.movement).cost(spot.cell).is_blocked();
            let need = (self.is_discarded && !is_wall_now).then(|| self.uncovered(spot.cell, context).1).flatten();
            (Sample::without_way(if is_wall_now { Status::Unreachable } else { Status::Building }), need)
        } else if ground.is_passable(spot.cell) {
            let (status, need) = self.uncovered(spot.cell, context);
            (self.coarse(spot).filter(|_| status == Status::Building).unwrap_or(Sample::without_way(status)), need)
        } else {
            self.too_tight(spot, context)
        };
        let need = need.filter(|&need| !self.has_been_asked_for(need));
        sample.wanted = need.is_some();
        sample.stale = self.is_stale(context.terrain);
        (sample, need)
    }

    /// The work that [`probe`](Self::probe) would want.
    pub(super) fn need(&self, spot: Spot, context: Context) -> Option<Need> {
        let is_served = self.field.as_ref().is_some_and(|field| !self.is_discarded && field.read(spot.cell).is_some());
        if is_served || self.kind() == FieldKind::Dense { None } else { self.probe(spot, context).1 }
    }

    #[inline]
    pub(super) fn is_stale(&self, terrain: &Terrain) -> bool {
        self.field.is_some() && (self.is_discarded || !self.is_current(terrain))
    }

    /// Whether the running build sees to it. Demands that still wait do not count, or their order would matter.
    fn has_been_asked_for(&self, need: Need) -> bool {
        let Some(Demands { starts, radius }) = self.build.as_ref().map(|build| &build.inputs.demands) else {
            return false;
        };
        match need {
            Need::Route(cell) => self.world.ground.patch_at(cell).is_some_and(|patch| starts.contains_key(&patch)),
            Need::Radius(wanted) => wanted <= *radius,
        }
    }

    /// The way from a place that `field` has reached. Most samples need no `cell`, so it is worked out on demand.
    #[inline(always)]
    pub(super) fn covered(&self, field: &Field, place: Vec2, cell: impl Fn() -> Cell) -> Option<Lead> {
        let smooth = field.solved().filter(|_| self.spec.style.metric == Metric::AnyAngle);
        let blend = if let Some(solved) = smooth { solved.surface.blend(place) } else { None };
        let lead = match blend {
            Some(Blend { direction, cost, slack, label }) => {
                self.spec.lead(direction, cost, slack / UNIT as f32, label)
            }
            None => self.lead_of_cell(field, Spot { cell: cell(), place })?,
        };
        Some(match field.tiled() {
            Some(tiled) if tiled.sight.sees_goal(cell()) => self.straightened(lead, place, tiled.sight.cost),
            _ => lead,
        })
    }

    /// A cell's own direction leads, from anywhere in it, only into cells that the body can pass.
    #[inline(always)]
    fn lead_of_cell(&self, field: &Field, spot: Spot) -> Option<Lead> {
        let Reading { way, cost, label } = field.read(spot.cell)?;
        let ground_cost = f32::from(if field.lazy().is_some() { 1 } else { self.world.ground.costs().get(spot.cell) });
        if let Way::Along(direction) = way {
            let ahead = (spot.place - spot.cell.center()).dot(direction);
            return Some(self.spec.lead(direction, cost, -ahead * ground_cost, label));
        }
        if let Some(edge) = field.solved().and_then(|solved| solved.edge_from(spot.cell)) {
            if edge.kind == EdgeKind::Walked {
                let direction = (edge.exit.center() - edge.entry.center()).normalize();
                return Some(self.spec.lead(direction, cost, (spot.cell.center() - spot.place).dot(direction), label));
            }
            if edge.kind == EdgeKind::Seam {
                return self.lead_of_cell(
                    field,
                    Spot { cell: edge.exit, place: spot.place + (edge.exit.center() - edge.entry.center()) },
                );
            }
            let to_entry = self.spec.layout.to_grid(edge.crossing_on(&self.spec.layout).entry) - spot.place;
            return Some(Lead {
                status: Status::AtLink,
                ..self.spec.lead(to_entry.normalize_or_zero(), cost, 0.0, label)
            });
        }
        let point = self.spec.targets[label.goal()].point.filter(|_| !label.is_fallback());
        let to_point = point.map_or(Vec2::ZERO, |point| point - spot.place);
        let status =
            if way == Way::Goal || to_point.length() < ARRIVAL_RANGE { Status::AtGoal } else { Status::Direction };
        Some(Lead { status, direction: to_point.normalize_or_zero(), cells: to_point.length() * ground_cost, label })
    }

    /// Walks straight at a goal in sight, unless the field knows better: by a road, or round congestion.
    #[inline(always)]
    fn straightened(&self, lead: Lead, place: Vec2, ground_cost: f32) -> Lead {
        let Some(point) = self.spec.targets[0].point.filter(|_| lead.status == Status::Direction) else { return lead };
        let distance = point.distance(place);
        let is_best = (lead.cells - distance * ground_cost).abs() <= (0.02 * distance + 0.5) * ground_cost;
        if is_best { Lead { direction: (point - place) / distance, ..lead } } else { lead }
    }

    /// Why a passable cell has no way, and what would give it one.
    fn uncovered(&self, cell: Cell, context: Context) -> (Status, Option<Need>) {
        let field = self.field.as_deref();
        match self.kind() {
            FieldKind::Dense | FieldKind::Auto => {
                (if field.is_some() { Status::Unreachable } else { Status::Building }, None)
            }
            FieldKind::Tiled => match field.and_then(Field::tiled) {
                Some(tiled) if !tiled.connects(cell) => (Status::Unreachable, None),
                _ => (Status::Building, Some(Need::Route(cell))),
            },
            FieldKind::Lazy => {
                let (latest, is_spoilt) = match field.and_then(Field::lazy) {
                    Some(own) => (Some(own), self.is_discarded),
                    None => (context.predecessor, true),
                };
                match context.growth.radius_for(cell, &self.spec, latest, is_spoilt) {
                    Ok(radius) => (Status::Building, Some(Need::Radius(radius))),
                    Err(status) => (status, None),
                }
            }
        }
    }

    /// Heads for the next portal of the coarse route, as far as that does not mean walking into a wall.
    fn coarse(&self, spot: Spot) -> Option<Sample> {
        let build = self.build.as_ref()?;
        let ground = &build.inputs.world.ground;
        let waypoint = build.coarse()?.waypoint(ground, spot.cell)?;
        let ahead = waypoint.cell.center() - spot.place;
        let step = |part: f32| i32::from(part > 0.0) - i32::from(part < 0.0);
        let is_open = |dx: i32, dy: i32| ground.is_passable(spot.cell.offset(dx, dy));
        let (dx, dy) = (step(ahead.x), step(ahead.y));
        let direction = match (is_open(dx, 0), is_open(0, dy)) {
            (true, true) if is_open(dx, dy) => ahead,
            (true, false) => ahead * Vec2::X,
            (true, true) if ahead.x.abs() > ahead.y.abs() => ahead * Vec2::X,
            (_, true) => ahead * Vec2::Y,
            (false, false) => return None,
        };
        let cost = (waypoint.cost * UNIT as f64) as u64;
        Some(self.spec.sample(self.spec.lead(direction.try_normalize()?, cost, ahead.length(), waypoint.label), false))
    }

    /// Leads a body out of a free cell that it cannot pass, to the nearest one that it can.
    fn too_tight(&self, spot: Spot, context: Context) -> (Sample, Option<Need>) {
        // A threshold is left on the side that is nearer to the goal.
        let beyond = self.world.ground.edges().over(spot.cell).map(|edge| edge.exit).min_by_key(|&exit| {
            let sample = self.probe(Spot::center_of(exit), context).0;
            (!matches!(sample.status, Status::Direction | Status::AtLink | Status::AtGoal), sample.remaining.to_bits())
        });
        let way_out = beyond.map(|exit| (exit, exit)).or_else(|| self.world.ground.way_out(spot.cell, spot.place));
        let Some((outside, first_step)) = way_out else {
            let need = self.is_discarded.then(|| self.uncovered(spot.cell, context).1).flatten();
            return (Sample::without_way(Status::Unreachable), need);
        };
        let (mut sample, need) = self.probe(Spot::center_of(outside), context);
        if sample.status == Status::AtGoal && sample.remaining > 0.0 {
            let to_point = self.spec.layout.to_grid(sample.destination) - spot.place;
            sample.direction = to_point.normalize_or_zero();
            sample.remaining = to_point.length() * self.spec.layout.cell_size();
        } else if matches!(sample.status, Status::Direction | Status::AtLink) {
            sample.status = Status::Direction;
            sample.direction = (first_step.center() - spot.place).normalize_or(sample.direction);
            sample.remaining += outside.center().distance(spot.place) * self.spec.layout.cell_size();
        }
        (sample, need)
    }
}
