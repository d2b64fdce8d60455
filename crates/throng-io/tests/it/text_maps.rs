use std::fs;

use throng_io::{Map, MapFormat, RouteQuery};
use throng_nav::{Cell, Cost, CostGrid};

use crate::{as_saved, assert_refused, rows};

pub(crate) const MOVING_AI: &str = "type octile\nheight 2\nwidth 4\nmap\n.G@t\nSWo.\n";
pub(crate) const CSV: &str = "1,20,255\n254,1,7\n";
pub(crate) const SCEN: &str =
    "version 1\n0\tmaps/a.map\t4\t2\t0\t0\t3\t1\t3.41421\n1\tmaps/a.map\t4\t2\t1\t0\t0\t1\t2\n";

fn parse(text: &str, format: MapFormat) -> Result<Map, throng_io::IoError> {
    Map::from_bytes(text.as_bytes(), format)
}

/// A cost field in the plugin's older spelling, in which the cell (x, y) costs `base + 10 x + y`.
pub(crate) fn ron_field(base: usize) -> String {
    let column = |x: usize| (0..10).map(|y| (base + 10 * x + y).to_string()).collect::<Vec<_>>().join(", ");
    format!("CostField((\n{}))", (0..10).map(|x| format!("({}), // column {x}\n", column(x))).collect::<String>())
}

#[test]
fn every_way_of_saving_text_gives_the_same_map() {
    for (text, format) in [(MOVING_AI, MapFormat::MovingAi), (CSV, MapFormat::Csv), (&ron_field(1), MapFormat::Ron)] {
        let clean = parse(text, format).unwrap();
        as_saved(text).iter().for_each(|bytes| assert_eq!(Map::from_bytes(bytes, format).unwrap(), clean));
    }
    assert_eq!(rows(&parse(MOVING_AI, MapFormat::MovingAi).unwrap()), [[1, 1, 255, 255], [1, 255, 255, 1]]);
}

#[test]
fn spreadsheet_forms_give_the_same_grid() {
    for text in [
        CSV,
        "1;20;255\n254;1;7",
        "1\t20\t255\n254\t1\t7",
        "  1  20 255\n254   1   7",
        "1|20|255\n254|1|7",
        "1.0,20.0,255.00\n2.54e2,+1,007",
        "1,0;20,0;255,0\n254,0;1,0;7,0",
        "1,0\t20,0\t255,0\n254,0\t1,0\t7,0",
        "\"1,0\",\"20,0\",\"255,0\"\n\"254,0\",\"1,0\",\"7,0\"",
        " 1 , 20 ,\u{a0}255\n254,\t1,\t7",
        ",,\n1,20,255\n,,\n254,1,7\n,,",
        "1,20,255,\n254,1,7",
        ",0,1,2\n0,1,20,255\n1,254,1,7",
        ";1;2;3\n1;1;20;255\n2;254;1;7",
        "0,1,2\n1,20,255\n254,1,7",
        "# exported, by hand\n1,20,255\n254,1,7",
    ] {
        let map = parse(text, MapFormat::Csv).unwrap();
        assert_eq!(rows(&map), [[1, 20, 255], [254, 1, 7]], "{text}");
        assert!(map.warnings.is_empty(), "{text}");
    }
}

#[test]
fn empty_columns_beside_the_grid_are_skipped_with_a_warning() {
    for text in ["1,20,255,,\n254,1,7,,", ",1,20,255\n,254,1,7", "1\t20\t255\t\n254\t1\t7\t"] {
        let map = parse(text, MapFormat::Csv).unwrap();
        assert_eq!(rows(&map), [[1, 20, 255], [254, 1, 7]], "{text}");
        assert!(map.warnings[0].contains("empty columns"), "{text}");
    }
}

#[test]
fn a_layer_exported_by_tiled_has_a_wall_for_each_tile() {
    // Tile 0 is a tile too, and a flipped one is negative.
    for bytes in as_saved("-1,0,395\n-2147483253,-1,-1\n") {
        let map = Map::from_bytes(&bytes, MapFormat::Csv).unwrap();
        assert_eq!((map.format, rows(&map)), (MapFormat::TiledCsv, vec![vec![1, 255, 255], vec![255, 1, 1]]));
        assert!(map.notes[0].contains("tiles block 3 cells") && map.warnings.is_empty());
    }
    assert!(parse("-1,7\n-1,-1", MapFormat::Csv).unwrap().warnings[0].contains("if these are costs"));
    assert!(parse("-1,-1", MapFormat::Csv).unwrap().warnings[0].contains("nothing is blocked"));
    assert_eq!(rows(&parse("1,1\n1,-1", MapFormat::TiledCsv).unwrap()), [[255, 255], [255, 1]]);
}

#[test]
fn a_grid_of_0_and_1_has_a_wall_for_each_1() {
    for text in ["0,1,1\n1,0,0\n", "0 1 1\n1 0 0\n", "# room 1\n011\n100\n", ",0,1,2\n0,0,1,1\n1,1,0,0\n"] {
        for bytes in as_saved(text) {
            assert_eq!(rows(&Map::from_bytes(&bytes, MapFormat::Csv).unwrap()), [[1, 255, 255], [255, 1, 1]], "{text}");
        }
    }
    assert_eq!(rows(&parse("10\n101", MapFormat::Csv).unwrap()), [[10], [101]]);
}

