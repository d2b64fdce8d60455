//! Formations on the march, judged by the outline of their members alone.

use throng::prelude::*;

use crate::support::*;

const SPACING: f32 = 1.25;

/// How many members stand in each rank, front first, when marching along x. Ranks must be straight and evenly filled.
fn ranks(crowd: &Crowd) -> Option<Vec<usize>> {
    let mut positions: Vec<Vec2> = crowd.agents().map(|agent| agent.position).collect();
    positions.sort_by(|a, b| b.x.total_cmp(&a.x));
    let rank = |rank: &mut [Vec2]| {
        let depth = rank[0].x - rank[rank.len() - 1].x;
        rank.sort_by(|a, b| a.y.total_cmp(&b.y));
        let even = rank.windows(2).all(|pair| (pair[1].y - pair[0].y - SPACING).abs() < 0.3);
        (even && depth < 0.8).then_some(rank.len())
    };
    positions.chunk_by_mut(|a, b| a.x - b.x < SPACING / 2.0).map(rank).collect()
}

fn front(crowd: &Crowd) -> f32 {
    crowd.agents().map(|agent| agent.position.x).fold(0.0, f32::max)
}

#[test]
fn formations_hold_squeeze_through_a_gap_and_form_again() {
    for (shape, expected) in [
        (FormationShape::Line, vec![10]),
        (FormationShape::Column, vec![1; 10]),
        (FormationShape::Box, vec![4; 4]),
        (FormationShape::Wedge, vec![1, 2, 3, 4, 5]),
    ] {
        let mut crowd = world(at(110.0, 30.0), 1.0, &[[55.0, 0.0, 56.0, 14.0], [55.0, 16.0, 56.0, 30.0]]);
        let orders = Orders::to(at(98.0, 15.0)).with_formation(shape.into());
        add_group(&mut crowd, orders, expected.iter().sum(), [8.0, 11.0, 16.0, 19.0], 1);
        let mut watch = Watch::default();
        for milestone in [33.0, 37.0, 88.0] {
            assert!(
                watch.run(&mut crowd, 150.0, |crowd| front(crowd) > milestone).is_some(),
                "{shape:?} stopped short"
            );
            assert_eq!(ranks(&crowd).as_ref(), Some(&expected), "{shape:?} at {milestone} m");
        }
        watch.assert_walked_well();
        finish(&mut crowd, 170.0);
        crowd.step(3.0).unwrap();
        assert_eq!(ranks(&crowd).as_ref(), Some(&expected), "{shape:?} at rest");
        assert_eq!(drift(&mut crowd, 3.0), 0.0);
    }
}

#[test]
fn a_formation_arrives_where_it_does_not_fit_and_can_leave() {
    for on_arrival in [OnArrival::Stop, OnArrival::Leave] {
        let mut crowd = world(at(40.0, 30.0), 1.0, &[[20.0, 0.0, 21.0, 24.0]]);
        let orders = Orders::to(at(39.0, 1.0)).with_formation(FormationShape::Line.into()).with_on_arrival(on_arrival);
        add_group(&mut crowd, orders, 30, [2.0, 2.0, 12.0, 12.0], 1);
        finish(&mut crowd, 160.0);
        assert!(crowd.agents().all(|agent| agent.position.x > 21.0));
    }
}
