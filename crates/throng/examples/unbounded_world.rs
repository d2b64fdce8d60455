//! An endless grid of pillars. A lazy field covers only as much of it as the agents need.

use throng::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut tile = CostGrid::new(12, 12, Cost::default())?;
    tile.paint(&Shape::circle(Vec2::splat(6.0), 3.0), 1.0, Cost::BLOCKED)?;
    let mut crowd = Crowd::new(Terrain::repeating(&tile, Layout::default()));

    let squad = crowd.add_squad(Orders::to(Vec2::new(-2400.0, -1200.0)).with_field(FieldKind::Lazy))?;
    crowd.scatter(squad, &Scatter::new(50).with_area(Shape::circle(Vec2::new(-2330.0, -1150.0), 10.0)))?;

    while crowd.counts().arrived < crowd.len() {
        crowd.step(1.0 / 60.0)?;
    }
    println!("all {} arrived after {:.0} s", crowd.len(), crowd.clock().seconds());
    Ok(())
}
