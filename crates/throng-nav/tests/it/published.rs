//! Routes against the published lengths of the Moving AI scenarios. `THRONG_DATA` names the data folder, and
//! `THRONG_ROW_STEP=1` takes every row instead of every 40th.

use std::path::{Path, PathBuf};

use throng_nav::*;

use crate::common::*;

fn read_map(path: &Path) -> CostGrid {
    let text = std::fs::read_to_string(path).unwrap();
    let rows: Vec<&str> = text.lines().skip(4).filter(|row| !row.is_empty()).collect();
    let costs = rows.concat().bytes().map(|letter| if b".GSgs".contains(&letter) { 1 } else { 255 }).collect();
    CostGrid::from_bytes(rows[0].len() as u32, rows.len() as u32, costs).unwrap()
}

/// For each map, its name and the (found, published) length of its rows.
fn lengths(kind: FieldKind, metric: Metric) -> Vec<(String, Vec<(f64, f64)>)> {
    let folder = PathBuf::from(std::env::var_os("THRONG_DATA").expect("THRONG_DATA is not set")).join("movingai");
    let step = std::env::var("THRONG_ROW_STEP").map_or(40, |step| step.parse().unwrap());
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut maps = Vec::new();
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "scen")) {
        let navigator = on(&read_map(&path.with_extension("")));
        let row = |line: &str| {
            let numbers: Vec<f64> = line.split_whitespace().skip(4).map(|field| field.parse().unwrap()).collect();
            let [start, goal] = [0, 2].map(|first| at(numbers[first] as i32, numbers[first + 1] as i32));
            let route =
                navigator.find_route(&FieldRequest::to(goal).with_kind(kind).with_metric(metric), start).unwrap();
            assert_eq!(route.status, Status::AtGoal, "{line}");
            (route.length, numbers[4])
        };
        let text = std::fs::read_to_string(&path).unwrap();
        let rows: Vec<_> = text.lines().skip(1).filter(|line| !line.trim().is_empty()).step_by(step).map(row).collect();
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        println!("{kind:?} {metric:?} {name}: {} rows, mean {:.4}, worst {:.4}", rows.len(), mean(&rows), worst(&rows));
        maps.push((name, rows));
    }
    assert!(!maps.is_empty());
    maps
}

fn ratios(rows: &[(f64, f64)]) -> impl Iterator<Item = f64> {
    rows.iter().map(|&(found, published)| if found == published { 1.0 } else { found / published })
}

fn mean(rows: &[(f64, f64)]) -> f64 {
    ratios(rows).sum::<f64>() / rows.len() as f64
}

fn worst(rows: &[(f64, f64)]) -> f64 {
    ratios(rows).fold(0.0, f64::max)
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn dense_octile_matches() {
    for (name, rows) in lengths(FieldKind::Dense, Metric::Octile) {
        assert!(
            rows.iter().all(|(found, published)| (found - published).abs() <= (0.0005 * published).max(0.01)),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn dense_any_angle_is_shorter() {
    for (name, rows) in lengths(FieldKind::Dense, Metric::AnyAngle) {
        assert!(worst(&rows) <= 1.01 && mean(&rows) < 1.0, "{name}");
    }
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn tiled_is_close() {
    for (name, rows) in
        [Metric::AnyAngle, Metric::Octile].into_iter().flat_map(|metric| lengths(FieldKind::Tiled, metric))
    {
        assert!(worst(&rows) <= 1.10 && mean(&rows) <= 1.02, "{name}");
    }
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn lazy_arrives() {
    for (name, rows) in lengths(FieldKind::Lazy, Metric::Manhattan) {
        assert!(rows.iter().all(|&(found, published)| found >= published - 0.01), "{name}");
    }
}
