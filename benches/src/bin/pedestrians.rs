//! Default agents beside measured people: speed against density, and flow through a door.
//!
//! An argument names an SVG file to plot them in.

use anyhow::{Result, ensure};
use plotters::prelude::{IntoDrawingArea, SVGBackend};
use throng::prelude::*;
use throng_benches::plot;

const SEEDS: u64 = 3;
/// Seyfried et al. (2009): door width in metres, and persons a metre and second.
const MEASURED_FLOW: [(f64, f64); 5] = [(0.8, 1.61), (0.9, 1.86), (1.0, 1.90), (1.1, 1.93), (1.2, 1.97)];

/// Weidmann (1993): metres a second, at persons a square metre.
fn measured_speed(density: f64) -> f64 {
    1.34 * (1.0 - (-1.913 * (1.0 / density - 1.0 / 5.4)).exp())
}

fn rect(x0: f32, y0: f32, x1: f32, y1: f32) -> Shape {
    Shape::rect(Vec2::new(x0, y0), Vec2::new(x1, y1))
}

/// The mean speed along a filled corridor, in its middle, before either end makes itself felt there.
fn speed_at(density: f64, seed: u64) -> Result<f64> {
    let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(140, 8, Cost::default())?, Layout::default()));
    let squad = crowd.add_squad(Orders::to(rect(138.0, 0.0, 140.0, 8.0)).with_on_arrival(OnArrival::Leave))?;
    crowd.scatter(
        squad,
        &Scatter::new((density * 130.0 * 8.0) as usize).with_area(rect(0.0, 0.0, 130.0, 8.0)).with_seed(seed),
    )?;
    crowd.step(10.0)?;
    let middle = crowd.agents_in_rect(Vec2::new(40.0, 0.0), Vec2::new(70.0, 8.0));
    let progress =
        |crowd: &Crowd| middle.iter().map(|&agent| Ok(f64::from(crowd.agent(agent)?.position.x))).sum::<Result<f64>>();
    let start = progress(&crowd)?;
    (0..600).try_for_each(|_| crowd.step(1.0 / 60.0))?;
    Ok((progress(&crowd)? - start) / middle.len() as f64 / 10.0)
}

/// Persons a metre and second through a door in a wall 1 m thick, between the 20th and the 130th of 150.
fn flow_at(width: f64, seed: u64) -> Result<f64> {
    let mut terrain = Terrain::new(&CostGrid::new(200, 140, Cost::default())?, Layout::new(Vec2::ZERO, 0.1)?);
    terrain.paint(&rect(12.0, 0.0, 13.0, 14.0), Cost::BLOCKED)?;
    terrain.paint(&rect(12.0, 6.5, 13.0, 6.5 + width as f32), Cost::default())?;
    let mut crowd = Crowd::new(terrain);
    let squad = crowd.add_squad(Orders::to(rect(16.0, 0.0, 20.0, 14.0)).with_on_arrival(OnArrival::Leave))?;
    crowd.scatter(squad, &Scatter::new(150).with_area(rect(3.0, 2.0, 11.0, 12.0)).with_seed(seed))?;
    let mut time_of = |left: u64| {
        while crowd.counts().left < left {
            ensure!(crowd.clock().seconds() < 600.0, "the door of {width} m is clogged");
            crowd.step(1.0 / 60.0)?;
        }
        Ok(crowd.clock().seconds())
    };
    let (first, last) = (time_of(20)?, time_of(130)?);
    Ok(110.0 / (last - first) / width)
}

fn curve(inputs: &[f64], measure: fn(f64, u64) -> Result<f64>) -> Result<Vec<(f64, f64)>> {
    let mean = |input| Ok((input, (0..SEEDS).map(|seed| measure(input, seed)).sum::<Result<f64>>()? / SEEDS as f64));
    inputs.iter().copied().map(mean).collect()
}

fn main() -> Result<()> {
    let speeds = curve(&[0.25, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0], speed_at)?;
    let weidmann: Vec<_> = speeds.iter().map(|&(density, _)| (density, measured_speed(density))).collect();
    println!("| Persons/m² | Throng (m/s) | Weidmann (m/s) |\n|--:|--:|--:|");
    speeds
        .iter()
        .zip(&weidmann)
        .for_each(|((density, ours), (_, people))| println!("| {density} | {ours:.2} | {people:.2} |"));

    let flows = curve(&[0.8, 0.9, 1.0, 1.1, 1.2, 1.6, 2.0], flow_at)?;
    println!("\n| Door (m) | Throng (1/m/s) | Seyfried et al. (1/m/s) |\n|--:|--:|--:|");
    for (row, (width, ours)) in flows.iter().enumerate() {
        println!(
            "| {width} | {ours:.2} | {} |",
            MEASURED_FLOW.get(row).map_or(String::new(), |people| format!("{:.2}", people.1))
        );
    }

    if let Some(file) = std::env::args_os().nth(1) {
        let page = SVGBackend::new(&file, (960, 380)).into_drawing_area();
        let (left, right) = page.split_horizontally(480);
        plot::draw(
            &left,
            (0.0..4.0, 0.0..1.5),
            ["persons/m²", "speed (m/s)"],
            &[("Throng", speeds), ("Weidmann", weidmann)],
        )?;
        let series = [("Throng", flows), ("Seyfried et al.", MEASURED_FLOW.to_vec())];
        plot::draw(&right, (0.7..2.1, 0.0..2.5), ["door width (m)", "persons a metre and second"], &series)?;
        page.present()?;
    }
    Ok(())
}
