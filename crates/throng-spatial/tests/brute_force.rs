//! Searches against a test of every pair.

use throng_jobs::Workers;
use throng_simd::{F32, F32x2, Kernel, Lanes, Mask, Simd};
use throng_spatial::{Bounds, BroadPhase, CellKey, Grid, Point, SearchScratch, SpatialError, SpatialHash, Vec2};

struct LaneSearch<'a>(&'a SpatialHash, &'a [Vec2], f32);

impl Kernel for LaneSearch<'_> {
    type Output = Vec<Vec<usize>>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Vec<Vec<usize>> {
        let Self(hash, centers, radius) = self;
        let (mut found, mut scratch) = (vec![Vec::new(); centers.len()], SearchScratch::default());
        for (centers, found) in centers.chunks(L::WIDTH).zip(found.chunks_mut(L::WIDTH)) {
            let (here, reach) = (F32x2::<L>::load(centers), F32x2::new(radius * 1.001, radius * 1.001));
            let active = Mask::from_bits((1 << centers.len()) - 1);
            for other in hash.candidates(here - reach, here + reach, active, &mut scratch) {
                for lane in (other.position - here).length_squared().le(radius * radius).set_lanes() {
                    found[lane].push(other.data[0].to_array()[lane] as usize);
                }
            }
        }
        found
    }
}

/// Each center has a radius of its own. Returns all that each is given.
struct Sift<'a>(&'a SpatialHash, &'a [Vec2], &'a [f32]);

impl Kernel for Sift<'_> {
    type Output = Vec<Vec<usize>>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Vec<Vec<usize>> {
        let Self(hash, centers, radii) = self;
        let (mut found, mut broad_phase) = (vec![Vec::new(); centers.len()], BroadPhase::default());
        for first in (0..centers.len()).step_by(L::WIDTH) {
            let (here, radius) = (F32x2::<L>::load(&centers[first..]), F32::load(&radii[first..]));
            let active = Mask::from_bits((1 << L::WIDTH.min(centers.len() - first)) - 1);
            for other in hash.nearby(here, radius * 1.001, active, &mut broad_phase) {
                // A lane that has run out has no data.
                for lane in other.data[1].gt(0).set_lanes() {
                    found[first + lane].push(other.data[0].to_array()[lane] as usize);
                }
            }
        }
        found
    }
}

struct Keys<'a>(Grid, &'a [Vec2]);

impl Kernel for Keys<'_> {
    type Output = Vec<CellKey>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Vec<CellKey> {
        let mut keys = vec![CellKey::SKIP; self.1.len()];
        for (positions, keys) in self.1.chunks(L::WIDTH).zip(keys.chunks_mut(L::WIDTH)) {
            self.0.keys(F32x2::<L>::load(positions)).store(keys);
        }
        keys
    }
}

fn clouds() -> Vec<(&'static str, Vec<Vec2>)> {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut cloud = |count: usize, center: Vec2, size: Vec2| -> Vec<Vec2> {
        (0..count).map(|_| center + (Vec2::new(rng.f32(), rng.f32()) - 0.5) * size).collect()
    };
    let islands = (0..40).flat_map(|i| cloud(60, Vec2::new(i as f32 * -917.0, i as f32 * 53.0), Vec2::splat(9.0)));
    let islands = islands.collect();
    let odd = [Vec2::NAN, Vec2::INFINITY, Vec2::NEG_INFINITY, Vec2::new(1e30, 0.0), Vec2::new(1e30, 0.5)];
    vec![
        ("nothing", Vec::new()),
        ("round the origin", cloud(20_000, Vec2::ZERO, Vec2::splat(120.0))),
        ("negative", cloud(999, Vec2::splat(-5000.0), Vec2::splat(30.0))),
        ("one cell", cloud(700, Vec2::splat(0.2), Vec2::splat(0.01))),
        ("one place", vec![Vec2::new(-3.0, 4.0); 300]),
        ("wrapped", cloud(3000, Vec2::ZERO, Vec2::splat(150.0))),
        ("a line", cloud(2000, Vec2::ZERO, Vec2::new(4000.0, 3.0))),
        ("far away", cloud(1500, Vec2::new(1e6, -4e6), Vec2::splat(40.0))),
        ("on cell borders", (0..900).map(|i| Vec2::new((i % 30 - 15) as f32, (i / 30 - 15) as f32) * 0.5).collect()),
        ("islands", islands),
        ("not finite", cloud(200, Vec2::ZERO, Vec2::splat(9.0)).into_iter().chain(odd).collect()),
    ]
}

