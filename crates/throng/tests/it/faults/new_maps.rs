//! The user may change the whole map more than once between two ticks.

use throng::crowd::job_names;
use throng::jobs::{Job, ResMut};
use throng::prelude::*;

use crate::support::*;

#[test]
fn a_checkpoint_between_a_new_map_and_the_old_one_changes_nothing() {
    let ways_back: [fn(&mut Crowd, Navigator); 3] = [
        |crowd, first| *crowd.navigator_mut() = first,
        |crowd, first| drop(crowd.resources_mut().insert(first)),
        |crowd, first| {
            let put_back = move |mut navigator: ResMut<Navigator>| *navigator = first.clone();
            crowd.add_job(Job::new("put back", put_back).before(job_names::SQUADS)).unwrap();
            crowd.step(TICK).unwrap();
        },
    ];
    for (way, go_back) in ways_back.into_iter().enumerate() {
        let [unbroken, rolled_back] = [false, true].map(|rolls_back| {
            let mut crowd = world(at(40.0, 20.0), 1.0, &[]);
            add_group(&mut crowd, Orders::to(at(25.0, 10.0)), 10, [8.0, 5.0, 14.0, 15.0], 1);
            crowd.step(0.5).unwrap();
            let first = crowd.navigator().clone();
            *crowd.navigator_mut() = world(at(30.0, 20.0), 1.0, &[]).navigator().clone();
            if rolls_back {
                crowd.rollback(&crowd.checkpoint().unwrap()).unwrap();
            }
            go_back(&mut crowd, first);
            crowd.state_hash()
        });
        assert_eq!(unbroken, rolled_back, "way {way}");
    }
}
