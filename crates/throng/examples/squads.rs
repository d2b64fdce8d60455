//! A wedge of knights marches across the map, and a pack of hounds chases one of them.

use throng::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(120, 60, Cost::default())?, Layout::default()));

    let march = Orders::to(Vec2::new(105.0, 30.0)).with_formation(Formation::new(FormationShape::Wedge));
    let knights = crowd.add_squad(march)?;
    let armour = Body::new(0.4, 2.0)?.with_priority(3)?;
    let quarry = crowd
        .scatter(knights, &Scatter::new(21).with_body(armour).with_area(Shape::circle(Vec2::new(30.0, 30.0), 6.0)))?[0];

    let hounds = crowd.add_squad(Orders::default())?;
    let kennel = Shape::circle(Vec2::new(5.0, 5.0), 4.0);
    crowd.scatter(hounds, &Scatter::new(8).with_body(Body::new(0.2, 4.0)?).with_area(kennel))?;

    while !crowd.events().iter().any(|event| event.squad == hounds && event.kind == EventKind::Arrived) {
        crowd.set_goals(hounds, [Shape::circle(crowd.agent(quarry)?.position, 1.5)])?;
        crowd.step(1.0 / 60.0)?;
    }
    println!("the hounds caught up after {:.1} s at {:.0}", crowd.clock().seconds(), crowd.agent(quarry)?.position);
    Ok(())
}
