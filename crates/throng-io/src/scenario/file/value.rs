//! TOML values that know their key and line.

use throng_nav::Vec2;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::floors::Floors;
use crate::error::{Result, quoted};
use crate::input::LineIndex;
use crate::{Coordinates, IoError};

/// A value under a key, or an item of the list under that key.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    lines: &'a LineIndex,
    /// Those of the points in it.
    pub(super) coordinates: Coordinates,
    /// The floors that they lie on, if ground overlaps.
    pub(super) floors: Option<&'a Floors>,
}

/// A table whose keys are all known.
pub(super) struct Table<'a> {
    pub(super) whole: Value<'a>,
    entries: &'a DeTable<'a>,
}

impl<'a> Value<'a> {
    pub(super) fn root(value: &'a Spanned<DeValue<'a>>, lines: &'a LineIndex) -> Self {
        Self { key: "", value, lines, coordinates: Coordinates::default(), floors: None }
    }

    pub(super) fn in_coordinates(self, coordinates: Coordinates) -> Self {
        Self { coordinates, ..self }
    }

    pub(super) fn on_floors(self, floors: Option<&'a Floors>) -> Self {
        Self { floors, ..self }
    }

    pub(super) fn line(self) -> usize {
        self.lines.line_of(self.value.span().start)
    }

    /// An error in this value's line, under its key.
    pub(super) fn error(self, cause: impl Into<IoError>) -> IoError {
        cause.into().about(quoted(self.key)).at_line(self.line())
    }

    pub(super) fn refuse<T>(self, cause: impl std::fmt::Display) -> Result<T> {
        Err(self.error(IoError::invalid(cause)))
    }

    fn expected<T>(self, what: &str) -> Result<T> {
        let found = match self.value.get_ref() {
            DeValue::String(text) => format!("the text {}", quoted(text)),
            DeValue::Integer(number) => quoted(number.as_str()),
            DeValue::Float(number) => quoted(number.as_str()),
            DeValue::Boolean(flag) => format!("`{flag}`"),
            DeValue::Array(items) => format!("a list of {}", items.len()),
            other => format!("a {}", other.type_str()),
        };
        self.refuse(format_args!("expected {what}, but found {found}"))
    }

    pub(super) fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub(super) fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    pub(super) fn flag(self) -> Result<bool> {
        self.value.get_ref().as_bool().map_or_else(|| self.expected("true or false"), Ok)
    }

