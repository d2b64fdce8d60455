//! Following a field to its goal, and the calls that build what they need on the spot.

use glam::Vec2;

use super::probe::{ARRIVAL_RANGE, Spot};
use super::{FieldId, Navigator, Sample, Status};
use crate::{Cell, Crossing, FieldKind, FieldRequest, Goal, Metric, NavError};

/// The way that a point takes when it follows a field's directions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// [`Status::AtGoal`] if it arrived, or else what stopped it.
    pub status: Status,
    /// The corners of the way, from the start, in metres. The two ends of each crossing are among them.
    pub points: Vec<Vec2>,
    /// Its length in metres, whatever the ground costs, and without the crossings.
    pub length: f64,
    /// Whether it leads to the nearest reachable place instead of the goal.
    pub fallback: bool,
    /// The links that it takes, in order.
    pub crossings: Vec<Crossing>,
}

impl Navigator {
    /// Follows the field as it is served now, from `from` in metres. It leaves no trace.
    ///
    /// An any-angle field is followed in steps of a quarter of a cell, the others from centre to centre. The route ends
    /// on the exact point of a point goal, or on entering an area.
    pub fn route(&self, id: FieldId, from: Vec2) -> Route {
        /// Steps without getting nearer after which a walk ends. Only a field that is behind its goal comes to that.
        const PATIENCE: u32 = 256;
        let (sampler, layout) = (self.sampler(id), self.layout());
        let is_smooth = self.handle(id).is_some_and(|handle| handle.style.metric == Metric::AnyAngle);
        let ground = self.handle(id).map_or(&self.terrain, |handle| self.terrain.view(handle.style.movement));
        let mut spot = Spot::at(layout.to_grid(ground.home(from)));
        let mut walk = Walk { points: vec![spot.place], heading: Vec2::ZERO, cells: 0.0 };
        let mut sample = sampler.sample_at(spot);
        if !is_smooth && sample.status == Status::Direction {
            spot = Spot::center_of(spot.cell);
            walk.go_to(spot.place);
            sample = sampler.sample_at(spot);
        }
        let (mut nearest, mut idle_steps, mut crossings) = (sample, 0, Vec::new());
        while idle_steps < PATIENCE {
            let step = |part: f32| i32::from(part > 0.5) - i32::from(part < -0.5);
            spot = match sample.status {
                Status::Direction if is_smooth => Spot::at(spot.place + sample.direction * 0.25),
                Status::Direction => {
                    Spot::center_of(spot.cell.offset(step(sample.direction.x), step(sample.direction.y)))
                }
                Status::AtLink if let Some(crossing) = sampler.crossing(layout.center(spot.cell), 0.0) => {
                    crossings.push(crossing);
                    walk.cross([crossing.entry, crossing.exit].map(|end| layout.to_grid(end)));
                    if is_smooth {
                        Spot::at(layout.to_grid(crossing.exit))
                    } else {
                        Spot::center_of(layout.cell_at(crossing.exit))
                    }
                }
                _ => break,
            };
            walk.go_to(spot.place);
            let home = spot.at_home(ground);
            if home.cell != spot.cell {
                walk.cross([std::mem::replace(&mut spot, home).place, home.place]);
            }
            sample = sampler.sample_at(spot);
            let is_nearer = (sample.fallback, self.score(id, &sample)) < (nearest.fallback, self.score(id, &nearest));
            (nearest, idle_steps) = if is_nearer { (sample, 0) } else { (nearest, idle_steps + 1) };
        }
        let end = layout.to_grid(sample.destination);
        let is_at_hand = Cell::at(end) == spot.cell || end.distance(spot.place) < ARRIVAL_RANGE;
        if sample.status == Status::AtGoal && sample.remaining > 0.0 && is_at_hand {
            walk.go_to(end);
        }
        let points = walk.points.into_iter().map(|place| layout.to_world(place)).collect();
        Route {
            status: sample.status,
            points,
            length: walk.cells * f64::from(layout.cell_size()),
            fallback: sample.fallback,
            crossings,
        }
    }

    fn score(&self, id: FieldId, sample: &Sample) -> f64 {
        let goal = self.goals(id).and_then(|goals| goals.get(sample.goal as usize));
        goal.map_or(f64::INFINITY, |goal| f64::from(goal.offset) + f64::from(goal.scale) * f64::from(sample.remaining))
    }

