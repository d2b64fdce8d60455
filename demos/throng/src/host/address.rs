//! A page's address as a command line: `?scene=city&agents=5000` stands for `throng view --agents=5000 city`.

use std::collections::BTreeMap;

use clap::CommandFactory;

use crate::args::ViewArgs;

/// The command line for these keys and values, and the keys that are none of ours. Links collect such keys on their
/// way, as `utm_source`. Of a key that is given twice, the last value holds.
pub(super) fn command_line<'a>(
    parameters: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> (Vec<String>, Vec<&'a str>) {
    let (view, mut parameters) = (ViewArgs::command(), BTreeMap::from_iter(parameters));
    let scene = parameters.remove("scene").filter(|scene| !scene.is_empty());
    let (mut line, mut foreign) = (vec!["throng".to_owned(), "view".to_owned()], Vec::new());
    for (key, value) in parameters {
        let option = view.get_arguments().find(|option| option.get_long() == Some(key));
        match (option.map(|option| option.get_action().takes_values()), value) {
            (None, _) => foreign.push(key),
            (Some(true), "") | (Some(false), "0" | "false") => {}
            (Some(false), "" | "1" | "true") => line.push(format!("--{key}")),
            _ => line.push(format!("--{key}={value}")),
        }
    }
    line.extend(scene.into_iter().flat_map(|scene| ["--", scene]).map(String::from));
    (line, foreign)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line_of(query: &str) -> String {
        command_line(query.split('&').map(|pair| pair.split_once('=').unwrap_or((pair, "")))).0[2..].join(" ")
    }

    #[test]
    fn only_the_options_of_the_window_are_taken() {
        assert_eq!(line_of("utm_source=news&scene=city&v=2&help&agents=5000&fbclid="), "--agents=5000 -- city");
    }

    #[test]
    fn an_address_is_read_as_people_and_forms_write_it() {
        assert_eq!(line_of("agents=1&agents=2&seed=&scene="), "--agents=2");
        assert_eq!(line_of("json&paused=false&perspective=1"), "--json --perspective");
    }
}
