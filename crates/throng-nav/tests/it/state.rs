//! Determinism, rollback and snapshots.

use std::time::Duration;

use fastrand::Rng;
use throng_jobs::BackgroundPool;
use throng_nav::*;

use crate::common::*;

/// A game in which everything happens: edits, obstacles, congestion, orders, moving goals and agents of two sizes.
#[derive(Clone)]
struct Game {
    navigator: Navigator,
    rng: Rng,
    area: CellRect,
    squads: Vec<(FieldId, [Vec2; 6])>,
    cart: ObstacleId,
    /// Demands come backwards and twice.
    is_contrary: bool,
}

impl Game {
    fn new(seed: u64, is_unbounded: bool) -> Self {
        // Ranges of `usize` would draw differently on 32-bit machines, so only fixed widths are used.
        let (mut rng, mut grid) = (Rng::with_seed(seed), CostGrid::new(170, 140, Cost::OPEN).unwrap());
        for _ in 0..150 {
            grid.paint(&random_shape(&mut rng, grid.bounds()), 1.0, cost([255, 255, 6][rng.u8(..3) as usize])).unwrap();
        }
        let terrain = if is_unbounded { Terrain::repeating } else { Terrain::new }(&grid, Layout::default());
        let mut navigator = Navigator::new(terrain);
        change_settings(&mut navigator, |settings| {
            (settings.cells_per_tick, settings.first_cells_per_tick, settings.lazy_buffer) = (6000, 9000, 10);
            (settings.cache_bytes, settings.cache_expiry, settings.lazy_detour_limit) = (1_500_000, 60, Some(40));
        });
        let cart = navigator.add_obstacle(rect(5, 5, 8, 8), Cost::BLOCKED).unwrap();
        let area = if is_unbounded { CellRect::of(Cell::new(0, 0)).grown(60) } else { grid.bounds() };
        let mut game = Self { navigator, rng, area, squads: Vec::new(), cart, is_contrary: false };
        game.squads = (0..6).map(|_| (game.order(), [(); 6].map(|()| game.place()))).collect();
        game
    }

    fn place(&mut self) -> Vec2 {
        center(random_cell(&mut self.rng, self.area))
    }

    fn order(&mut self) -> FieldId {
        // Few enough variants that orders recur and the cache is hit.
        let variant = usize::from(self.rng.u8(..12));
        let mut goals = vec![Goal::point(at(10 + variant as i32 * 3, 30))];
        if variant % 5 == 0 {
            goals.push(Goal::area(rect(40, 50, 44, 53)).with_offset(9.0).with_scale(1.5));
        }
        let request = FieldRequest::new(goals)
            .with_kind(if self.navigator.terrain().bounds().is_some() { KINDS[variant % 3] } else { FieldKind::Lazy })
            .with_metric(METRICS[variant / 7])
            .with_radius([0.3, 1.2][variant / 3 % 2])
            .with_fallback([Fallback::Never, Fallback::IfUnreachable][variant % 2])
            .with_congestion(variant < 8);
        self.navigator.request(&request).unwrap()
    }

    /// Plays a tick, and returns the hash and all that the agents saw.
    fn tick(&mut self) -> (u64, Vec<Sample>) {
        let (shape, squad, place) =
            (random_shape(&mut self.rng, self.area), usize::from(self.rng.u8(..6)), self.place());
        match self.rng.u8(..40) {
            0 | 1 => self.navigator.paint(&shape, cost([1, 255, 9][squad % 3])).unwrap(),
            2 => self.navigator.move_obstacle(self.cart, shape).unwrap(),
            3 => self.navigator.set_congestion(&[(Cell::new(place.x as i32, place.y as i32), 7.3)]).unwrap(),
            4 | 5 => {
                self.navigator.release(self.squads[squad].0).unwrap();
                self.squads[squad].0 = self.order();
            }
            6 => self.navigator.set_goals(self.squads[squad].0, &[place.into()]).unwrap(),
            7..12 => self.squads[squad].1[0] = place,
            _ => {}
        }
        let (mut samples, mut demands) = (Vec::new(), Vec::new());
        for (field, agents) in &mut self.squads {
            for agent in agents {
                let sample = self.navigator.sample(*field, *agent);
                demands.extend(sample.wanted.then_some((*field, *agent)));
                *agent += sample.direction * 0.4;
                samples.push(sample);
            }
        }
        let is_in_bulk = self.is_contrary && self.navigator.state_hash().is_multiple_of(2);
        if is_in_bulk {
            // Long enough to be cut into parts, with the first demand in one of its own.
            let repeats = demands.iter().skip(1).rev().cycle().take(4096);
            self.navigator.demand_all(&Vec::from_iter(repeats.chain(demands.first()).copied()));
        } else {
            if self.is_contrary {
                demands = demands.iter().rev().chain(&demands).copied().collect();
            }
            demands.into_iter().for_each(|(field, agent)| self.navigator.demand(field, agent));
        }
        self.navigator.update();
        (self.navigator.state_hash(), samples)
    }

    #[cfg(feature = "serde")]
    #[track_caller]
    fn assert_same_future(mut self, mut other: Self, ticks: u32) {
        for tick in 0..ticks {
            assert_eq!(self.tick(), other.tick(), "after {tick} ticks");
        }
    }
}

