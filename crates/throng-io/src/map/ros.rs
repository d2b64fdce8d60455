//! ROS occupancy maps: a YAML file that names an image and says how to read it, as `map_server` does.
//!
//! The grid is the picture as it is, whatever its yaw. The map's coordinates say where that lies in ROS's.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use throng_nav::Cost;
use yaml_rust2::parser::{Event, Parser};

use super::pixels::{Pixel, Pixels};
use super::{Map, MapFormat, MapOptions};
use crate::coordinates::Axes;
use crate::error::{Result, quoted, refuse};
use crate::{Coordinates, IoError, input};

/// The grey that ROS saves for ground that was never seen.
const UNSEEN_GREY: u8 = 205;
/// Larger files are not opened in the search for the one that names an image.
const LONGEST_YAML: u64 = 1 << 16;

/// The ROS map beside `image` that names it: the one with the same stem, or else the only one.
pub(super) fn yaml_naming(image: &Path) -> Result<Option<PathBuf>> {
    let folder = image.parent().unwrap_or(Path::new(""));
    let (Ok(entries), Ok(wanted)) = (Path::new(".").join(folder).read_dir(), image.canonicalize()) else {
        return Ok(None);
    };
    let named_by = |yaml: &PathBuf| {
        yaml.metadata().ok().filter(|file| file.is_file() && file.len() <= LONGEST_YAML)?;
        let keys = Keys::parse(&input::decode(&input::read(yaml).ok()?).ok()?).ok()?;
        keys.0.get("resolution").and(keys.image(yaml).ok()?.canonicalize().ok())
    };
    let mut found: Vec<PathBuf> = entries.flatten().map(|entry| folder.join(entry.file_name())).collect();
    found.retain(|path| {
        ["yaml", "yml"].contains(&input::extension(path).as_str()) && named_by(path).as_ref() == Some(&wanted)
    });
    found.sort_by_key(|yaml| (yaml.file_stem() != image.file_stem(), yaml.clone()));
    match &found[..] {
        [a, b, ..] if a.file_stem() != image.file_stem() => {
            refuse!("both {} and {} are ROS maps of it: load one of them", a.display(), b.display())
        }
        _ => Ok(found.into_iter().next()),
    }
}

pub(super) fn parse(bytes: &[u8], path: &Path, options: &MapOptions) -> Result<Map> {
    let keys = Keys::parse(&input::decode(bytes)?)?;
    let image = keys.image(path)?;
    let resolution =
        keys.read("resolution", "a positive number", |words| number(one(words)?).filter(|&side| side > 0.0))?;
    let [x, y, yaw] = keys.read("origin", "[x, y, yaw]", |words| {
        words.iter().map(|word| number(word)).collect::<Option<Vec<_>>>()?.try_into().ok()
    })?;
    let rule = Rule::read(&keys)?;
    let pixels = input::read(&image).map_err(|error| error.about("the map needs this file"));
    let pixels = pixels.and_then(|bytes| Pixels::decode(&bytes)).map_err(|error| error.in_file(&image))?;

    let (mut occupied, mut unknown, mut unseen_but_free) = (0u64, 0u64, 0u64);
    let grid = pixels.to_grid(|pixel| {
        let cost = rule.cost(pixel);
        occupied += u64::from(cost == Some(Cost::BLOCKED.get()));
        unknown += u64::from(cost.is_none());
        unseen_but_free += u64::from(cost == Some(Cost::OPEN.get()) && pixel.grey() == UNSEEN_GREY);
        cost.unwrap_or(Cost::BLOCKED.get())
    })?;
    let side = options.cell_size.map_or(resolution, f64::from);
    let top = y + f64::from(grid.height()) * side;
    let (upright, layout) = Coordinates::new(Axes::Ros, 0.0).with_corner([x, top], side as f32)?;
    let mut map = Map {
        layout: Some(layout),
        coordinates: if yaw == 0.0 { upright } else { upright.turned_about([x, y], yaw) },
        format_1_coordinates: Coordinates::default().with_corner([x, 0.0 - top], side as f32)?.0,
        other_files: vec![image],
        ..Map::new(grid, MapFormat::Ros)
    };
    map.notes.push(format!("{occupied} occupied and {unknown} unknown cells are blocked"));
    if unseen_but_free > 0 {
        map.warnings.push(format!(
            "{unseen_but_free} pixels have the grey that ROS saves for unknown ground, but a `free_thresh` of {} makes \
             them free: 0.196 would block them",
            rule.free
        ));
    }
    if side as f32 != resolution as f32 {
        map.warnings
            .push(format!("the cell size {} replaces the resolution {resolution}, and so scales the map", side as f32));
    }
    Ok(map)
}

#[derive(Clone, Copy)]
enum Mode {
    /// Between the thresholds is unknown.
    Trinary,
    /// Between the thresholds is partly occupied.
    Scale,
    /// A pixel is a percentage, and neither thresholds, `negate` nor alpha play a part.
    Raw,
}