#[test]
fn cells_that_count_up_are_no_numbering() {
    assert_eq!(rows(&parse("0,1,2\n-1,-1,-1", MapFormat::Csv).unwrap()), [[255; 3], [1; 3]]);
    let ramp = parse("1,2,3,4,5\n1,1,1,1,1", MapFormat::Csv).unwrap();
    assert!(ramp.grid.height() == 2 && ramp.warnings[0].contains("counts up from 1"));
}

#[test]
fn a_title_is_skipped_with_a_warning() {
    for title in ["Level 1", "Level 1,,", "a,b,c", "sep=,", "Harbour map, 2024", "2024 survey; draft"] {
        let map = parse(&format!("{title}\n\n{CSV}"), MapFormat::Csv).unwrap();
        assert_eq!(rows(&map), [[1, 20, 255], [254, 1, 7]], "{title}");
        assert!(map.warnings[0].contains("line 1"));
    }
    assert_eq!(rows(&Map::from_bytes(b"Stra\xdfe 1\n5\n6\n", MapFormat::Csv).unwrap()), [[5], [6]]);
}

#[test]
fn broken_tables_are_refused_with_their_place() {
    for (text, parts) in [
        ("1,1,1\n1,1\n1,1,1", &["line 2", "2 values", "line 1 has 3"][..]),
        ("1,2\n1,0", &["line 2, column 2", "cost of 0"]),
        ("1,1\n300,1", &["line 2, column 1", "cost of 300"]),
        ("1,1\n1,-1", &["line 2, column 2", "cost of -1", "255 for a wall", "Tiled"]),
        ("1;1,5\n1;1", &["line 1, column 2", "cost of 1.5"]),
        ("NaN,NaN\n1,1", &["line 1, column 1", "NaN"]),
        ("1,,1\n1,1,1", &["line 1, column 2", "missing"]),
        (",1,1\n1,1,1", &["line 1, column 1", "missing"]),
        ("\t1\t1\n\t1\t1\n1\t1\t1", &["line 1, column 1", "missing"]),
        (",,1\n,1,1", &["line 1, column 2", "missing"]),
        ("1,1,1\n,1,1", &["line 2, column 1", "missing"]),
        ("1,1,\n1,1,1", &["line 1, column 3", "missing"]),
        ("1;1;1\n1;1;", &["line 2, column 3", "missing"]),
        ("-1,-1\n-1,2.5", &["line 2, column 2", "not a tile id"]),
        ("-1,-1\n-1,-2", &["line 2, column 2", "not a tile id"]),
        ("-1,-1,-1\n7,7", &["line 2", "2 values"]),
        ("l,1,1\n1,1,1", &["line 1, column 1", "`l` is not a number"]),
        ("1 1 wall 1\n1 1 1 1", &["line 1, column 3"]),
        ("1,1\nwall,wall\n1,1", &["line 2, column 1"]),
        ("only words", &["no row"]),
        ("", &["empty"]),
    ] {
        assert_refused(parse(text, MapFormat::Csv), parts);
    }
}

#[test]
fn broken_moving_ai_maps_are_refused_with_their_place() {
    for (from, to, parts) in [
        ("SWo.", "SWo", &["line 6", "3 cells", "width of 4"][..]),
        ("SWo.", "SWx.", &["line 6, column 3", "`x`"]),
        ("SWo.", "", &["ends after 1 rows"]),
        ("SWo.", "SWo.\n....", &["line 7", "2 rows"]),
        ("height 2", "height 1000000000", &["1000000000", "not possible"]),
        ("height 2", "height 65536", &["ends after 2 rows"]),
        ("height 2", "height -2", &["line 2", "whole number"]),
        ("height 2", "height 0", &["not possible"]),
        ("height 2\n", "", &["no height"]),
    ] {
        assert_refused(parse(&MOVING_AI.replace(from, to), MapFormat::MovingAi), parts);
    }
}