#[test]
fn threads_delays_spare_time_previews_and_the_order_of_demands_change_nothing() {
    for seed in 0..4 {
        let (mut plain, mut busy) = (Game::new(seed, seed == 3), Game::new(seed, seed == 3));
        busy.is_contrary = true;
        busy.navigator.set_background(Some(BackgroundPool::new(2).unwrap()));
        busy.navigator.set_background_delay(|| std::thread::sleep(Duration::from_micros(fastrand::u64(..200))));
        let rng = &mut Rng::with_seed(seed);
        for tick in 0..400 {
            let (field, place) = (busy.squads[rng.usize(..6)].0, center(random_cell(rng, busy.area)));
            busy.navigator.work_ahead(Duration::from_micros(rng.u64(..100)));
            busy.navigator.route(field, place);
            busy.navigator.view(field).unwrap().portals(CellRect::of(random_cell(rng, busy.area)));
            if tick % 10 == 0 {
                let kind = if seed == 3 || rng.bool() { FieldKind::Lazy } else { FieldKind::Tiled };
                busy.navigator.find_route(&FieldRequest::to(at(13, 30)).with_kind(kind), place).unwrap();
            }
            assert_eq!(plain.tick(), busy.tick(), "seed {seed}, tick {tick}");
        }
    }
}

#[test]
fn a_clone_rolls_back() {
    let mut game = Game::new(7, false);
    for _ in 0..12 {
        let mut saved = game.clone();
        let first: Vec<_> = (0..25).map(|_| game.tick()).collect();
        assert!(first.into_iter().all(|expected| saved.tick() == expected));
    }
}

#[test]
fn the_same_game_gives_the_same_bits_on_every_machine() {
    let mut game = Game::new(1, false);
    let hash = (0..500).map(|_| game.tick()).fold(0u64, |hash, (state, samples)| {
        let floats = samples.iter().flat_map(|sample| [sample.direction.x, sample.direction.y, sample.remaining]);
        floats.fold(hash ^ state, |hash, float| hash.wrapping_mul(0x0100_0000_01B3) ^ u64::from(float.to_bits()))
    });
    assert_eq!(hash, 0x20d5_a522_d297_21d5, "{hash:#x}");
}

#[cfg(feature = "serde")]
mod snapshots {
    use super::*;

    fn save(navigator: &Navigator) -> Vec<u8> {
        postcard::to_stdvec(&navigator.snapshot()).unwrap()
    }

    #[test]
    fn a_restored_navigator_goes_on_as_the_original_also_with_fields_half_built() {
        let mut half_built = 0;
        for seed in 0..6 {
            let mut game = Game::new(seed, seed >= 4);
            for _ in 0..8 {
                (0..37).for_each(|_| drop(game.tick()));
                half_built += game.navigator.stats().builds_running;
                let bytes = save(&game.navigator);
                let navigator = Navigator::restore(&postcard::from_bytes(&bytes).unwrap()).unwrap();
                assert_eq!(navigator.state_hash(), game.navigator.state_hash());
                assert_eq!(navigator.stats().bytes, game.navigator.stats().bytes);
                assert!(save(&navigator) == bytes);
                Game { navigator, ..game.clone() }.assert_same_future(game.clone(), 30);
            }
        }
        assert!(half_built > 30);
    }

    #[test]
    fn a_damaged_snapshot_is_refused_or_works_but_never_panics() {
        let mut refused = 0;
        for is_unbounded in [false, true] {
            let mut game = Game::new(2, is_unbounded);
            (0..90).for_each(|_| drop(game.tick()));
            let (bytes, rng) = (save(&game.navigator), &mut Rng::with_seed(5));
            for _ in 0..150 {
                // The terrain's runs are most of the file and all alike, so damage goes to the two ends.
                let mut damaged = bytes.clone();
                let index = if rng.u8(..8) == 0 { rng.usize(..40) } else { bytes.len() - 1 - rng.usize(..1500) };
                damaged[index] = if rng.bool() { rng.u8(..) } else { rng.u8(..3) };
                match postcard::from_bytes(&damaged).map(|snapshot| Navigator::restore(&snapshot)) {
                    Ok(Ok(mut navigator)) => {
                        for (field, agents) in &game.squads {
                            navigator.demand(*field, agents[0]);
                            navigator.update();
                            navigator.route(*field, agents[0]);
                        }
                    }
                    Ok(Err(_)) => refused += 1,
                    Err(_) => {}
                }
            }
        }
        assert!(refused > 30, "{refused}");
    }

    #[test]
    fn the_first_layout_stays_readable() {
        let bytes = include_bytes!("snapshot_v1.postcard");
        let mut navigator = Navigator::restore(&postcard::from_bytes(bytes).unwrap()).unwrap();
        assert!(save(&navigator) == bytes);
        assert!(navigator.stats().builds_running > 0);
        let fields: Vec<FieldId> = navigator.fields().collect();
        assert_eq!(
            KINDS.map(|kind| fields.iter().any(|&field| navigator.view(field).unwrap().kind() == kind)),
            [true; 3]
        );
        let arriving = fields.into_iter().filter(|&field| {
            navigator.sample_now(field, at(20, 30));
            navigator.route(field, at(20, 30)).status == Status::AtGoal
        });
        assert!(arriving.count() >= 3);
    }
}
