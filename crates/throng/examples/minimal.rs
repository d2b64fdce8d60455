//! A crowd walks round a wall to a goal.

use throng::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut terrain = Terrain::new(&CostGrid::new(60, 40, Cost::default())?, Layout::default());
    terrain.paint(&Shape::rect(Vec2::new(30.0, 0.0), Vec2::new(31.0, 30.0)), Cost::BLOCKED)?;

    let mut crowd = Crowd::new(terrain);
    let squad = crowd.add_squad(Orders::to(Vec2::new(50.0, 10.0)))?;
    crowd.scatter(squad, &Scatter::new(200).with_area(Shape::circle(Vec2::new(12.0, 12.0), 10.0)))?;

    while crowd.counts().arrived < crowd.len() {
        crowd.step(1.0 / 60.0)?;
    }
    println!("all {} arrived after {:.0} s", crowd.len(), crowd.clock().seconds());
    Ok(())
}
