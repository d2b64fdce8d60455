//! The window.

use anyhow::{Result, bail};
use throng_io::Scenario;

use crate::args::ViewArgs;

/// Shows `scenario` until the window is closed. There is a display, and the scene's options have been applied.
pub(crate) fn open(scenario: Scenario, args: ViewArgs) -> Result<()> {
    args.machine.start(&scenario)?;
    bail!("this build has no window")
}
