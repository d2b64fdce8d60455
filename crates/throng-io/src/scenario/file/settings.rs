//! Tables whose keys are the fields of a settings struct.

use serde::de::{self, DeserializeOwned, Deserializer, Visitor};
use serde::{Serialize, forward_to_deserialize_any};

use super::value::Value;
use crate::IoError;
use crate::error::{Result, refuse};

/// The default settings, changed by the keys of `table`. `check` runs after each key, so that a fault has a line.
pub(super) fn read<T, E>(table: Value<'_>, check: impl Fn(&T) -> Result<(), E>) -> Result<T>
where
    T: Default + Serialize + DeserializeOwned,
    E: Into<IoError>,
{
    let (keys, mut settings) = (field_names::<T>(), T::default());
    let table = table.table(&[keys])?;
    let mut fields = fields_of(&settings)?;
    for (key, value) in keys.iter().filter_map(|&key| Some((key, table.get(key)?))) {
        let converted = match fields.get(key) {
            Some(toml::Value::Float(_)) => f64::from(value.float()?).into(),
            Some(toml::Value::Boolean(_)) => value.flag()?.into(),
            Some(toml::Value::String(_)) => value.text()?.trim().to_lowercase().into(),
            _ => value.whole::<i64>()?.into(),
        };
        fields.insert(key.to_owned(), converted);
        let parsed: Result<T, toml::de::Error> = fields.clone().try_into();
        settings = parsed.or_else(|error| value.refuse(error.message().replace("variant", "choice")))?;
        check(&settings).map_err(|error| error.into().at_line(value.line()))?;
    }
    Ok(settings)
}

/// The keys and values in which `settings` differ from the default.
pub(super) fn changes<T: Default + Serialize>(settings: &T) -> Result<toml_edit::InlineTable> {
    let defaults = fields_of(&T::default())?;
    let changed = fields_of(settings)?.into_iter().filter(|(key, value)| defaults.get(key) != Some(value));
    let written = |value| match value {
        toml::Value::Float(float) => Ok(super::write::float(float as f32)),
        toml::Value::Integer(whole) => Ok(whole.into()),
        toml::Value::Boolean(flag) => Ok(flag.into()),
        toml::Value::String(text) => Ok(text.into()),
        other => refuse!("a scenario file cannot hold the setting {other}"),
    };
    changed.map(|(key, value)| Ok((key, written(value)?))).collect()
}

fn fields_of<T: Serialize>(settings: &T) -> Result<toml::Table> {
    toml::Table::try_from(settings).map_err(|error| IoError::invalid(error).about("a setting does not fit in TOML"))
}

/// The names of a struct's fields, which a derived `Deserialize` tells the deserialiser before anything else.
fn field_names<T: DeserializeOwned>() -> &'static [&'static str] {
    struct Listener<'a>(&'a mut &'static [&'static str]);

    impl<'de> Deserializer<'de> for Listener<'_> {
        type Error = de::value::Error;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
            Err(de::Error::custom("only listening"))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            fields: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            *self.0 = fields;
            self.deserialize_any(visitor)
        }

        forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
            newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }

    let mut names: &[&str] = &[];
    let _ = T::deserialize(Listener(&mut names));
    names
}
