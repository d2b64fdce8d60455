//! Searches against a test of every pair.

use throng_jobs::Workers;
use throng_simd::{F32x2, Kernel, Lanes, Mask, Simd};
use throng_spatial::{Bounds, SearchScratch, SpatialError, SpatialHash, Vec2};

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
    let (workers, mut hash) = (Workers::new(3).unwrap(), SpatialHash::new());
    for (name, positions) in clouds() {
        workers.install(|| hash.rebuild(Simd::detect(), &positions, 1.0)).unwrap();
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
fn the_order_is_the_same_on_any_threads_and_back_end() {
    for (name, positions) in clouds() {
        let order = |threads: usize, simd: Simd| -> Vec<usize> {
            let mut hash = SpatialHash::new();
            Workers::new(threads).unwrap().install(|| hash.rebuild(simd, &positions, 0.7)).unwrap();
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