#[test]
fn searches_find_exactly_what_brute_force_finds() {
    let (workers, mut hash) = (Workers::new(3).unwrap().eager(), SpatialHash::new());
    let back_ends: Vec<_> = Simd::available().collect();
    for ((name, positions), &simd) in clouds().into_iter().zip(back_ends.iter().cycle()) {
        workers.install(|| hash.rebuild(simd, &positions, 1.0)).unwrap();
        for (radius, searches) in [(0.0, 100), (0.4, 200), (1.0, 1500), (6.0, 100), (70.0, 20), (1e7, 3)] {
            let centers: Vec<Vec2> = positions.iter().rev().take(searches).copied().chain([Vec2::ONE]).collect();
            let in_lanes: Vec<_> =
                Simd::available().map(|simd| simd.run(LaneSearch(&hash, &centers, radius))).collect();
            for (search, &center) in centers.iter().enumerate() {
                let matching = |test: &dyn Fn(Vec2) -> bool| -> Vec<usize> {
                    (0..positions.len()).filter(|&index| test(positions[index])).collect()
                };
                let mut found: Vec<usize> = hash.within(center, radius).map(|point| point.index()).collect();
                assert!(in_lanes.iter().all(|lanes| lanes[search] == found), "{name}: lanes differ at radius {radius}");
                let mut rest = hash.within(center, radius).map(|point| point.index());
                let mut folded: Vec<usize> = rest.by_ref().take(search % 3).collect();
                rest.for_each(|index| folded.push(index));
                assert_eq!(folded, found, "{name}: `for_each` differs at radius {radius}");
                found.sort_unstable();
                assert_eq!(found, matching(&|at| at.distance_squared(center) <= radius * radius), "{name}, {radius}");

                let area = Bounds { min: center - radius, max: center + Vec2::new(radius * 3.0, 0.0) };
                let mut found: Vec<usize> = hash.inside(area).map(|point| point.index()).collect();
                found.sort_unstable();
                assert_eq!(found, matching(&|at| area.contains(at)), "{name}: box of {radius}");
            }
        }
    }
}

#[test]
fn sifting_gives_each_point_in_a_disc_once_and_few_others() {
    let (workers, mut hash, mut rng) =
        (Workers::new(3).unwrap().eager(), SpatialHash::for_broad_phase(), fastrand::Rng::with_seed(9));
    for ((name, positions), reach) in clouds().into_iter().zip([1.0, 0.7, 3.0].into_iter().cycle()) {
        let bounds = positions.iter().fold(Bounds::EMPTY, |all, &at| all.union(Bounds { min: at, max: at }));
        let grid = Grid::for_broad_phase(reach, bounds, positions.len()).unwrap();
        let points =
            Vec::from_iter((0..).zip(&positions).map(|(index, &position)| Point { position, data: [index, 1] }));
        let keys = Simd::detect().run(Keys(grid, &positions));
        workers.install(|| hash.sort(Simd::detect(), grid, &keys, &points));
        for (largest, searches) in [(0.0, 50), (1.0, 400), (6.0, 100), (70.0, 20), (1e7, 3)] {
            let centers = Vec::from_iter(positions.iter().rev().take(searches).copied().chain([Vec2::ONE]));
            let radii = Vec::from_iter(centers.iter().map(|_| largest * rng.f32().sqrt()));
            for simd in Simd::available() {
                let (mut inside, mut given) = (0, 0);
                for (search, mut found) in simd.run(Sift(&hash, &centers, &radii)).into_iter().enumerate() {
                    let is_inside = |&index: &usize| {
                        positions[index].distance_squared(centers[search]) <= radii[search] * radii[search]
                    };
                    given += found.len();
                    found.retain(is_inside);
                    found.sort_unstable();
                    inside += found.len();
                    assert!(found.into_iter().eq((0..positions.len()).filter(is_inside)), "{name}, {largest}, {simd}");
                }
                if name == "round the origin" {
                    assert!(given * 10 <= inside * 11, "{given} for {inside} within {largest}");
                }
            }
        }
    }
}

#[test]
fn the_nearest_are_those_that_sorting_everyone_gives() {
    let (mut hash, mut rng) = (SpatialHash::new(), fastrand::Rng::with_seed(8));
    for (name, positions) in clouds() {
        hash.rebuild(Simd::detect(), &positions, 1.0).unwrap();
        let elsewhere = [Vec2::ONE, Vec2::new(-7e3, 9e4), Vec2::splat(3e19), Vec2::NAN];
        for center in positions.iter().step_by(positions.len() / 30 + 1).copied().chain(elsewhere) {
            let square = |index: usize| positions[index].distance_squared(center);
            for radius in [0.0, 0.7, 25.0, f32::INFINITY, -1.0, f32::NAN] {
                let (k, one_in) = ([0, 1, 5, 70][rng.usize(..4)], [1, 2, 400][rng.usize(..3)]);
                let near = (0..positions.len()).filter(|&index| radius >= 0.0 && square(index) <= radius * radius);
                let mut expected: Vec<usize> = near.filter(|index| index % one_in == 0).collect();
                expected.sort_by(|&a, &b| square(a).total_cmp(&square(b)));

                let (mut found, mut asked) = (vec![Point::default(); k], std::collections::BTreeSet::new());
                let accept = |point: &Point| point.index().is_multiple_of(one_in);
                let once = |point: &Point| {
                    assert!(asked.insert(point.index()));
                    accept(point)
                };
                let found: Vec<_> = hash.k_nearest(center, radius, once, &mut found).iter().map(Point::index).collect();
                assert_eq!(found, expected[..k.min(expected.len())], "{name}: {k} within {radius} of {center}");
                assert_eq!(hash.nearest(center, radius, accept).map(|point| point.index()), expected.first().copied());
            }
        }
    }
}

