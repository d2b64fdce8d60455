//! The command against other people's maps and published lengths. `THRONG_DATA` names their folder.

use std::fs;

use crate::{Folder, json, output};

/// The routes taken from each file, spread evenly from its shortest to its longest.
const ROUTES_A_FILE: usize = 20;

pub(crate) fn data(path: &str) -> String {
    let folder = std::path::absolute(std::env::var_os("THRONG_DATA").expect("THRONG_DATA is set")).unwrap();
    folder.join(path).to_str().unwrap().to_owned()
}

/// Each route's length as found and as published, for every map.
fn lengths(options: &str) -> Vec<(f64, f64)> {
    let (folder, mut all) = (Folder::new(), Vec::new());
    for entry in fs::read_dir(data("movingai")).unwrap() {
        let path = entry.unwrap().path();
        let Some(map) = path.to_str().unwrap().strip_suffix(".scen") else { continue };
        let text = fs::read_to_string(&path).unwrap();
        let published = |row: &str| row.split_whitespace().nth(8).map_or(0.0, |length| length.parse().unwrap());
        let rows: Vec<&str> = text.lines().filter(|row| published(row) > 0.0).collect();
        let rows: Vec<&str> = rows.iter().copied().step_by(rows.len() / ROUTES_A_FILE).collect();
        let scen = folder.file("some.scen", &format!("version 1\n{}", rows.join("\n")));
        let found = output(&format!("route {options}"), &[map, "--scen", &scen]);
        assert_eq!(found.lines().count(), rows.len() + 1);
        for (line, row) in found.lines().skip(1).zip(rows) {
            let (_, length) = line.split_once(",ok,").unwrap_or_else(|| panic!("{map}: {row}: {line}"));
            all.push((length.parse().unwrap(), published(row)));
        }
    }
    assert!(!all.is_empty());
    all
}

fn mean_and_worst_ratio(options: &str) -> (f64, f64) {
    let ratios: Vec<f64> = lengths(options).into_iter().map(|(found, published)| found / published).collect();
    (ratios.iter().sum::<f64>() / ratios.len() as f64, ratios.into_iter().fold(0.0, f64::max))
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn octile_routes_have_the_published_lengths() {
    for (found, published) in lengths("--metric octile") {
        assert!((found - published).abs() <= (published * 0.0005).max(0.01), "{found} against {published}");
    }
    let maze = output(
        "route --metric octile --from 0,999 --to 999,999",
        &[&data("tiles/bench_costfields/heightmap_maze.png")],
    );
    assert!(maze.ends_with("0,ok,500499.0000\n"), "{maze}");
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn any_angle_routes_are_shorter() {
    let (mean, worst) = mean_and_worst_ratio("");
    assert!(mean < 1.0 && worst <= 1.01, "{mean} {worst}");
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn tiled_routes_are_nearly_as_short() {
    let (mean, worst) = mean_and_worst_ratio("--field tiled --metric octile");
    assert!(mean <= 1.02 && worst <= 1.1, "{mean} {worst}");
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn lazy_routes_always_arrive() {
    let (_, worst) = mean_and_worst_ratio("--field lazy");
    assert!(worst <= 1.42, "a 4-way route is at most √2 times as long as an octile one, but one is {worst}");
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn a_crowd_crosses_berlin() {
    let summary = json("run --agents 2000 --seconds 400 --json", &[&data("movingai/Berlin_0_256.map")]);
    assert!(summary["arrived"].as_u64() >= Some(1980) && summary["simd"] != "scalar", "{summary}");
}