#[test]
fn ron_is_column_major_in_its_old_spellings_and_row_major_in_the_new() {
    let expected: Vec<Vec<u8>> = (0..10).map(|y| (0..20).map(|x| 1 + 10 * x + y).collect()).collect();
    let old = format!("{{ SectorID((1, 0)): {}, SectorID((0, 0)): {} }}", ron_field(101), ron_field(1));
    let flat = |base: usize| (0..100).map(|i| format!("{},", base + 10 * (i % 10) + i / 10)).collect::<String>();
    let new =
        format!("{{ (column: 0, row: 0): (field: ({})), (column: 1, row: 0): (field: ({})) }}", flat(1), flat(101));
    for text in [
        format!("SectorCostFields({old})"),
        format!("SectorCostFields(baseline: {old})"),
        format!("(baseline: {}, scaled: {{}})", old.replace("CostField", "").replace("SectorID", "")),
        format!(
            "(baseline: {new}, scaled: {new}, graphs: {{(column: 0, row: 0): (edges: [Some((0, 1, 1)), None], kind: directed)}})"
        ),
    ] {
        assert_eq!(rows(&parse(&text, MapFormat::Ron).unwrap()), expected, "{text}");
    }
    let ron = |from, to| parse(&format!("(baseline: {})", old.replace(from, to)), MapFormat::Ron);
    assert_refused(ron("(1, 0)", "(2, 0)"), &["sector 1_0 is missing"]);
    assert_refused(ron("(1, 0)", "(0, 0)"), &["sector 0_0 is given twice"]);
    assert_refused(ron("(1, 0)", "(4000000000, 4000000000)"), &["is missing"]);
    assert_refused(ron(" 135,", " 300,"), &["sector 1_0", "column 3, row 4", "cost of 300"]);
    assert_refused(ron(" 135,", ""), &["sector 1_0", "column 3 has 9 costs"]);
    assert_refused(ron(" 135,", " 135 x,"), &["line 5", "RON"]);
    assert!(parse(&"(".repeat(20_000), MapFormat::Ron).is_err());
}

#[test]
fn a_folder_of_sectors_is_joined_by_column_and_row() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    assert_refused(Map::load(folder.path()), &["no file named"]);
    [("0_0.csv", "1,2"), ("1_0.CSV", "3;4"), ("1_1.csv", "7,8"), ("._0_0.csv", "\0"), ("notes.csv", "")]
        .into_iter()
        .for_each(|(n, t)| write(n, t));
    assert_refused(Map::load(folder.path()), &["sector 0_1 is missing"]);
    write("0_1.csv", "5,6,6");
    assert_refused(Map::load(folder.path()), &["0_1.csv", "3 × 1", "2 × 1"]);
    write("0_1.csv", "5,0");
    assert_refused(Map::load(folder.path()), &["0_1.csv: line 1, column 2"]);
    write("0_1.csv", "5,6");
    let map = Map::load(folder.path()).unwrap();
    assert_eq!(rows(&map), [[1, 2, 3, 4], [5, 6, 7, 8]]);
    assert!(matches!(&map.warnings[..], [warning] if warning.contains("notes.csv")));
}

#[test]
fn the_format_follows_from_the_extension_or_the_content() {
    let folder = tempfile::tempdir().unwrap();
    let load = |name: &str, text: &str| {
        fs::write(folder.path().join(name), text).map(|()| Map::load(folder.path().join(name)))
    };
    for (name, text, format) in [
        ("A.MAP", MOVING_AI, MapFormat::MovingAi),
        ("a.map.txt", MOVING_AI, MapFormat::MovingAi),
        ("A.Csv", CSV, MapFormat::Csv),
        ("grid", CSV, MapFormat::Csv),
        ("field", &ron_field(1), MapFormat::Ron),
    ] {
        assert_eq!(load(name, text).unwrap().unwrap().format, format);
    }
    assert_refused(load("a.xlsx", "PK\u{3}\u{4}").unwrap(), &["a.xlsx", "known map format"]);
    assert_refused(load("b.csv", "PK\u{3}\u{4}\0\0").unwrap(), &["b.csv", "not text"]);
    assert_refused(Map::load(folder.path().join("none.map")), &["none.map", "cannot read"]);
}

#[test]
fn route_files_are_read_in_every_form_and_checked_against_the_map() {
    let grid = CostGrid::new(4, 2, Cost::OPEN).unwrap();
    let clean = RouteQuery::parse_all(SCEN, &grid).unwrap();
    assert_eq!(
        (clean.len(), clean[0].goal, clean[1].start, clean[0].optimal_length),
        (2, Cell::new(3, 1), Cell::new(1, 0), 3.41421)
    );
    for text in [
        SCEN.replace('\t', " "),
        SCEN.replace('\t', ",").replace("version 1", "version 1,,,,,,,,"),
        SCEN.replace('\t', ";").replace("3.4", "3,4"),
        SCEN.replace("version 1", "Routes\nversion 1.0\n"),
        SCEN.replace("maps/", "my maps/").replace('\t', " "),
        SCEN.replace("\t4\t", " 4.0 "),
    ] {
        assert_eq!(RouteQuery::parse_all(&text, &grid).unwrap(), clean, "{text}");
    }
    let changed = |from, to| RouteQuery::parse_all(&SCEN.replace(from, to), &grid);
    assert_refused(changed("\t3\t1\t", "\t4\t1\t"), &["line 2", "goal (4, 1) lies off the map"]);
    assert_refused(changed("\t4\t2\t1", "\t8\t2\t1"), &["line 3", "8 × 2"]);
    assert_refused(changed("\t3.41421", ""), &["line 2", "8 fields"]);
    assert_refused(changed("version 1", "version 2"), &["line 1", "version `2`"]);
    assert_refused(RouteQuery::parse_all(MOVING_AI, &grid), &["not a Moving AI scenario"]);
}