    /// The route that a lone agent at `from` would take on a field for `request`, without congestion.
    ///
    /// It builds just enough of a field of its own and leaves no trace, so it suits previews, and many threads may call
    /// it at once.
    ///
    /// ```
    /// use throng_nav::{Cost, CostGrid, FieldRequest, Layout, Navigator, Terrain, Vec2};
    ///
    /// let navigator = Navigator::new(Terrain::new(&CostGrid::new(64, 64, Cost::OPEN)?, Layout::default()));
    /// let route = navigator.find_route(&FieldRequest::to(Vec2::new(40.5, 30.5)), Vec2::new(0.5, 0.5))?;
    /// assert!((route.length - 50.0).abs() < 0.1);
    /// # Ok::<(), throng_nav::NavError>(())
    /// ```
    ///
    /// # Errors
    /// As [`request`](Self::request).
    pub fn find_route(&self, request: &FieldRequest, from: Vec2) -> Result<Route, NavError> {
        let from = self.terrain.for_movement(request.movement)?.home(from);
        // Across a seam a walk may come to a cell that is a little dearer than its start.
        let only_from = Some(self.terrain.cell_at(from)).filter(|_| !self.terrain.has_sheets());
        let mut own =
            Self { settings: self.settings, arenas: self.arenas.clone(), only_from, ..Self::new(self.terrain.clone()) };
        let id = own.request(request)?;
        loop {
            own.sample_now(id, from);
            let route = own.route(id, from);
            // With several goals, a walk may come to ground that the field of another has not been built for yet.
            let end = route.points[route.points.len() - 1];
            if !own.sample(id, end).wanted {
                return Ok(route);
            }
            own.sample_now(id, end);
        }
    }

    /// Samples a field after doing all the work that this takes, and all other outstanding work as
    /// [`finish_builds`](Self::finish_builds) does. The status is never [`Status::Building`].
    pub fn sample_now(&mut self, id: FieldId, position: Vec2) -> Sample {
        self.sample_now_at(id, Spot::at(self.layout().to_grid(position)))
    }

    fn sample_now_at(&mut self, id: FieldId, spot: Spot) -> Sample {
        loop {
            self.finish_builds();
            let sample = self.sampler(id).sample_at(spot);
            if !sample.wanted {
                return sample;
            }
            self.demand_at(id, spot);
        }
    }

    /// The 4-way step from `start` towards `destination`, from a lazy field that is built, grown and cached as needed.
    /// It is all that an agent on a grid needs: no handle, no path and no tick loop. A start that the destination's
    /// field covers takes constant time.
    ///
    /// ```
    /// use throng_nav::{Cell, Layout, Navigator, Terrain, Vec2};
    ///
    /// let mut navigator = Navigator::new(Terrain::unbounded(Layout::default()));
    /// let sample = navigator.direction(Cell::new(-1_000_020, 7), Cell::new(-1_000_000, 7))?;
    /// assert_eq!((sample.direction, sample.remaining), (Vec2::X, 20.0));
    /// # Ok::<(), throng_nav::NavError>(())
    /// ```
    ///
    /// # Errors
    /// If `destination` is off the map.
    pub fn direction(&mut self, start: Cell, destination: Cell) -> Result<Sample, NavError> {
        let (spot, was_restless) = (Spot::center_of(start), self.is_restless);
        let id = self.request(&FieldRequest::to(Goal::area(destination)).with_kind(FieldKind::Lazy))?;
        let sample = self.sampler(id).sample_at(spot);
        if sample.wanted || sample.stale || sample.status == Status::Building {
            let sample = self.sample_now_at(id, spot);
            return self.release(id).map(|()| sample);
        }
        // Nothing has grown, so there is no call to look through the cache.
        self.release_without_evicting(id)?;
        self.next_expiry = self.next_expiry.min(self.tick + u64::from(self.settings.cache_expiry));
        self.is_restless = was_restless;
        Ok(sample)
    }
}

/// A polyline in cells that merges steps in the same direction.
struct Walk {
    points: Vec<Vec2>,
    heading: Vec2,
    cells: f64,
}

impl Walk {
    fn cross(&mut self, [entry, exit]: [Vec2; 2]) {
        self.go_to(entry);
        self.points.push(exit);
        self.heading = Vec2::ZERO;
    }

    fn go_to(&mut self, place: Vec2) {
        let step = place - self.points[self.points.len() - 1];
        let Some(heading) = step.try_normalize() else { return };
        self.cells += step.as_dvec2().length();
        if heading.distance_squared(self.heading) < 1e-6 {
            self.points.pop();
        } else {
            self.heading = heading;
        }
        self.points.push(place);
    }
}
