//! Our side of the tiled-field benchmarks, shared with the comparison in `benches/peers`.

use std::path::PathBuf;
use std::time::Instant;

use throng_nav::{Cost, CostGrid, FieldKind, FieldRequest, Layout, Navigator, Status, Terrain, Vec2};

/// A file in the folder of public test data, which `THRONG_DATA` names.
pub fn data_file(name: &str) -> PathBuf {
    let path = PathBuf::from(std::env::var_os("THRONG_DATA").unwrap_or_default()).join(name);
    if !path.is_file() {
        eprintln!("{} is missing: set THRONG_DATA to the folder of public test data", path.display());
        std::process::exit(2);
    }
    path
}

/// The result of `work` and the milliseconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (std::hint::black_box(work()), start.elapsed().as_secs_f64() * 1e3)
}

/// One of the tiles plugin's own benchmarks, on 1000 × 1000 cells.
#[derive(Debug)]
pub struct Case {
    /// What the table calls it.
    pub name: &'static str,
    /// Its cost image, unless it is open ground.
    pub image: Option<PathBuf>,
    /// The centre of the start's cell.
    pub start: Vec2,
    /// The centre of the goal's cell.
    pub goal: Vec2,
}

impl Case {
    /// All three.
    pub fn all() -> [Self; 3] {
        let image = |name: &str| Some(data_file(&format!("tiles/bench_costfields/heightmap_{name}.png")));
        let [top_right, bottom_left, bottom_right] = [(999.5, 0.5), (0.5, 999.5), (999.5, 999.5)].map(Vec2::from);
        [
            Self { name: "open", image: None, start: top_right, goal: bottom_left },
            Self { name: "sparse", image: image("sparse"), start: top_right, goal: bottom_left },
            Self { name: "maze", image: image("maze"), start: bottom_left, goal: bottom_right },
        ]
    }

    /// From the image file to terrain with its whole portal graph and regions, on one thread.
    pub fn set_up(&self) -> Navigator {
        let grid = match &self.image {
            None => CostGrid::new(1000, 1000, Cost::OPEN),
            Some(path) => {
                let image = image::open(path).expect("the image is readable").into_rgb8();
                let cost = |&[r, g, b]: &[u8; 3]| (255 - (u16::from(r) + u16::from(g) + u16::from(b)) / 3).max(1) as u8;
                CostGrid::from_bytes(image.width(), image.height(), image.as_chunks().0.iter().map(cost).collect())
            }
        };
        let terrain = Terrain::new(&grid.expect("the size is valid"), Layout::default());
        terrain.prepare_portals(0.5).expect("the map is sized");
        Navigator::new(terrain)
    }

    /// The coarse route and the fields along it, in a navigator that has none cached.
    pub fn route(&self, navigator: &Navigator) {
        let mut navigator = navigator.clone();
        let request = FieldRequest::to(self.goal).with_kind(FieldKind::Tiled).with_radius(0.5);
        let field = navigator.request(&request).expect("the goal is on the map");
        assert_eq!(navigator.sample_now(field, self.start).status, Status::Direction);
    }
}
