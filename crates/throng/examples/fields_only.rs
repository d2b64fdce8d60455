//! A flow field with no crowd: movement is your own.

use throng::nav::Status;
use throng::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut terrain = Terrain::new(&CostGrid::new(40, 30, Cost::default())?, Layout::default());
    terrain.paint(&Shape::circle(Vec2::new(20.0, 15.0), 6.0), Cost::try_from(20)?)?;

    let mut navigator = Navigator::new(terrain);
    let field = navigator.request(&FieldRequest::to(Vec2::new(35.0, 15.0)))?;

    let (mut position, mut frames) = (Vec2::new(5.0, 14.0), 0);
    loop {
        navigator.update();
        let sample = navigator.sample(field, position);
        if sample.wanted {
            // Tiled and lazy fields are built where they are asked for.
            navigator.demand(field, position);
        }
        match sample.status {
            Status::Direction => position += sample.direction * 0.1,
            Status::Building => {}
            Status::AtGoal => break,
            other => return Err(format!("no way to the goal: {other:?}").into()),
        }
        frames += 1;
    }
    println!("went round the mud to {position:.1} in {frames} frames");
    Ok(())
}
