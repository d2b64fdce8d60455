//! Lockstep with rollback: an order arrives late, so the crowd goes back and plays it on the right tick.

use throng::prelude::*;

fn new_game() -> Result<(Crowd, SquadId), Box<dyn std::error::Error>> {
    let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(50, 50, Cost::default())?, Layout::default()));
    let squad = crowd.add_squad(Orders::to(Vec2::new(45.0, 45.0)))?;
    crowd.scatter(squad, &Scatter::new(500).with_seed(7))?;
    Ok((crowd, squad))
}

fn play(crowd: &mut Crowd, ticks: u32) -> Result<(), CrowdError> {
    (0..ticks).try_for_each(|_| crowd.step(1.0 / 60.0))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let order = [Vec2::new(5.0, 45.0)];

    let (mut remote, squad) = new_game()?;
    play(&mut remote, 60)?;
    remote.set_goals(squad, order)?;
    play(&mut remote, 30)?;

    let (mut local, squad) = new_game()?;
    play(&mut local, 60)?;
    let confirmed = local.checkpoint()?;
    play(&mut local, 30)?;
    assert_ne!(local.state_hash(), remote.state_hash());

    local.rollback(&confirmed)?;
    local.set_goals(squad, order)?;
    play(&mut local, 30)?;
    assert_eq!(local.state_hash(), remote.state_hash());
    println!("back in step: {:016x}", local.state_hash());
    Ok(())
}
