//! Random arguments: mostly sensible, sometimes on an edge, and sometimes wrong.

use throng::crowd::{Focus, LevelOfDetail, Weights};
use throng::nav::{CellRect, DirectedArea, Fallback, Heightfield, Metric, NavSettings, Span};
use throng::prelude::*;

const ODD_NUMBERS: [f32; 8] = [0.0, -0.0, -1.0, 1e-30, 3e9, f32::MAX, f32::INFINITY, f32::NAN];
const NAMES: [&str; 2] = ["till", "bench"];

pub(crate) struct Dice {
    pub(crate) rng: fastrand::Rng,
    layout: Layout,
    /// The columns and rows in which things happen.
    size: Vec2,
    is_unbounded: bool,
    /// The cells from one sheet to the next, if its ground overlaps.
    stride: Option<f32>,
}

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        let mut dice = Self {
            rng: fastrand::Rng::with_seed(seed),
            layout: Layout::default(),
            size: Vec2::ONE,
            is_unbounded: false,
            stride: None,
        };
        let origin = dice.one_of(&[Vec2::ZERO, Vec2::ZERO, Vec2::new(-17.0, -8.5), Vec2::new(1000.0, 250.0)]);
        dice.layout = Layout::new(origin, dice.one_of(&[0.5, 1.0, 1.0, 2.0])).unwrap();
        dice.size = Vec2::new(dice.rng.u32(8..80) as f32, dice.rng.u32(8..80) as f32);
        dice.is_unbounded = dice.one_in(6);
        if !dice.is_unbounded && seed.is_multiple_of(2) {
            let terrain = Terrain::from_heightfield(dice.heightfield()).unwrap();
            dice.stride = terrain.sheets().nth(1).map(|sheet| sheet.min.x as f32);
        }
        dice
    }

    pub(crate) fn one_in(&mut self, times: u32) -> bool {
        self.rng.u32(..times) == 0
    }

    pub(crate) fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// Favours the last few, which are more often alive and make calls meet on one thing.
    pub(crate) fn recent<T: Copy>(&mut self, all: &[T]) -> Option<T> {
        let back = if self.rng.bool() { self.rng.u32(..3) } else { self.rng.u32(..) };
        all.iter().rev().nth(back as usize % all.len().max(1)).copied()
    }

    pub(crate) fn several<T>(&mut self, most: usize, mut one: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let count = if self.rng.bool() { 1 } else { self.rng.usize(..=most) };
        (0..count).map(|_| one(self)).collect()
    }

    /// Usually from `min` to `max`.
    pub(crate) fn number(&mut self, min: f32, max: f32) -> f32 {
        match self.rng.u32(..40) {
            0 => self.one_of(&ODD_NUMBERS),
            1..=4 => self.one_of(&[min, max]),
            _ => min + (max - min) * self.rng.f32(),
        }
    }

    pub(crate) fn vector(&mut self, most: f32) -> Vec2 {
        Vec2::new(self.number(-most, most), self.number(-most, most))
    }

    pub(crate) fn place(&mut self) -> Vec2 {
        let cells = Vec2::new(self.number(-0.5, self.size.x + 0.5), self.number(-0.5, self.size.y + 0.5));
        // Corners and centres of cells, where ties happen.
        let cells = if self.one_in(3) { (cells * 2.0).round() / 2.0 } else { cells };
        let shift = self.stride.filter(|_| self.one_in(3)).unwrap_or(0.0);
        self.layout.to_world(cells + Vec2::X * shift)
    }

    pub(crate) fn cell(&mut self) -> Cell {
        let place = self.place();
        self.layout.cell_at(place)
    }

    pub(crate) fn cost(&mut self) -> Cost {
        Cost::new(self.one_of(&[1, 1, 3, 40, 254, 255, 255, 255])).unwrap()
    }

    pub(crate) fn shape(&mut self) -> Shape {
        let (place, reach) = (self.place(), 6.0 * self.layout.cell_size());
        let corners = |dice: &mut Self| Vec::from_iter((0..dice.rng.u32(2..6)).map(|_| place + dice.vector(reach)));
        match self.rng.u32(..6) {
            0 => Shape::Cell(self.cell()),
            1 => Shape::circle(place, self.number(0.0, reach)),
            2 => Shape::Polygon(corners(self)),
            3 => Shape::Mesh { vertices: corners(self), triangles: vec![[0, 1, 2], [1, 2, 3]] },
            _ => Shape::rect(place, place + self.vector(2.0 * reach)),
        }
    }

    /// Level ground, and some bridges along x with a ramp at each end.
    fn heightfield(&mut self) -> Heightfield {
        let [width, height] = self.size.as_ivec2().to_array();
        let bridges = self.several(3, |dice| (dice.rng.i32(0..height), dice.rng.i32(1..12), dice.one_of(&[3.0, 6.0])));
        let column = |cell: Cell| {
            let over = bridges.iter().filter(|&&(y, rows, _)| (y..y + rows).contains(&cell.y));
            let mut floors =
                Vec::from_iter(over.map(|bridge| f32::min(bridge.2, cell.x.min(width - 1 - cell.x) as f32 * 0.375)));
            floors.push(0.0);
            floors.sort_by(f32::total_cmp);
            let ceilings = floors.iter().skip(1).copied().chain([f32::INFINITY]);
            let spans = floors.iter().zip(ceilings).map(|(&floor, ceiling)| Span::new(floor, ceiling, Cost::OPEN));
            Vec::from_iter(spans.filter(|span| span.ceiling - span.floor > 1.8))
        };
        let mut field =
            Heightfield::from_fn(self.layout, CellRect::new(Cell::new(0, 0), Cell::new(width, height)), column)
                .unwrap();
        field.connect(0.4);
        field
    }

    /// Some of another heightfield. Unless that is all of it, it may name neighbours that are not there.
    pub(crate) fn part(&mut self) -> Heightfield {
        let (whole, corner) = (self.heightfield(), Cell::new(self.rng.i32(0..8), self.rng.i32(0..8)));
        let rect = CellRect::of(corner).grown(self.one_of(&[3, 20, 100])).intersection(whole.rect());
        Heightfield::from_fn(self.layout, rect, |cell| whole.column(cell).to_vec()).unwrap()
    }

    pub(crate) fn terrain(&mut self) -> Terrain {
        if self.stride.is_some() && !self.one_in(5) {
            return Terrain::from_heightfield(self.heightfield()).unwrap();
        }
        let mut grid = CostGrid::new(self.size.x as u32, self.size.y as u32, Cost::OPEN).unwrap();
        let rarity = self.one_of(&[6, 30, 1000]);
        for cost in grid.costs_mut() {
            *cost = if self.one_in(rarity) { self.cost() } else { Cost::OPEN };
        }
        match self.is_unbounded {
            true if self.rng.bool() => Terrain::unbounded(self.layout),
            true => Terrain::repeating(&grid, self.layout),
            false => Terrain::new(&grid, self.layout),
        }
    }

    pub(crate) fn movement(&mut self) -> Movement {
        let base = if self.one_in(3) { Movement::uniform(self.cost()) } else { Movement::default() };
        base.with_cost(self.cost(), self.cost()).with_altitude(self.number(0.0, 9.0))
    }

    pub(crate) fn link(&mut self) -> Link {
        let mut link =
            Link::new(self.place(), self.place()).with_one_way(self.one_in(3)).with_seconds(self.number(0.0, 2.0));
        (link.per_second, link.cost) =
            (self.rng.bool().then(|| self.number(0.5, 90.0)), self.rng.bool().then(|| self.number(0.0, 5.0)));
        link.capacity = self.one_in(3).then(|| self.rng.u32(..9));
        if self.one_in(4) {
            (link.queue, link.queue_back) = (self.several(3, Self::place), self.several(3, Self::place));
        }
        if self.rng.bool() { link.with_width(self.number(0.0, 9.0)) } else { link }
    }

    pub(crate) fn directed_area(&mut self) -> DirectedArea {
        DirectedArea::new(self.shape(), self.vector(1.0), self.number(0.01, 1.0), self.number(0.0, 1.0))
    }

    pub(crate) fn venue(&mut self) -> Place {
        let mut place = Place::new(self.one_of(&NAMES), self.several(5, Self::place)).with_open(!self.one_in(5));
        place.seconds = (!self.one_in(4)).then(|| self.number(0.0, 1.0)..=self.number(1.0, 3.0));
        place.facing = self.rng.bool().then(|| self.vector(1.0));
        if self.rng.bool() { place.with_queue((0..self.rng.u32(2..5)).map(|_| self.place())) } else { place }
    }

    pub(crate) fn visit(&mut self) -> Visit {
        Visit::new(self.one_of(&NAMES)).with_patience(self.one_in(3).then(|| self.number(0.0, 3.0)))
    }

    pub(crate) fn team(&mut self) -> Team {
        Team::new(self.one_of(&[0, 1, 1, 31])).unwrap()
    }

    pub(crate) fn layers(&mut self) -> Layers {
        Layers::on(self.one_of(&[0, 1, 1, 31])).unwrap().with_mask(self.one_of(&[0, 1, 2, 3, !0]))
    }

    pub(crate) fn body(&mut self) -> Body {
        let mut weights = Weights::flocking(self.number(0.0, 2.0), self.number(0.0, 2.0));
        weights.flow = self.number(0.0, 2.0);
        let body = Body::new(self.number(0.15, 1.6), self.number(0.0, 5.0))
            .and_then(|body| body.with_priority(self.rng.u8(..4)))
            .and_then(|body| if self.one_in(3) { body.with_weights(weights) } else { Ok(body) })
            .and_then(|body| body.with_turn_rate(self.one_in(4).then(|| self.number(10.0, 400.0))))
            .map(|body| body.with_anchored(self.one_in(6)).with_kinematic(self.one_in(8)));
        body.ok().filter(|_| self.rng.bool()).unwrap_or_default()
    }

    pub(crate) fn goal(&mut self) -> Goal {
        let goal = if self.one_in(3) { Goal::area(self.shape()) } else { Goal::point(self.place()) };
        if self.one_in(4) { goal.with_offset(self.number(0.0, 20.0)).with_scale(self.number(0.5, 3.0)) } else { goal }
    }

    pub(crate) fn request(&mut self) -> FieldRequest {
        let kind = self.one_of(&[FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy]);
        FieldRequest::new(self.several(3, Self::goal))
            .with_kind(if self.is_unbounded && !self.one_in(8) { FieldKind::Lazy } else { kind })
            .with_metric(self.one_of(&[Metric::AnyAngle, Metric::AnyAngle, Metric::Octile, Metric::Manhattan]))
            .with_fallback(self.one_of(&[Fallback::Never, Fallback::IfBlocked, Fallback::IfUnreachable]))
            .with_radius(self.number(0.0, 1.5))
            .with_congestion(self.rng.bool())
    }

    pub(crate) fn orders(&mut self) -> Orders {
        let request = self.request();
        let mut orders = Orders::new(request.goals)
            .with_field(request.kind)
            .with_metric(request.metric)
            .with_fallback(request.fallback);
        orders.on_arrival = self.one_of(&[OnArrival::Stop, OnArrival::Stop, OnArrival::Leave, OnArrival::Respawn]);
        if self.one_in(3) {
            orders.on_arrival =
                self.one_of(&[orders.on_arrival, OnArrival::Surround, OnArrival::Press, OnArrival::Recycle]);
            (orders.range, orders.line_of_sight) = (self.rng.bool().then(|| self.number(0.0, 12.0)), self.rng.bool());
        }
        if self.one_in(4) {
            (orders.waypoints, orders.patrol) = (self.several(4, Self::place), self.rng.bool());
        }
        if self.one_in(4) {
            use FormationShape::{Box, Column, Line, Wedge};
            let mut formation = Formation::new(self.one_of(&[Line, Column, Box, Wedge]));
            formation.spacing = self.number(1.0, 4.0);
            formation.ranks = self.one_in(3).then(|| self.rng.u32(..5));
            formation.facing = self.one_in(3).then(|| self.vector(1.0));
            orders.formation = Some(formation);
        }
        if self.one_in(8) {
            orders.delay = self.number(0.0, 0.5)..=self.number(0.5, 2.0);
        }
        orders
    }

    pub(crate) fn scatter(&mut self) -> Scatter {
        // The largest is enough for parallel loops to split.
        let count = if self.one_in(12) { 2500 } else { self.one_of(&[0, 1, 5, 30, 30, 200]) };
        let mut scatter = Scatter::new(count).with_body(self.body()).with_seed(self.rng.u64(..100));
        scatter.area = (self.is_unbounded || self.one_in(3)).then(|| self.shape());
        if self.one_in(4) {
            scatter = scatter.with_variety(Variety::default().with_speed(1.0..=self.number(1.0, 3.0)));
            scatter = scatter.with_facing(self.vector(1.0));
        }
        if self.one_in(4) {
            scatter.parties = self.rng.u32(..3)..=self.rng.u32(2..9);
        }
        scatter.connected_to = self.one_in(5).then(|| self.place());
        scatter
    }

    pub(crate) fn crowd_settings(&mut self) -> CrowdSettings {
        let mut settings = CrowdSettings::default();
        settings.steering = self.one_of(&[Steering::Walk, Steering::Swarm]);
        (settings.headway, settings.swarm_range) = (self.number(0.2, 1.3), self.number(1.0, 6.0));
        (settings.arrival_distance, settings.stuck_after) = (self.number(0.0, 8.0), self.number(1.0, 3.0));
        (settings.terrain_slowdown, settings.congestion) = (self.number(0.0, 1.0), self.number(0.0, 4.0));
        settings
    }

    /// Small budgets, so that calls meet half-built fields.
    pub(crate) fn nav_settings(&mut self) -> NavSettings {
        let mut settings = NavSettings::default();
        settings.cells_per_tick = self.one_of(&[0, 50, 400, 3000, 100_000]);
        settings.first_cells_per_tick = self.one_of(&[50, 400, 3000, 100_000]);
        (settings.move_threshold, settings.rebuild_interval) = (self.number(0.0, 4.0), self.rng.u32(..20));
        (settings.cache_bytes, settings.cache_expiry) = (self.one_of(&[0, 20_000, 1 << 30]), self.rng.u32(..50));
        (settings.lazy_buffer, settings.lazy_max_radius) = (self.rng.u32(..20), self.rng.u32(..200));
        settings
    }

    pub(crate) fn detail(&mut self) -> Option<LevelOfDetail> {
        let focus = |dice: &mut Self| Focus::Circle { center: dice.place(), radius: dice.number(0.0, 20.0) };
        let mut detail = LevelOfDetail::new(self.several(2, focus));
        detail.interval = self.one_of(&[1, 2, 3, 4, 8]);
        (!self.one_in(3)).then_some(detail)
    }
}
