//! Rows of numbers, as spreadsheets and people write them.

use crate::IoError;
use crate::error::Result;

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

    /// Calls `visit` with the number, the text and the fields of each line. Fields lose their quotes and spaces.
    pub(crate) fn for_each_row<'a>(
        self,
        lines: impl Iterator<Item = (usize, &'a str)>,
        mut visit: impl FnMut(usize, &str, &[&str]) -> Result<()>,
    ) -> Result<()> {
        fn clean(field: &str) -> &str {
            field.trim().trim_matches('"').trim()
        }
        let lines = Vec::from_iter(lines);
        let Self::Byte(separator) = self else {
            let fields = |line: &'a str| Vec::from_iter(line.split_whitespace().map(clean));
            return lines.into_iter().try_for_each(|(number, line)| visit(number, line, &fields(line)));
        };
        let text = Vec::from_iter(lines.iter().map(|line| line.1)).join("\n");
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(IoError::invalid)? {
            let (number, line) = lines[record.position().map_or(0, |start| start.line() as usize - 1)];
            visit(number, line, &Vec::from_iter(record.iter().map(clean)))?;
        }
        Ok(())
    }
}

/// Without the empty fields at its end.
pub(crate) fn filled<'a, 'b>(fields: &'a [&'b str]) -> &'a [&'b str] {
    &fields[..fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)]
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
