//! A gate holds a crowd back until it is lifted. Nobody needs a new order.

use throng::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(40, 10, Cost::default())?, Layout::default()));
    let gate =
        crowd.navigator_mut().add_obstacle(Shape::rect(Vec2::new(20.0, 0.0), Vec2::new(21.0, 10.0)), Cost::BLOCKED)?;

    let exit = Shape::rect(Vec2::new(38.0, 0.0), Vec2::new(40.0, 10.0));
    let squad = crowd.add_squad(Orders::to(exit).with_on_arrival(OnArrival::Leave))?;
    crowd.scatter(squad, &Scatter::new(100).with_area(Shape::rect(Vec2::ZERO, Vec2::new(15.0, 10.0))))?;

    crowd.step(1.0)?;
    println!("gate down: {} cannot reach the exit", crowd.counts().unreachable);

    crowd.navigator_mut().remove_obstacle(gate)?;
    while !crowd.is_empty() {
        crowd.step(1.0 / 60.0)?;
    }
    println!("gate lifted: {} left by {:.0} s", crowd.counts().left, crowd.clock().seconds());
    Ok(())
}
