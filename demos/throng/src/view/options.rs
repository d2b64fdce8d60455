//! How the window starts. The comments on options are their help text.

use clap::{Args, ValueEnum};

use super::overlay::Overlay;

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Window")]
pub(crate) struct WindowOptions {
    /// The window's size in points
    #[arg(long, value_name = "WxH", default_value = "1360x800", value_parser = size)]
    pub(super) size: [u16; 2],
    /// Start paused
    #[arg(long)]
    pub(super) paused: bool,
    /// Simulate S seconds before the first frame
    #[arg(long, value_name = "S", value_parser = crate::args::seconds)]
    pub(super) skip: Option<f64>,
    /// What the agents' colours show [default: squad, or speed if there is only one]
    #[arg(long, value_enum)]
    pub(super) color: Option<Coloring>,
    /// What to draw on the ground
    #[arg(long, value_enum, default_value = "none")]
    pub(super) overlay: Overlay,
    /// Start in the perspective view
    #[arg(long)]
    pub(super) perspective: bool,
    /// Show nothing of a level with floors above this height
    #[arg(long, value_name = "M", allow_negative_numbers = true, value_parser = height)]
    pub(super) cut: Option<f32>,
    /// Start this many times closer than the view of the whole scene
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = zoom)]
    pub(super) zoom: f32,
    /// Print the live figures as lines of JSON, up to ten a second
    #[arg(long)]
    pub(crate) json: bool,
}

/// What the agents' colours show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Coloring {
    Squad,
    Speed,
    Density,
    State,
    Heading,
}

impl Coloring {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Squad => "squad",
            Self::Speed => "speed",
            Self::Density => "density",
            Self::State => "state",
            Self::Heading => "heading",
        }
    }
}

/// The choice after `current`, and the first after the last.
pub(super) fn next<T: ValueEnum + Copy + PartialEq>(current: T) -> T {
    let all = T::value_variants();
    all.iter().copied().skip_while(|&choice| choice != current).nth(1).unwrap_or(all[0])
}

fn size(text: &str) -> Result<[u16; 2], &'static str> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| (200..=16_384).contains(side));
    text.split_once(['x', 'X'])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]))
        .ok_or("it must be a width and a height from 200 to 16384, as in 1280x720")
}

fn height(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|height: &f32| height.is_finite()).ok_or("it must be a number")
}

fn zoom(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|zoom| (0.1..=10_000.0).contains(zoom)).ok_or("it must be a number from 0.1 to 10000")
}
