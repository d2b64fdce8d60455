//! On a web page, `?game=battle&seed=2` stands for `games battle --seed 2`.

use anyhow::{Result, bail, ensure};
use clap::Parser;

use crate::Options;

/// The page stands still while they are played.
const MOST_TICKS: u32 = 3600;

/// Each parameter is `--key=value` or `--key`. Those that a link has collected on its way are left out.
pub(crate) fn options(parameters: &[String]) -> Result<Options> {
    let last = |key: &str| parameters.iter().rfind(|it| it.split('=').next() == Some(key)).map(String::as_str);
    if let Some(option) = ["--headless", "--screenshot", "--pace"].into_iter().find(|key| last(key).is_some()) {
        bail!("`{}` is for the desktop, and not for a page", &option[2..]);
    }
    let numbers = ["--seed", "--ticks"].into_iter().filter_map(last).filter(|it| it.contains('='));
    let game = last("--game").and_then(|it| it.strip_prefix("--game=")).unwrap_or_default();
    let options = Options::try_parse_from(["games"].into_iter().chain(numbers).chain(["--", game]))?;
    ensure!(options.ticks <= Some(MOST_TICKS), "a page can skip {MOST_TICKS} ticks at most");
    Ok(options)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn foreign_parameters_are_left_out_and_those_past_a_limit_refused() {
        let read = |line: &str| options(&Vec::from_iter(line.split(' ').map(String::from)));
        assert_eq!(read("--utm_source=news --seed=1 --game=battle -v=2 --seed=5 --ticks").unwrap().seed, 5);
        for (line, words) in
            [("--game=battle --ticks=3601", "3600"), ("--game=battle --pace", "`pace`"), ("--game", "survivors")]
        {
            assert!(read(line).is_err_and(|error| error.to_string().contains(words)), "{line}");
        }
    }
}