struct Rule {
    mode: Mode,
    negate: bool,
    free: f64,
    occupied: f64,
}

impl Rule {
    fn read(keys: &Keys) -> Result<Self> {
        let share = |key| {
            keys.read(key, "a number from 0 to 1", |words| {
                number(one(words)?).filter(|share| (0.0..=1.0).contains(share))
            })
        };
        let (free, occupied) = (share("free_thresh")?, share("occupied_thresh")?);
        if free > occupied {
            refuse!("`free_thresh` is {free}, but must not be above `occupied_thresh`, which is {occupied}");
        }
        let modes = [("trinary", Mode::Trinary), ("scale", Mode::Scale), ("raw", Mode::Raw)];
        let flags = [("0", false), ("1", true), ("false", false), ("true", true)];
        Ok(Self { mode: keys.choice("mode", &modes)?, negate: keys.choice("negate", &flags)?, free, occupied })
    }

    /// `None` for unknown ground. It computes in `f32`, as nav2 does, so that a grey on a threshold falls as it does there.
    fn cost(&self, pixel: Pixel) -> Option<u8> {
        let (shade, free, occupied) = (f32::from(pixel.grey()) / 255.0, self.free as f32, self.occupied as f32);
        let occupancy = if self.negate { shade } else { 1.0 - shade };
        let graded = |share: f32| Some(1 + (253.0 * share).round() as u8);
        match (self.mode, pixel.grey()) {
            (Mode::Raw, 100) => Some(Cost::BLOCKED.get()),
            (Mode::Raw, percent @ ..100) => graded(f32::from(percent) / 100.0),
            (Mode::Raw, _) => None,
            _ if pixel.alpha < 255 => None,
            _ if occupancy <= free => Some(Cost::OPEN.get()),
            _ if occupancy >= occupied => Some(Cost::BLOCKED.get()),
            (Mode::Trinary, _) => None,
            (Mode::Scale, _) => graded((occupancy - free) / (occupied - free)),
        }
    }
}

/// The top-level keys, each with its line and the plain values under it.
struct Keys(BTreeMap<String, (usize, Vec<String>)>);

impl Keys {
    /// Reads events and builds no tree: they know their lines, and a nest of aliases cannot swell.
    fn parse(text: &str) -> Result<Self> {
        let (mut parser, mut keys) = (Parser::new_from_str(text), BTreeMap::<_, (_, Vec<_>)>::new());
        let (mut depth, mut key) = (0, None::<String>);
        loop {
            let (event, place) = parser.next_token().map_err(|error| {
                let place = error.marker();
                IoError::invalid(error.info()).about("it is not valid YAML").at(place.line(), place.col() + 1)
            })?;
            match (event, &key) {
                (Event::StreamEnd, _) => return Ok(Self(keys)),
                (Event::MappingStart(..) | Event::SequenceStart(..), _) => depth += 1,
                (Event::MappingEnd | Event::SequenceEnd, _) => depth -= 1,
                (Event::Scalar(name, ..), None) if depth == 1 => {
                    if keys.insert(name.clone(), (place.line(), Vec::new())).is_some() {
                        return Err(
                            IoError::invalid(format_args!("{} is given twice", quoted(&name))).at_line(place.line())
                        );
                    }
                    key = Some(name);
                    continue;
                }
                (Event::Scalar(word, ..), Some(key)) => keys.entry(key.clone()).or_default().1.push(word),
                _ => {}
            }
            key = key.filter(|_| depth > 1);
        }
    }

    /// `path` is that of the YAML file.
    fn image(&self, path: &Path) -> Result<PathBuf> {
        Ok(input::beside(path, self.read("image", "a file name", |words| one(words).filter(|name| !name.is_empty()))?))
    }

    fn read<'a, T>(&'a self, key: &str, expected: &str, read: impl FnOnce(&'a [String]) -> Option<T>) -> Result<T> {
        let Some((line, words)) = self.0.get(key) else { refuse!("it is not a ROS map: `{key}` is missing") };
        let wrong =
            || IoError::invalid(format_args!("`{key}` must be {expected}, but is {}", quoted(&words.join(", "))));
        read(words).ok_or_else(|| wrong().at_line(*line))
    }

    /// The first choice is the default.
    fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<T> {
        if !self.0.contains_key(key) {
            return Ok(choices[0].1);
        }
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        self.read(key, &format!("one of {}", names.join(", ")), |words| {
            let word = one(words)?;
            choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|choice| choice.1)
        })
    }
}

fn one(words: &[String]) -> Option<&str> {
    if let [word] = words { Some(word) } else { None }
}

fn number(word: &str) -> Option<f64> {
    word.trim().parse().ok().filter(|number: &f64| number.is_finite())
}
