use throng_io::{IoError, Map, MapOptions, Scenario};
use throng_nav::{Layout, Vec2};

use crate::{as_saved, assert_refused, folder_with, load, rows, sample, scenario_among, walls};

pub(crate) const PGM: &str = "P2\n4 2\n255\n254 0 254 205\n254 254 128 50\n";
pub(crate) const YAML: &str = "image: room.pgm
resolution: 0.500000
origin: [-1.0, 3.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
";

fn with(yaml: impl AsRef<[u8]>) -> Result<Map, IoError> {
    load(&[("room.yaml", yaml.as_ref()), ("room.pgm", PGM.as_bytes())], |_| ())
}

#[test]
fn occupied_and_unknown_cells_are_blocked() {
    let reworded =
        YAML.replace(" [-1.0, 3.0, 0.0]", "\n- -1\n- 3e0\n- 0 # yaw\nextra: {a: [1], mode: x}\nmode: 'trinary'");
    for bytes in as_saved(YAML).into_iter().chain([reworded.into()]) {
        let map = with(bytes).unwrap();
        assert_eq!(walls(&map), [".#.#", "..##"]);
        assert_eq!(map.layout, Layout::new(Vec2::new(-1.0, -4.0), 0.5).ok());
        assert_eq!((map.notes[0].as_str(), map.warnings), ("2 occupied and 2 unknown cells are blocked", vec![]));
    }
}

#[test]
fn thresholds_negation_and_modes_are_heeded() {
    assert_eq!(walls(&with(YAML.replace("negate: 0", "negate: true")).unwrap()), ["#.##", "####"]);
    // 205 is a hair over the lower threshold, and 128 is two thirds of the way to the upper.
    assert_eq!(rows(&with(format!("{YAML}mode: scale")).unwrap()), [[1, 255, 1, 1], [1, 1, 169, 255]]);
    assert_eq!(rows(&with(format!("{YAML}mode: raw")).unwrap()), [[255, 1, 255, 255], [255, 255, 255, 128]]);

    let lax = with(YAML.replace("0.196", "0.25")).unwrap();
    assert_eq!(walls(&lax), [".#..", "..##"]);
    assert!(lax.warnings[0].contains("`free_thresh` of 0.25"));
}

#[test]
fn thresholds_include_their_ends_and_any_image_will_do() {
    for name in ["full_range_scale.yaml", "full_range_trinary.yaml", "bmp.yaml"] {
        assert_eq!(rows(&sample(name).unwrap()), [[1, 255, 1]; 2], "{name}");
    }
}

#[test]
fn an_image_is_read_by_the_yaml_file_that_names_it() {
    let (image, yaml) = (sample("beside.png").unwrap(), sample("beside.yaml").unwrap());
    assert_eq!((image.format, image.grid, image.layout), (yaml.format, yaml.grid, yaml.layout));
    assert!(image.warnings.is_empty() && image.other_files.iter().any(|file| file.ends_with("beside.yaml")));

    let beside = |others: &[(&str, &str)], wall_below| {
        let files = [("room.pgm", PGM)].iter().chain(others).map(|&(name, text)| (name, text.as_bytes()));
        load(&Vec::from_iter(files), |options| options.wall_below = wall_below).map(|map| map.layout.is_some())
    };
    assert_eq!(beside(&[("lab.YML", YAML)], None), Ok(true));
    assert_eq!(beside(&[("a.yaml", YAML), ("room.yaml", YAML)], None), Ok(true));
    assert_eq!(beside(&[("room.yaml", YAML)], Some(9)), Ok(false));
    assert_eq!(beside(&[("room.yaml", &YAML.replace("room", "hall")), ("ci.yml", "a: [")], None), Ok(false));
    assert_refused(beside(&[("a.yaml", YAML), ("b.yaml", YAML)], None), &["a.yaml", "b.yaml"]);
    assert_refused(beside(&[("room.yaml", &YAML.replace("0.65", "65"))], None), &["room.yaml: line 5"]);
}

#[test]
fn a_scenario_takes_the_resolution_and_the_origin_unless_it_has_its_own() {
    let files = |toml: &'static str| {
        [("scenario.toml", toml), ("room.yaml", YAML), ("room.pgm", PGM)].map(|(a, b)| (a, b.as_bytes()))
    };
    let terrain = scenario_among(&files("map.file = 'room.yaml'")).map.terrain().unwrap();
    // In ROS's own coordinates, the black pixel is at (-0.25, 3.75).
    let is_wall = |x, y: f32| terrain.cost(terrain.cell_at(Vec2::new(x, -y))).is_blocked();
    assert!(is_wall(-0.25, 3.75) && !is_wall(-0.25, 3.25));

    let own = scenario_among(&files("[map]\nfile = 'room.yaml'\ncell_size = 1\norigin = [0, 0]")).map;
    assert_eq!((own.cell_size, own.origin), (1.0, Vec2::ZERO));
    let bare = Scenario::open(folder_with(&files("")).path().join("room.yaml"), None, &MapOptions::default()).unwrap();
    assert_eq!((bare.map.cell_size, bare.map.origin), (0.5, Vec2::new(-1.0, -4.0)));
}

#[test]
fn broken_maps_are_refused_with_their_place() {
    for (from, to, parts) in [
        ("room.pgm", "none.pgm", &["none.pgm", "the map needs this file"][..]),
        ("room.pgm", "room.yaml", &["no PNG"]),
        ("0.500000", "-1", &["line 2", "`resolution` must be a positive number"]),
        ("0.500000", "0,5", &["line 2", "`0,5`"]),
        (", 0.0]", "]", &["line 3", "[x, y, yaw]"]),
        (", 0.0]", "", &["not valid YAML"]),
        ("negate: 0", "mode: fuzzy", &["line 4", "trinary, scale, raw"]),
        ("negate: 0", "image: b.pgm", &["line 4", "twice"]),
        ("0.65", "65", &["line 5", "from 0 to 1"]),
        ("0.65", "0.1", &["must not be above"]),
        ("free_thresh", "free", &["`free_thresh` is missing"]),
    ] {
        assert_refused(with(YAML.replace(from, to)), parts);
    }
}
