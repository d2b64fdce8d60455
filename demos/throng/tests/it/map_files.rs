use crate::{Folder, assert_refused, json, output, throng};

/// A plan whose middle column is a dark grey wall.
const PLAN: &str = "P2\n5 2\n255\n255 255 84 255 255\n255 255 84 255 255\n";

#[track_caller]
fn remarks(words: &str, path: &str) -> String {
    let output = throng(words, &[path]).output().unwrap();
    assert!(output.status.success(), "{words}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn grey_walls_block_unless_the_flag_says_otherwise() {
    let folder = Folder::new();
    let plan = folder.file("plan.pgm", PLAN);
    assert!(remarks("map", &plan).contains("--wall-below"));
    assert!(output("map", &[&plan]).contains("blocked  2 of 10"));
    assert!(output("map --wall-below 0", &[&plan]).contains("blocked  0 of 10"));
    assert!(output("route --wall-below 128 --from 0,0 --to 4,0", &[&plan]).contains("unreachable"));
    // Four cells of 100 m² on either side, at one agent for 4 m².
    assert_eq!(json("run --wall-below 128 --cell-size 10 --ticks 1 --json", &[&plan])["agents"], 100);
    assert_refused("map maps/cave.map --wall-below 128", &[], "only images");
    assert_refused("run door.toml --cell-size 2", &[], "no map file");
    assert_refused("map --cell-size nan", &[&plan], "cell size");
}

#[test]
fn paint_that_changes_nothing_is_warned_of() {
    let folder = Folder::new();
    let scene = folder.file("thin.toml", "[map]\nsize = [20, 10]\npaint = [{ rect = [10, 0, 10.3, 10], cost = 9 }]");
    let warning = remarks("run --ticks 1", &scene);
    assert!(warning.starts_with("warning: ") && warning.contains("thin.toml: shape 1"), "{warning}");
}

#[test]
fn the_shipped_scenarios_give_no_warning() {
    for folder in ["", "/examples"] {
        let paths = std::fs::read_dir(crate::SCENARIOS.to_owned() + folder).unwrap().map(|entry| entry.unwrap().path());
        for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "toml")) {
            let remarks = remarks("run --ticks 0", path.to_str().unwrap());
            assert!(!remarks.contains("warning"), "{remarks}");
        }
    }
}

#[test]
fn a_cell_size_is_used_or_refused() {
    assert!(output("map maps/cave.map --cell-size 2", &[]).contains("cell     2 m\n"));
    for command in ["map --csv", "route --from 1,1 --to 2,2"] {
        assert_refused(command, &["maps/cave.map", "--cell-size=2"], "would change nothing");
    }
    let folder = Folder::new();
    let area = folder.file("area.wkt", "POLYGON ((0 0, 4 0, 4 2, 0 2, 0 0))");
    assert_eq!(output("map --csv --cell-size 1", &[&area]), "1,1,1,1\n1,1,1,1\n");
}

#[test]
fn a_walkable_area_gives_a_pedpy_trajectory_in_its_own_coordinates() {
    let folder = Folder::new();
    let area = folder.file("area.wkt", "POLYGON ((-30 50, -20 50, -20 56, -30 56, -30 50))");
    assert!(output("map --cell-size 0.5", &[&area]).contains("20 x 12"));
    let text = output("run --agents 5 --ticks 12 --every 6 --trajectory - --trajectory-format pedpy", &[&area]);
    let rows = text.strip_prefix("# framerate: 10\n# id frame x/m y/m z/m\n").unwrap();
    assert_eq!(rows.lines().count(), 15);
    for (index, row) in rows.lines().enumerate() {
        let row: Vec<f64> = row.split(' ').map(|number| number.parse().unwrap()).collect();
        assert_eq!(row[..2], [(index % 5) as f64, (index / 5) as f64]);
        assert!((-30.0..-20.0).contains(&row[2]) && (50.0..56.0).contains(&row[3]), "{row:?}");
    }
}

#[test]
fn a_table_of_costs_is_asked_for_and_used() {
    let folder = Folder::new();
    let grid = folder.file("grid.csv", "2,1,0\n-3,0,0\n");
    assert_refused("map", &[&grid], "--cost \"2=255\"");
    assert_eq!(output("map --csv --cost 2=9 --cost -3=255", &[&grid]), "9,255,1\n255,1,1\n");
}

#[test]
fn a_surveyed_area_is_described_routed_and_resumed_in_its_own_coordinates() {
    let folder = Folder::new();
    let area = folder.file("a.wkt", "POLYGON ((500000.1 5600000, 500020 5600000, 500020 5600004, 500000.1 5600004))");
    assert!(output("map", &[&area]).contains("origin   500000.1, 5600000\n"));
    assert!(
        output("route --metres --from 500002.02,5600002.02 --to 500014.02,5600002.02", &[&area]).contains("0,ok,12.0")
    );
    let in_cells = throng("route --from 500002,5600002 --to 14,2", &[&area]).output().unwrap();
    assert!(!in_cells.status.success() && String::from_utf8_lossy(&in_cells.stderr).contains("--metres"));

    let group = "[[group]]\npositions = [[500002, 5600002]]\ngoals = [{ at = [500018, 5600002] }]";
    let (scene, snapshot) = (folder.file("a.toml", &format!("map.file = 'a.wkt'\n{group}")), folder.path("a.snapshot"));
    output("run --seconds 2 --save", &[&snapshot, &scene]);
    let rows = output("run --seconds 15 --every 60 --trajectory - --resume", &[&snapshot]);
    let last: Vec<f64> = rows.lines().last().unwrap().split(',').skip(3).take(2).map(|x| x.parse().unwrap()).collect();
    assert!((last[0] - 500_018.0).abs() < 0.6 && (last[1] - 5_600_002.0).abs() < 0.6, "{last:?}");
}