#[test]
fn a_ray_hits_what_solving_for_every_disc_says() {
    let (mut hash, mut rng, mut hits) = (SpatialHash::new(), fastrand::Rng::with_seed(9), 0);
    for (name, positions) in clouds().into_iter().filter(|cloud| !cloud.1.is_empty()) {
        hash.rebuild(Simd::detect(), &positions, 1.0).unwrap();
        for _ in 0..300 {
            let mut offset = |size: f32| (Vec2::new(rng.f32(), rng.f32()) - 0.5) * size;
            let (aside, far, any) = (offset(6.0), offset(900.0), offset(1e-3));
            let [from, to] = [(); 2].map(|()| positions[rng.usize(..positions.len().min(200))]);
            let origin = from + if rng.bool() { aside } else { far };
            let direction = [Vec2::X, Vec2::NEG_Y, any, to - origin][rng.usize(..4)];
            let (length, radius) = ([3.0, 200.0, f32::INFINITY][rng.usize(..3)], [0.05, 0.4, 9.0][rng.usize(..3)]);

            // The roots of |origin + t × direction − centre| = radius, in doubles.
            let entry = |index: usize, radius: f32| {
                let way = origin.as_dvec2() - positions[index].as_dvec2();
                let (b, c) =
                    (way.dot(direction.as_dvec2().normalize()), way.length_squared() - f64::from(radius * radius));
                let root = -b - (b * b - c).sqrt();
                if c <= 0.0 { Some(0.0) } else { (0.0..1e20).contains(&root).then_some(root) }
            };
            // Rounding decides a graze, so the answer must lie between those for slightly larger and smaller discs.
            let surely =
                (0..positions.len()).filter(|index| index % 3 != 0).filter_map(|index| entry(index, radius - 0.01));
            let surely = surely.fold(f64::INFINITY, f64::min);
            match hash.cast_ray(origin, direction, length, radius, |point| point.index() % 3 != 0) {
                Some((point, distance)) => {
                    let range = entry(point.index(), radius + 0.01).unwrap() - 0.01..=surely.min(length.into()) + 0.01;
                    assert!(
                        range.contains(&distance.into()) && point.index() % 3 != 0,
                        "{name}: {distance}, {range:?}"
                    );
                    hits += 1;
                }
                None => assert!(surely >= f64::from(length) - 0.01, "{name}: missed a disc at {surely}"),
            }
        }
    }
    assert!(hits > 1000, "{hits}");
}

#[test]
fn of_two_hit_at_once_the_first_given_wins_and_a_senseless_ray_hits_nothing() {
    let mut hash = SpatialHash::new();
    hash.rebuild(Simd::detect(), &[Vec2::new(20.0, 3.0), Vec2::new(20.0, -3.0)], 1.0).unwrap();
    let cast = |origin, direction, length, radius| {
        hash.cast_ray(origin, direction, length, radius, |_| true).map(|(point, distance)| (point.index(), distance))
    };
    assert_eq!(cast(Vec2::ZERO, Vec2::X * 1e-30, 16.0, 5.0), Some((0, 16.0)));
    assert_eq!(cast(Vec2::new(20.0, -1.0), Vec2::NEG_X, 0.0, 5.0), Some((0, 0.0)));
    for (origin, direction, length, radius) in [
        (Vec2::ZERO, Vec2::X, 15.9, 5.0),
        (Vec2::ZERO, Vec2::ZERO, 99.0, 5.0),
        (Vec2::NAN, Vec2::X, f32::INFINITY, 5.0),
        (Vec2::ZERO, Vec2::X, f32::NAN, 5.0),
        (Vec2::ZERO, Vec2::X, 99.0, -5.0),
    ] {
        assert_eq!(cast(origin, direction, length, radius), None);
    }
}

#[test]
fn the_order_is_the_same_on_any_threads_and_back_end() {
    for (name, positions) in clouds() {
        let order = |threads: usize, simd: Simd| -> Vec<usize> {
            let mut hash = SpatialHash::new();
            Workers::new(threads).unwrap().eager().install(|| hash.rebuild(simd, &positions, 0.7)).unwrap();
            hash.points().iter().map(|point| point.index()).collect()
        };
        let reference = order(1, Simd::SCALAR);
        assert_eq!(reference.len(), positions.len());
        for (threads, simd) in [2, 3, 7, 2].into_iter().zip(Simd::available()) {
            assert_eq!(order(threads, simd), reference, "{name} on {threads} threads with {simd}");
        }
    }
}

#[test]
fn a_bad_radius_is_refused_and_changes_nothing() {
    let mut hash = SpatialHash::new();
    hash.rebuild(Simd::detect(), &[Vec2::ONE], 1.0).unwrap();
    for reach in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert!(matches!(hash.rebuild(Simd::detect(), &[], reach), Err(SpatialError::Reach(_))), "{reach}");
    }
    assert_eq!(hash.points().len(), 1);
}