    pub(super) fn text(self) -> Result<&'a str> {
        match self.value.get_ref().as_str() {
            Some(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                self.refuse("the text is in an unknown encoding: save the file as UTF-8")
            }
            Some(text) => Ok(text),
            None => self.expected("text in quotes"),
        }
    }

    fn integer(self) -> Option<i128> {
        self.value.get_ref().as_integer().and_then(|number| i128::from_str_radix(number.as_str(), number.radix()).ok())
    }

    pub(super) fn number(self) -> Result<f64> {
        let float = || self.value.get_ref().as_float()?.as_str().parse::<f64>().ok();
        match self.integer().map(|whole| whole as f64).or_else(float) {
            Some(number) if (number as f32).is_finite() => Ok(number),
            Some(_) => self.expected("a finite number"),
            None => self.expected("a number"),
        }
    }

    pub(super) fn float(self) -> Result<f32> {
        // By way of an `f64` it would be rounded twice, and might not be the number that was saved.
        let direct = self.value.get_ref().as_float().and_then(|number| number.as_str().parse().ok());
        self.number().map(|number| direct.unwrap_or(number as f32))
    }

    /// A whole number that `T` can hold, also as `3.0`.
    pub(super) fn whole<T: TryFrom<i128>>(self) -> Result<T> {
        let float = || self.number().ok().filter(|number| number.fract() == 0.0).map(|number| number as i128);
        match self.integer().or_else(float).map(|whole| (whole, T::try_from(whole))) {
            Some((_, Ok(whole))) => Ok(whole),
            Some((..0, _)) => self.expected("a whole number that is not negative"),
            Some(_) => self.expected("a smaller number"),
            None => self.expected("a whole number"),
        }
    }

    /// Reads each item of a list.
    pub(super) fn list<T>(self, read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        match self.value.get_ref() {
            DeValue::Array(items) => items.iter().map(|value| Self { value, ..self }).map(read).collect(),
            _ => self.expected("a list in [ ]"),
        }
    }

    /// Reads each table of a list. One table may stand for a list of one.
    pub(super) fn tables<T>(self, mut read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        if self.is_table() { read(self).map(|one| vec![one]) } else { self.list(read) }
    }

    /// Reads a list of exactly `N` items, which looks like `pattern`.
    pub(super) fn tuple<T, const N: usize>(self, pattern: &str, read: fn(Self) -> Result<T>) -> Result<[T; N]> {
        if self.value.get_ref().as_array().is_none_or(|items| items.len() != N) {
            return self.expected(pattern);
        }
        self.list(read)?.try_into().or_else(|_| self.expected(pattern))
    }

    /// A position on the ground, which may have a height, in the crowd's coordinates.
    pub(super) fn point(self) -> Result<Vec2> {
        let (place, height) = match self.value.get_ref().as_array().map(|items| items.len()) {
            Some(3) => {
                self.tuple("[x, y, height]", Self::number).map(|[x, y, height]| ([x, y], Some(height as f32)))?
            }
            _ => (self.tuple("[x, y]", Self::number)?, None),
        };
        let place = self.coordinates.to_crowd(place);
        Ok(self.floors.map_or(place, |floors| floors.point(place, height)))
    }

    /// A place as seen from above, such as a corner of a shape.
    pub(super) fn flat(self) -> Result<Vec2> {
        self.tuple("[x, y]", Self::number).map(|point| self.coordinates.to_crowd(point))
    }

    /// From degrees, counted from the file's +x toward its +y.
    pub(super) fn direction(self) -> Result<Vec2> {
        self.number().map(|degrees| self.coordinates.direction_to_crowd(degrees))
    }

    /// One number, or the least and the most.
    pub(super) fn range<T: Copy + PartialOrd>(
        self,
        read: fn(Self) -> Result<T>,
    ) -> Result<std::ops::RangeInclusive<T>> {
        let [least, most] = if self.is_list() { self.tuple("[least, most]", read)? } else { [read(self)?; 2] };
        if least <= most { Ok(least..=most) } else { self.refuse("the least comes first") }
    }

    /// The choice with this name, whatever its case.
    pub(super) fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?.trim().replace('_', "-");
        let names = || choices.iter().map(|(name, _)| format!("\"{name}\"")).collect::<Vec<_>>().join(", ");
        let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text));
        chosen.map_or_else(|| self.expected(&format!("one of {}", names())), |&(_, choice)| Ok(choice))
    }

    /// Refuses any key that is not in one of the `known` lists.
    pub(super) fn table(self, known: &[&[&str]]) -> Result<Table<'a>> {
        let known = known.iter().copied().flatten();
        let Some(entries) = self.value.get_ref().as_table() else {
            let keys: Vec<&str> = known.take(4).copied().collect();
            return self.expected(&format!("a table in {{ }} with keys such as {}", keys.join(", ")));
        };
        let unknown = entries.keys().filter(|key| !known.clone().any(|name| name == key.get_ref()));
        if let Some(key) = unknown.min_by_key(|key| key.span().start) {
            let typed: String = key.get_ref().to_lowercase().chars().take(64).collect();
            let likeness =
                |name: &str| strsim::jaro(&typed, name) + strsim::normalized_damerau_levenshtein(&typed, name);
            let nearest = known.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).copied().unwrap_or_default();
            let place =
                if self.key.is_empty() { "at the top level".into() } else { format!("in {}", quoted(self.key)) };
            let message =
                format!("unknown key {} {place}; the nearest known key is `{nearest}`", quoted(key.get_ref()));
            return Err(IoError::invalid(message).at_line(self.lines.line_of(key.span().start)));
        }
        Ok(Table { whole: self, entries })
    }

    /// Each key and value of a table whose keys are free, and which looks like `pattern`.
    pub(super) fn entries(self, pattern: &str) -> Result<Vec<(&'a str, Self)>> {
        let Some(entries) = self.value.get_ref().as_table() else { return self.expected(pattern) };
        Ok(entries.iter().map(|(key, value)| (&key.get_ref()[..], Self { value, ..self })).collect())
    }

    /// Whether a table anywhere in it has `key`.
    pub(super) fn mentions(self, key: &str) -> bool {
        match self.value.get_ref() {
            DeValue::Array(items) => items.iter().any(|value| Self { value, ..self }.mentions(key)),
            DeValue::Table(entries) => {
                entries.iter().any(|(name, value)| name.get_ref() == key || Self { value, ..self }.mentions(key))
            }
            _ => false,
        }
    }

    /// The value under `key` if this is a table, before its keys have been checked.
    pub(super) fn peek(self, key: &'a str) -> Option<Self> {
        self.value.get_ref().as_table()?.get(key).map(|value| Self { key, value, ..self })
    }
}

impl<'a> Table<'a> {
    pub(super) fn get(&self, key: &str) -> Option<Value<'a>> {
        self.entries.get_key_value(key).map(|(key, value)| Value { key: key.get_ref(), value, ..self.whole })
    }

    /// Reads the value under `key`, if there is one.
    pub(super) fn read<T>(&self, key: &str, read: impl FnOnce(Value<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub(super) fn require(&self, key: &str) -> Result<Value<'a>> {
        self.get(key).map_or_else(|| self.whole.refuse(format_args!("`{key}` is missing")), Ok)
    }

    /// The one of `keys` that is given, if any is.
    pub(super) fn at_most_one(&self, keys: &[&'static str]) -> Result<Option<(&'static str, Value<'a>)>> {
        let mut given = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        match (given.next(), given.next()) {
            (Some((first, _)), Some((_, second))) => second.refuse(format_args!("it cannot be given beside `{first}`")),
            (first, _) => Ok(first),
        }
    }

    pub(super) fn exactly_one(&self, keys: &[&'static str]) -> Result<(&'static str, Value<'a>)> {
        let missing = || self.whole.refuse(format_args!("one of `{}` is needed", keys.join("`, `")));
        self.at_most_one(keys)?.map_or_else(missing, Ok)
    }
}
