//! Two armies, in which every unit picks its own enemy. The player leads the blue one.

mod rules;
#[cfg(test)]
mod tests;
mod view;

use throng::crowd::{Knockback, OwnOrders};
use throng::prelude::*;

use self::rules::{Arm, Unit};

const SIZE: Vec2 = Vec2::new(160.0, 84.0);
/// Each body of troops of the western army: its arm, its number and its corners. The eastern one mirrors it.
const ARMY: [(Arm, usize, [f32; 4]); 5] = [
    (Arm::Engine, 6, [8.0, 22.0, 14.0, 62.0]),
    (Arm::Cavalry, 40, [16.0, 2.0, 34.0, 13.0]),
    (Arm::Cavalry, 40, [16.0, 71.0, 34.0, 82.0]),
    (Arm::Archer, 150, [22.0, 16.0, 31.0, 68.0]),
    (Arm::Infantry, 500, [34.0, 14.0, 52.0, 70.0]),
];
const ROCKS: [(f32, f32, f32); 4] = [(80.0, 22.0, 4.0), (72.0, 58.0, 3.0), (90.0, 60.0, 2.5), (108.0, 7.0, 2.0)];

pub(crate) struct Battle {
    crowd: Crowd,
    /// The player's is the first.
    sides: [Team; 2],
    selected: Vec<Entity>,
    /// The squad that they were last sent as.
    sent: Option<SquadId>,
    /// Where the mouse went down, and where it is.
    drag: Option<[Vec2; 2]>,
}

impl Battle {
    pub(crate) fn new(seed: u64) -> anyhow::Result<Self> {
        let mut terrain = Terrain::new(&CostGrid::new(SIZE.x as u32, SIZE.y as u32, Cost::OPEN)?, Layout::default());
        for (x, y, radius) in ROCKS {
            terrain.paint(&Shape::circle(Vec2::new(x, y), radius), Cost::BLOCKED)?;
        }
        let mut crowd = Crowd::new(terrain);
        let sides = [Team::new(0)?, Team::new(1)?];
        for (team, forward) in sides.into_iter().zip([1.0, -1.0]) {
            // Whoever sees no enemy advances on the nearest.
            let side = crowd.add_squad(Orders::toward(Target::ChaseTeam(team.enemies())))?;
            crowd.set_team(side, team)?;
            let place = |x: f32, y: f32| Vec2::new(SIZE.x / 2.0 + (x - SIZE.x / 2.0) * forward, y);
            for (arm, count, [x0, y0, x1, y1]) in ARMY {
                let troops = Scatter::new(count)
                    .with_body(arm.body()?)
                    .with_area(Shape::rect(place(x0, y0), place(x1, y1)))
                    .with_facing(Vec2::X * forward)
                    .with_seed(seed);
                let knockback = Knockback::new(arm.traits().mass, 5.0)?;
                for agent in crowd.scatter(side, &troops)? {
                    crowd.world_mut().insert(agent, (Unit::new(arm), OwnOrders::default(), knockback))?;
                }
            }
        }
        rules::add_to(&mut crowd)?;
        Ok(Self { crowd, sides, selected: Vec::new(), sent: None, drag: None })
    }

    fn select(&mut self, area: &Shape) {
        let mut found = Vec::new();
        self.crowd.finder().of(self.sides[0]).touching(area, &mut found);
        (self.selected, self.sent) = (found.iter().map(|found| found.agent).collect(), None);
    }

    /// Sends the selected to a place, at once or after the places that they are bound for. They face the enemy's end of
    /// the field, and break ranks only to fight.
    fn send(&mut self, place: Vec2, is_queued: bool) -> Result<(), CrowdError> {
        let places = Vec::from_iter(self.bound_for().filter(|_| is_queued));
        let formation = Formation::new(FormationShape::Box).with_facing(Vec2::X);
        let orders = Orders::to(place.clamp(Vec2::ONE, SIZE - 1.0)).with_waypoints(places).with_formation(formation);
        self.selected.retain(|&unit| self.crowd.agent(unit).is_ok());
        self.sent = Some(self.crowd.select(&self.selected, orders)?);
        Ok(())
    }

    fn bound_for(&self) -> impl Iterator<Item = Vec2> {
        self.sent.and_then(|squad| self.crowd.orders(squad).ok()).into_iter().flat_map(|orders| {
            let goals = orders.goals.iter().map(|goal| goal.center(self.crowd.terrain().layout()));
            orders.waypoints.iter().copied().chain(goals)
        })
    }

    fn strength(&self, side: Team) -> usize {
        self.crowd.agents().filter(|agent| agent.kind.team() == side).count()
    }
}
