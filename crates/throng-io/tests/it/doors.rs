//! Doors in WKT areas keep their width and their flow, wherever they lie against the grid.

use throng_io::Map;
use throng_nav::{Cell, Terrain};

use crate::{load, start_among};

/// Two rooms with a door between them.
#[derive(Clone, Copy, Debug)]
struct Rooms {
    width: f64,
    /// Of the wall that the door is in.
    thickness: f64,
    y: f64,
    degrees: f64,
}

impl Rooms {
    fn at(self, x: f64, y: f64) -> [f64; 2] {
        let (sin, cos) = libm::sincos(self.degrees.to_radians());
        [x * cos - y * sin, x * sin + y * cos]
    }

    fn wkt(self) -> String {
        let (near, far, low, high) = (10.02, 10.02 + self.thickness, self.y, self.y + self.width);
        let xs = [0.0, near, near, far, far, 16.0, 16.0, far, far, near, near, 0.0];
        let ys = [0.0, 0.0, low, low, 0.0, 0.0, 10.0, 10.0, high, high, 10.0, 10.0];
        let corners = xs.into_iter().zip(ys).map(|(x, y)| self.at(x, y)).map(|[x, y]| format!("{x:.4} {y:.4}"));
        format!("POLYGON (({}))", Vec::from_iter(corners).join(","))
    }

    fn map(self, cell_size: Option<f32>) -> Map {
        load(&[("a.wkt", self.wkt().as_bytes())], |options| options.cell_size = cell_size).unwrap()
    }

    /// The least distance between the blocked squares on either side of the door.
    fn clear_width(self, map: &Map) -> f64 {
        let (layout, middle) = (map.layout.unwrap(), self.at(10.02 + self.thickness / 2.0, self.y + self.width / 2.0));
        let across = self.at(0.0, 1.0);
        let side_of = |cell: Cell| {
            let [x, y] = layout.center(cell).as_dvec2().to_array();
            let (x, y) = (x - middle[0], y - middle[1]);
            (x * x + y * y < 2.0 * self.width * self.width + 0.5).then_some(x * across[0] + y * across[1] > 0.0)
        };
        let walls = map.grid.bounds().cells().filter(|&cell| map.grid.get(cell).unwrap().is_blocked());
        let walls = Vec::from_iter(walls.filter_map(|cell| Some((cell, side_of(cell)?))));
        let jamb = |side: bool| walls.iter().filter(move |wall| wall.1 == side).map(|wall| wall.0);
        let gap = |a: i32, b: i32| (a.abs_diff(b).saturating_sub(1)).pow(2);
        let gaps = jamb(true).flat_map(|a| jamb(false).map(move |b| gap(a.x, b.x) + gap(a.y, b.y)));
        f64::from(gaps.min().unwrap()).sqrt() * f64::from(layout.cell_size())
    }

    /// The seconds that `count` people take to leave the first room.
    fn seconds_to_empty(self, count: usize, seed: u64, map_keys: &str) -> f64 {
        let ([x, y], [goal_x, goal_y]) = (self.at(5.0, 5.0), self.at(14.0, 5.0));
        let group = format!(
            "count = {count}\nspawn.circle = [{x}, {y}, 4.5]\ngoals = [{{ circle = [{goal_x}, {goal_y}, 1.5] }}]"
        );
        let toml =
            format!("seed = {seed}\n[map]\nfile = 'a.wkt'\n{map_keys}\n[[group]]\non_arrival = 'leave'\n{group}");
        let mut simulation = start_among(&toml, &[("a.wkt", self.wkt().as_bytes())]).unwrap();
        while !simulation.everyone_has_left() {
            assert!(simulation.seconds() < 200.0, "{self:?} is shut");
            simulation.step().unwrap();
        }
        simulation.seconds()
    }
}

#[test]
fn a_door_along_the_grid_has_the_nearest_whole_number_of_cells_wherever_it_lies() {
    for (width, thickness, degrees) in [(0.8, 1.0, 0.0), (0.7, 0.02, 0.0), (0.93, 0.2, 90.0), (1.125, 0.05, 90.0)] {
        for side in [0.1, 0.25] {
            for step in 0..10 {
                let rooms = Rooms { width, thickness, y: 4.5 + 0.027 * f64::from(step), degrees };
                let cells = rooms.clear_width(&rooms.map(Some(side as f32))) / side;
                assert_eq!(cells.round(), (width / side + 1e-9).round(), "{rooms:?} on cells of {side} m");
            }
        }
    }
}

#[test]
fn a_door_at_any_angle_keeps_its_width_and_its_wall_holds() {
    let mut random = fastrand::Rng::with_seed(1);
    for (cell_size, side) in [(None, 0.05), (Some(0.1), 0.1), (Some(0.25), 0.25)] {
        let mut errors = Vec::new();
        for _ in 0..40 {
            let (width, thickness) = (0.7 + random.f64(), [0.02, 0.2, 1.0][random.usize(..3)]);
            let rooms = Rooms { width, thickness, y: 4.0 + random.f64(), degrees: 360.0 * random.f64() };
            let map = rooms.map(cell_size);
            errors.push((rooms.clear_width(&map) - width) / side);
            // Nothing wider than the door gets from room to room.
            let (terrain, radius) = (Terrain::new(&map.grid, map.layout.unwrap()), (width / 2.0 + 1.5 * side) as f32);
            let regions = terrain.regions(radius).unwrap();
            let [one, other] =
                [5.0, 13.5].map(|x| regions.of(terrain.cell_at(map.coordinates.to_crowd(rooms.at(x, 5.0)))));
            assert!(one.is_some() && other.is_some() && one != other, "{rooms:?}");
        }
        assert!(errors.iter().all(|cells| (-1.5..2.0).contains(cells)), "{errors:.2?}");
    }
}

#[test]
fn moving_or_turning_a_door_leaves_its_flow() {
    let placements = [(4.5, 0.0), (4.6, 0.0), (4.53, 20.0), (4.57, 45.0)];
    let times = placements.map(|(y, degrees)| {
        let rooms = Rooms { width: 0.8, thickness: 1.0, y, degrees };
        (1..=6).map(|seed| rooms.seconds_to_empty(80, seed, "")).sum::<f64>()
    });
    assert!(times.iter().all(|a| times.iter().all(|b| *a < 1.2 * b)), "{times:?}");
}

#[test]
fn a_narrow_door_in_a_turned_wall_lets_a_person_through() {
    for (degrees, step) in [20.0, 30.0, 45.0].into_iter().flat_map(|degrees| (0..4).map(move |step| (degrees, step))) {
        let rooms = Rooms { width: 0.7, thickness: 1.0, y: 4.5 + 0.03 * f64::from(step), degrees };
        for cells in ["", "cell_size = 0.1", "cell_size = 0.25"] {
            assert!(rooms.seconds_to_empty(1, 1, cells) < 15.0, "{rooms:?}");
        }
    }
}

#[test]
fn a_larger_area_gets_coarser_cells() {
    for (metres, side) in [(50, 0.05), (60, 0.1), (420, 0.25)] {
        let text = format!("POLYGON ((0 0, {metres} 0, {metres} {metres}, 0 {metres}))");
        assert_eq!(load(&[("a.wkt", text.as_bytes())], |_| ()).unwrap().layout.unwrap().cell_size(), side);
    }
}
