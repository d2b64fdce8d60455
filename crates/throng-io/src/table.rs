//! Rows of numbers, as spreadsheets and people write them.

/// What stands between the fields of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    Byte(u8),
    Spaces,
}

impl Separator {
    /// The separator of a row of numbers. A comma comes after the others, because beside them it is a decimal comma.
    pub(crate) fn of(row: &str) -> Self {
        let bare: String = row.split('"').step_by(2).collect::<Vec<_>>().join("0");
        let bare = bare.trim().replace(",\t", ",");
        let separator = [b';', b'\t', b'|', b','].into_iter().find(|&byte| bare.as_bytes().contains(&byte));
        separator.map_or(Self::Spaces, Self::Byte)
    }

    /// Whether the last field of `row` is empty.
    pub(crate) fn ends(self, row: &str) -> bool {
        matches!(self, Self::Byte(separator) if row.trim_end_matches(' ').ends_with(char::from(separator)))
    }

    /// Replaces `fields` by those of `row`, without quotes, spaces and empty ones at the end.
    pub(crate) fn split<'a>(self, row: &'a str, fields: &mut Vec<&'a str>) {
        let clean = |field: &'a str| match field.as_bytes() {
            [b'0'..=b'9'] | [b'0'..=b'9', .., b'0'..=b'9'] => field,
            _ => field.trim().trim_matches('"').trim(),
        };
        fields.clear();
        match self {
            Self::Spaces => fields.extend(row.split_whitespace().map(clean)),
            Self::Byte(separator) => {
                let (mut start, mut is_quoted) = (0, false);
                for (at, byte) in row.bytes().enumerate() {
                    is_quoted ^= byte == b'"';
                    if byte == separator && !is_quoted {
                        fields.push(clean(&row[start..at]));
                        start = at + 1;
                    }
                }
                fields.push(clean(&row[start..]));
            }
        }
        while fields.last() == Some(&"") {
            fields.pop();
        }
    }
}

/// A number with a decimal point or a decimal comma. NaN and infinity count as numbers.
pub(crate) fn number(field: &str) -> Option<f64> {
    match field.parse::<u32>() {
        Ok(whole) => Some(whole.into()),
        Err(_) => field.parse().or_else(|_| field.replace(',', ".").parse()).ok(),
    }
}

/// A whole number that is not negative, also as `3.0` or `3,0`.
pub(crate) fn whole_number(field: &str) -> Option<u64> {
    number(field).filter(|value| *value >= 0.0 && value.fract() == 0.0).map(|value| value as u64)
}
