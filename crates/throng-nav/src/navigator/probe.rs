//! Sampling one source. Places and distances are in cells here.

use glam::Vec2;

use super::build::{Demands, Field};
use super::source::Source;
use super::{Sample, Status};
use crate::lazy::Growth;
use crate::request::Spec;
use crate::tiled::TiledField;
use crate::wave::key::{Label, UNIT};
use crate::wave::surface::{Blend, Reading, Way};
use crate::{Cell, FieldKind, Metric, Terrain};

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

    pub(super) fn center_of(cell: Cell) -> Self {
        Self { cell, place: cell.center() }
    }
}

/// Work that a source needs before it has a way from some cell.
#[derive(Clone, Copy)]
pub(super) enum Need {
    Route(Cell),
    Radius(u32),
}

/// What sampling needs to know besides the source.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub terrain: &'a Terrain,
    pub growth: Growth,
}

impl Spec {
    #[inline(always)]
    fn sample(&self, status: Status, direction: Vec2, cells: f32, label: Label) -> Sample {
        Sample {
            direction,
            remaining: if cells > 0.0 { cells * self.layout.cell_size() } else { 0.0 },
            goal: label.goal() as u32,
            destination: self.targets[label.goal()].center,
            fallback: label.is_fallback(),
            ..Sample::without_way(status)
        }
    }

    /// A path cost without its goal's head start.
    #[inline(always)]
    pub(super) fn cells(&self, cost: u64, label: Label) -> f32 {
        (cost as i64 - self.targets[label.goal()].head_start as i64) as f32 * (1.0 / UNIT as f32)
    }

    #[inline(always)]
    pub(super) fn sample_of_blend(&self, blend: Blend) -> Sample {
        let cells = self.cells(blend.cost, blend.label) + blend.slack * (1.0 / UNIT as f32);
        self.sample(Status::Direction, blend.direction, cells, blend.label)
    }
}

impl Source {
    /// The sample at `spot`, and the work wanted there that has not been asked for yet.
    pub(super) fn probe(&self, spot: Spot, context: Context) -> (Sample, Option<Need>) {
        let field = self.field.as_deref();
        let ground = &self.world.ground;
        let (mut sample, need) = if let Some(sample) = field.and_then(|field| self.covered(field, spot)) {
            (sample, self.is_discarded.then(|| self.uncovered(spot.cell, context).1).flatten())
        } else if ground.is_wall(spot.cell) {
            let is_wall_now = context.terrain.cost(spot.cell).is_blocked();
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

    pub(super) fn is_stale(&self, terrain: &Terrain) -> bool {
        self.field.is_some() && (self.is_discarded || self.world.ground.costs().hash != terrain.costs.hash)
    }

    pub(super) fn ask_for(&mut self, need: Need) {
        match need {
            Need::Route(cell) => self.demands.add_start(&self.world.ground, cell),
            Need::Radius(radius) => self.demands.radius = self.demands.radius.max(radius),
        }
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

    #[inline]
    fn covered(&self, field: &Field, spot: Spot) -> Option<Sample> {
        let smooth = field.solved().filter(|_| self.spec.style.metric == Metric::AnyAngle);
        let sample = match smooth.and_then(|solved| solved.surface.blend(spot.place)) {
            Some(blend) => self.spec.sample_of_blend(blend),
            None => self.sample_of_reading(field.read(spot.cell)?, spot),
        };
        Some(field.tiled().map_or(sample, |tiled| self.straightened(tiled, sample, spot)))
    }

    /// A cell's own direction leads, from anywhere in it, only into cells that the body can pass.
    fn sample_of_reading(&self, Reading { way, cost, label }: Reading, spot: Spot) -> Sample {
        let spec = &self.spec;
        let ground_cost = if self.kind() == FieldKind::Lazy { 1 } else { self.world.ground.costs().get(spot.cell) };
        if let Way::Along(direction) = way {
            let ahead = (spot.place - spot.cell.center()).clamp(Vec2::splat(-0.5), Vec2::splat(0.5)).dot(direction);
            let cells = spec.cells(cost, label) - ahead * f32::from(ground_cost);
            return spec.sample(Status::Direction, direction, cells, label);
        }
        let status = if way == Way::Goal { Status::AtGoal } else { Status::Direction };
        let point = spec.targets[label.goal()].point.filter(|_| !label.is_fallback());
        let to_point = point.map_or(Vec2::ZERO, |point| point - spot.place);
        spec.sample(status, to_point.normalize_or_zero(), to_point.length() * f32::from(ground_cost), label)
    }

    /// Walks straight at a goal in sight, unless the field knows better: by a road, or round congestion.
    fn straightened(&self, tiled: &TiledField, sample: Sample, spot: Spot) -> Sample {
        let in_sight = sample.status == Status::Direction && tiled.sight.sees_goal(spot.cell);
        let Some(to_goal) = self.spec.targets[0].point.filter(|_| in_sight).map(|point| point - spot.place) else {
            return sample;
        };
        let (distance, cost) = (to_goal.length(), tiled.sight.cost * self.spec.layout.cell_size());
        if (sample.remaining - distance * cost).abs() > (0.02 * distance + 0.5) * cost {
            return sample;
        }
        Sample { direction: to_goal / distance, ..sample }
    }

    /// Why a passable cell has no way, and what would give it one.
    fn uncovered(&self, cell: Cell, context: Context) -> (Status, Option<Need>) {
        let field = self.field.as_deref();
        match self.kind() {
            FieldKind::Dense => (if field.is_some() { Status::Unreachable } else { Status::Building }, None),
            FieldKind::Tiled => match field.and_then(Field::tiled) {
                Some(tiled) if !tiled.connects(cell) => (Status::Unreachable, None),
                _ => (Status::Building, Some(Need::Route(cell))),
            },
            FieldKind::Lazy => {
                match context.growth.radius_for(cell, &self.spec, field.and_then(Field::lazy), self.is_discarded) {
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
        let cells = self.spec.cells((waypoint.cost * UNIT as f64) as u64, waypoint.label) + ahead.length();
        Some(self.spec.sample(Status::Direction, direction.try_normalize()?, cells, waypoint.label))
    }

    /// Leads a body out of a free cell that it cannot pass, to the nearest one that it can.
    fn too_tight(&self, spot: Spot, context: Context) -> (Sample, Option<Need>) {
        let Some((outside, first_step)) = self.world.ground.way_out(spot.cell, spot.place) else {
            let need = self.is_discarded.then(|| self.uncovered(spot.cell, context).1).flatten();
            return (Sample::without_way(Status::Unreachable), need);
        };
        let (mut sample, need) = self.probe(Spot::center_of(outside), context);
        if sample.status == Status::AtGoal && sample.remaining > 0.0 {
            let to_point = self.spec.layout.to_grid(sample.destination) - spot.place;
            sample.direction = to_point.normalize_or_zero();
            sample.remaining = to_point.length() * self.spec.layout.cell_size();
        } else if sample.status == Status::Direction {
            sample.direction = (first_step.center() - spot.place).normalize_or(sample.direction);
            sample.remaining += outside.center().distance(spot.place) * self.spec.layout.cell_size();
        }
        (sample, need)
    }
}
