use serde::{Deserialize, Serialize};
use throng::crowd::CrowdSnapshot;
use throng::prelude::*;

use super::{of_kind, play};
use crate::support::{TICK, add_one, at, world};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Purse {
    coins: u32,
    owes: Option<Entity>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Takings(u64);

fn register(crowd: &mut Crowd) {
    crowd.register_saved::<Purse>("purse").and(crowd.register_saved_resource::<Takings>("takings")).unwrap();
}

#[test]
fn components_resources_and_parents_come_back_from_any_format_and_from_a_checkpoint() {
    let mut crowd = world(at(20.0, 20.0), 1.0, &[]);
    register(&mut crowd);
    let guest = add_one(&mut crowd, Orders::to(at(15.0, 15.0)), Body::default(), at(2.0, 2.0));
    let bag = crowd.world_mut().spawn((Purse { coins: 3, owes: Some(guest) },));
    crowd.world_mut().insert(guest, (Purse { coins: 7, owes: Some(bag) },)).unwrap();
    crowd.world_mut().set_parent(bag, guest).unwrap();
    crowd.resources_mut().insert(Takings(12));
    play(&mut crowd, 1.0);
    let is_whole = |crowd: &Crowd| {
        let purses = [guest, bag].map(|owner| crowd.world().get::<Purse>(owner).unwrap().clone());
        assert_eq!(purses, [Purse { coins: 7, owes: Some(bag) }, Purse { coins: 3, owes: Some(guest) }]);
        assert_eq!((crowd.world().hierarchy().parent(bag), crowd.resources().get()), (Some(guest), Some(&Takings(12))));
    };

    let from_text: CrowdSnapshot = serde_json::from_str(&serde_json::to_string(&crowd.snapshot()).unwrap()).unwrap();
    let from_bytes = postcard::from_bytes(&postcard::to_stdvec(&crowd.snapshot()).unwrap()).unwrap();
    // A program that does not know the types loses nothing either.
    let passed_on = Crowd::restore(&crowd.snapshot()).unwrap().snapshot();
    for snapshot in [from_text, from_bytes, passed_on] {
        let mut loaded = Crowd::restore(&snapshot).unwrap();
        assert!(loaded.register_saved::<Takings>("purse").is_err());
        register(&mut loaded);
        is_whole(&loaded);
    }

    let checkpoint = crowd.checkpoint().unwrap();
    crowd.despawn(guest).and(crowd.step(TICK)).unwrap();
    crowd.resources_mut().insert(Takings(0));
    crowd.rollback(&checkpoint).unwrap();
    is_whole(&crowd);
}

#[test]
fn a_recycled_agent_keeps_its_handle_and_components() {
    let mut crowd = world(at(20.0, 6.0), 1.0, &[]);
    let orders = Orders::to(at(12.0, 3.0)).with_on_arrival(OnArrival::Recycle);
    let guest = add_one(&mut crowd, orders, Body::default(), at(2.0, 3.0));
    crowd.world_mut().insert(guest, (Takings(5),)).unwrap();
    let returns = of_kind(&play(&mut crowd, 17.0), EventKind::Respawned);
    assert_eq!(Vec::from_iter(returns.iter().map(|(_, event)| event.agent)), [guest; 2]);
    assert!(crowd.agent(guest).unwrap().position.x < 7.0 && crowd.world().get(guest) == Ok(&Takings(5)));
}
