//! A crowd's settings as a dictionary.

use pyo3::prelude::*;
use throng::crowd::{Side, Steering};

use crate::error::{Result, choice};
use crate::shared::State;

const STEERINGS: &[(&str, Steering)] = &[("walk", Steering::Walk), ("swarm", Steering::Swarm)];
const SIDES: &[(&str, Side)] = &[("right", Side::Right), ("left", Side::Left)];

macro_rules! settings {
    ($($number:ident)*) => {
        #[derive(FromPyObject, IntoPyObject)]
        #[pyo3(from_item_all)]
        pub(crate) struct Settings {
            steering: String,
            /// In the map's own axes.
            keep_to: String,
            $($number: f64,)*
        }

        impl Settings {
            pub(crate) fn of(state: &State) -> Self {
                let settings = state.crowd().settings();
                Self {
                    steering: name(settings.steering, STEERINGS),
                    keep_to: name(state.space().coordinates.side(settings.keep_to), SIDES),
                    $($number: shortest(settings.$number),)*
                }
            }

            pub(crate) fn apply(&self, state: &mut State) -> Result {
                let mut settings = *state.crowd().settings();
                settings.steering = choice("steering", &self.steering, STEERINGS)?;
                settings.keep_to = state.space().coordinates.side(choice("keep_to", &self.keep_to, SIDES)?);
                $(settings.$number = self.$number as f32;)*
                Ok(state.crowd_mut().set_settings(settings)?)
            }
        }
    };
}

settings! {
    headway repulsion sidestep swarm_range swarm_smoothing arrival_distance stuck_after terrain_slowdown congestion
}

fn name<T: PartialEq>(value: T, names: &[(&str, T)]) -> String {
    names.iter().find(|(_, own)| *own == value).expect("each choice has a name").0.into()
}

/// 1.2, and not 1.2000000476837158.
fn shortest(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(number.into())
}
