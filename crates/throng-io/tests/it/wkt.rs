use throng_io::{IoError, Map, MapFormat};
use throng_nav::{Layout, Vec2};

use crate::{as_saved, assert_refused, load, scenario_among, walls};

pub(crate) const ROOM: &str = "POLYGON ((-2 1, 3 1, 3 4, -1 4, -1 3, -2 3, -2 1),\n(0 2, 2 2, 2 3, 0 3, 0 2))\n";

fn in_metre_cells(text: impl AsRef<[u8]>) -> Result<Map, IoError> {
    load(&[("area.wkt", text.as_ref())], |options| options.cell_size = Some(1.0))
}

#[test]
fn the_area_is_open_and_its_holes_are_not() {
    let (rings, closed) = (ROOM.trim_start_matches("POLYGON"), ", 0 2))");
    let with_heights = ROOM.replace(", ", " 9, ").replace("1)", "1 9)").replace("2)", "2 9)");
    let forms = [
        format!("MULTIPOLYGON ({rings})"),
        format!("GEOMETRYCOLLECTION ({ROOM}, POLYGON EMPTY)"),
        format!("\"SRID=25832;{}\"", ROOM.to_lowercase().replace(closed, "))")),
        with_heights.replace("POLYGON", "POLYGON Z"),
        format!("SRID=25832;{with_heights}"),
        format!("POLYGON EMPTY\n{ROOM}POLYGON ((0 1, 1 1, 1 2, 0 2, 0 1))"),
    ];
    for bytes in as_saved(ROOM).into_iter().chain(forms.map(Vec::from)) {
        let map = in_metre_cells(bytes).unwrap();
        assert_eq!((walls(&map), map.warnings.len()), (vec![".....".into(), "..##.".into(), "#....".into()], 0));
        assert_eq!(map.layout, Layout::new(Vec2::new(-2.0, 1.0), 1.0).ok());
    }
    let fine = load(&[("area.txt", ROOM.as_bytes())], |_| ()).unwrap();
    assert_eq!((fine.format, fine.cost_counts().next().unwrap().1), (MapFormat::Wkt, 12 * 400));
    let stray = in_metre_cells(format!("GEOMETRYCOLLECTION ({ROOM}, LINESTRING (3 4, 9 4))")).unwrap();
    assert_eq!(stray.grid, in_metre_cells(ROOM).unwrap().grid);
    assert!(stray.warnings[0].contains("left out"));
}

#[test]
fn polygons_that_meet_or_overlap_are_one_area() {
    let parts = ["((0 0, 1.2 0, 1.2 2, 0 2, 0 0))", "((1.2 0, 3 0, 3 1, 1.2 1, 1.2 0))", "((2 0, 4 0, 4 2, 2 2, 2 0))"];
    for text in [format!("MULTIPOLYGON ({})", parts.join(",")), format!("POLYGON {}", parts.join("\nPOLYGON "))] {
        assert_eq!(walls(&in_metre_cells(text).unwrap()), ["....", ".#.."]);
    }
}

#[test]
fn holes_may_overlap_and_stick_out() {
    let text = "POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0), (1 -1, 2 -1, 2 2, 1 2, 1 -1), (1 1, 3 1, 3 2, 1 2, 1 1))";
    assert_eq!(walls(&in_metre_cells(text).unwrap()), [".#..", ".##.", "...."]);
}

#[test]
fn a_wall_thinner_than_a_cell_stands() {
    let hole = "POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0), (2.1 1, 2.2 1, 2.2 3, 2.1 3, 2.1 1))";
    assert_eq!(walls(&in_metre_cells(hole).unwrap()), ["....", "..#.", "..#.", "...."]);
    let notch = "POLYGON ((0 0, 3 0, 3 3, 0 3, 0 1.9, 2 1.9, 2 1.8, 0 1.8, 0 0))";
    assert_eq!(walls(&in_metre_cells(notch).unwrap()), ["...", "##.", "..."]);

    // Two rooms with a slanted wall of 2 cm between them stay two.
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let [top, bottom] = [(); 2].map(|()| 3.0 + rng.f64() * 14.0);
        let room =
            |side: f64, gap: f64| format!("(({side} 0, {0} 0, {1} 8, {side} 8, {side} 0))", top + gap, bottom + gap);
        let map = in_metre_cells(format!("MULTIPOLYGON ({}, {})", room(0.0, 0.0), room(20.0, 0.02))).unwrap();
        assert!(map.warnings[0].contains("separate parts"), "{top}, {bottom}");
    }
}

#[test]
fn a_scenario_keeps_the_coordinates_of_the_area() {
    for toml in [
        "map.file = 'area.wkt'",
        "[map]\nfile = 'area.wkt'\ncell_size = 0.25",
        "[map]\nfile = 'area.wkt'\ncell_size = 1",
    ] {
        let scenario = scenario_among(&[("scenario.toml", toml.as_bytes()), ("area.wkt", ROOM.as_bytes())]);
        let terrain = scenario.map.terrain().unwrap();
        let is_wall = |x, y| terrain.cost(terrain.cell_at(Vec2::new(x, y))).is_blocked();
        assert!(is_wall(0.1, 2.1) && is_wall(-1.9, 3.9) && !is_wall(-1.9, 1.1) && !is_wall(2.9, 3.9), "{toml}");
    }
    let surveyed = in_metre_cells("POLYGON ((500000 5600000.25, 500002 5600000.25, 500002 5600002.25))").unwrap();
    assert_eq!(surveyed.layout, Some(Layout::default()));
    assert_eq!(surveyed.coordinates.to_file(Vec2::ZERO), [500_000.0, 5_600_000.25]);
}

#[test]
fn a_cell_that_a_scenario_names_is_a_quarter_of_a_metre() {
    let toml = b"map = { file = 'area.wkt', paint = [{ cell = [4, 0], cost = 255 }] }";
    let terrain = scenario_among(&[("scenario.toml", toml), ("area.wkt", ROOM.as_bytes())]).map.terrain().unwrap();
    assert!(terrain.cost(terrain.cell_at(Vec2::new(-0.8, 1.2))).is_blocked());
}

#[test]
fn broken_areas_are_refused() {
    for (text, parts) in [
        (format!("{ROOM}\nPOLYGON ((0 0, 1 0"), &["line 4", "not valid WKT"][..]),
        (format!("{ROOM} and more"), &["line 3", "`and more`"]),
        (ROOM.replace("3 1", "3,5 1"), &["line 1", "not valid WKT"]),
        (ROOM.replace("3 1", "3e9 1"), &["`cell_size`", "3000000002"]),
        (ROOM.replace("3 1", "1e999 1"), &["finite"]),
        ("LINESTRING (0 0, 1 1)".into(), &["made of polygons"]),
        ("POLYGON EMPTY".into(), &["no polygon"]),
        ("POLYGON ((6.401 50.9, 6.402 50.9, 6.402 50.901))".into(), &["degrees", "in metres"]),
        ("SRID=4326;POLYGON((6 50,7 50,7 51,6 51,6 50))".into(), &["degrees"]),
        ("POLYGON ((0 0, 9 0, 9 0.1))".into(), &["no cell"]),
        ("GEOMETRYCOLLECTION (".repeat(100_000), &["deep"]),
    ] {
        assert_refused(in_metre_cells(text), parts);
    }
    assert_refused(load(&[("a.wkt", ROOM.as_bytes())], |options| options.cell_size = Some(0.0)), &["cell size"]);
}
