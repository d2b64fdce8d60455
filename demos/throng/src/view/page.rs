//! What a web page cannot do. It ticks between its frames, so too much work would freeze it.

use anyhow::{Result, ensure};

use super::text::thousands;
use crate::args::ViewArgs;

pub(super) const MOST_AGENTS: usize = 100_000;
/// The seconds that may be skipped with this many agents or fewer. With more, they are fewer in proportion.
const MOST_SKIPPED: (f64, usize) = (60.0, 10_000);

pub(super) fn check_agents(agents: usize) -> Result<()> {
    let (agents_text, most) = (thousands(agents), thousands(MOST_AGENTS));
    ensure!(agents <= MOST_AGENTS, "{agents_text} agents are too many for a page, which takes up to {most}");
    Ok(())
}

/// `agents` is the scene's count.
pub(super) fn check_address(args: &ViewArgs, agents: usize) -> Result<()> {
    check_agents(agents)?;
    let most = MOST_SKIPPED.0 * MOST_SKIPPED.1 as f64 / agents.max(MOST_SKIPPED.1) as f64;
    let is_short = args.window.skip.is_none_or(|seconds| seconds <= most);
    ensure!(is_short, "with {} agents, a page can skip {} s at most", thousands(agents), most.floor());
    let usual_size = <ViewArgs as clap::Parser>::parse_from(["view"]).window.size;
    for (option, is_given) in [
        ("frames", args.frames.is_some()),
        ("screenshot", args.screenshot.is_some()),
        ("size", args.window.size != usual_size),
    ] {
        ensure!(!is_given, "`{option}` is for the desktop's window, and not for a page");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[test]
    fn an_address_past_a_limit_is_refused_with_that_limit() {
        let check = |option, agents| check_address(&ViewArgs::parse_from(["view", option]), agents);
        assert!(check("--skip=6", 100_000).is_ok() && check("--skip=60", 1).is_ok());
        for (option, agents, words) in [
            ("--paused", 100_001, "up to 100,000"),
            ("--skip=61", 1, "60 s at most"),
            ("--skip=7", 100_000, "6 s at most"),
            ("--frames=3", 1, "`frames`"),
            ("--screenshot=a.png", 1, "`screenshot`"),
            ("--size=300x300", 1, "`size`"),
        ] {
            let error = check(option, agents).unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }
}
