//! Reading a mapping file, which is TOML.

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::{Filling, Guards, MappedColumn, Mapping};
use crate::error::{Error, Result};
use crate::formats::{self, Input, ReadOptions};
use crate::values::{ColumnType, Translation};
use crate::wording::{quoted, suggestion};

const OWN_KEYS: [&str; 6] = ["table", "columns", "map", "set", "ignore", "on_error"];
const COLUMN_KEYS: [&str; 7] = ["from", "at", "type", "format", "values", "value", "fill"];
const GUARD_KEYS: [&str; 4] = ["min_rows", "require_new", "on_missing_column", "on_new_column"];
const FILLS: [(&str, Filling); 2] = [("load_time", Filling::LoadTime), ("source_file", Filling::SourceFile)];
pub(crate) const TYPES: [(&str, ColumnType); 7] = [
    ("integer", ColumnType::Integer),
    ("real", ColumnType::Real),
    ("boolean", ColumnType::Boolean),
    ("date", ColumnType::Date),
    ("timestamp", ColumnType::Timestamp),
    ("identifier", ColumnType::Identifier),
    ("text", ColumnType::Text),
];

impl Mapping {
    pub(crate) fn read(input: &Input) -> Result<Self> {
        formats::read_text(input, &ReadOptions::default(), 1)
            .and_then(|(text, _)| Self::parse(&text))
            .map_err(|error| error.in_file(input.name()))
    }

    pub(crate) fn parse(text: &str) -> Result<Self> {
        let mut keys: Table = text.parse().map_err(|error: toml::de::Error| {
            let before = text.as_bytes().iter().take(error.span().map_or(0, |span| span.start));
            let line = before.filter(|byte| **byte == b'\n').count() as u64 + 1;
            Error::input(format!("this is not valid TOML: {}", error.message())).at_line(line)
        })?;
        let reading_keys = serde_json::to_value(ReadOptions::default()).unwrap_or_default();
        let reading_keys = reading_keys.as_object().into_iter().flat_map(|keys| keys.keys().map(String::as_str));
        check_keys(&keys, &OWN_KEYS.into_iter().chain(GUARD_KEYS).chain(reading_keys).collect::<Vec<_>>())?;

        let mut mapping = Self {
            table: take(&mut keys, "table")?,
            on_error: take(&mut keys, "on_error")?,
            ignore: take_list(&mut keys, "ignore")?.unwrap_or_default(),
            map: take_pairs(&mut keys, "map")?,
            set: take_pairs(&mut keys, "set")?,
            guards: take_guards(&mut keys)?,
            ..Self::default()
        };
        if let Some(columns) = take::<Table>(&mut keys, "columns")? {
            let parse = |(name, entry): (String, _)| parse_column(&name, entry).map_err(|error| error.in_column(name));
            if columns.is_empty() {
                return Err(Error::input("[columns] lists no column").remedy("List some, or take the heading out."));
            }
            mapping.columns = Some(columns.into_iter().map(parse).collect::<Result<_>>()?);
        }
        let null = take_list(&mut keys, "null")?.unwrap_or_default();
        mapping.read = ReadOptions { null, ..convert("a reading option", Value::Table(keys))? };
        Ok(mapping)
    }
}

fn parse_column(name: &str, entry: Value) -> Result<MappedColumn> {
    let mut keys = match entry {
        Value::Table(keys) => keys,
        from => Table::from_iter([("from".to_owned(), from)]),
    };
    check_keys(&keys, &COLUMN_KEYS)?;
    let fillings = [
        take_list(&mut keys, "from")?.filter(|paths| !paths.is_empty()).map(Filling::From),
        keys.remove("at").map(|at| plain_text("at", at)?.parse()).transpose()?.map(Filling::At),
        keys.remove("value").map(|value| plain_text("value", value)).transpose()?.map(Filling::Value),
        take_choice(&mut keys, "fill", &FILLS)?,
    ];
    let mut fillings = fillings.into_iter().flatten();
    let filling = fillings.next().unwrap_or_else(|| Filling::From(vec![name.to_owned()]));
    if fillings.next().is_some() {
        return Err(Error::input("it has more than one of from, at, value and fill").remedy("Keep one."));
    }
    let kind = take_choice(&mut keys, "type", &TYPES)?;
    let values = Translation(take_pairs(&mut keys, "values")?.into_iter().collect());
    Ok(MappedColumn { name: name.to_owned(), filling, kind, format: take(&mut keys, "format")?, values })
}

fn take_guards(keys: &mut Table) -> Result<Guards> {
    let min_rows = keys.remove("min_rows").map(|value| plain_text("min_rows", value)).transpose()?;
    let wrong = |error: Error| Error::input(format!("min_rows is wrong: {error}"));
    Ok(Guards {
        min_rows: min_rows.map(|text| text.parse().map_err(wrong)).transpose()?,
        require_new: take(keys, "require_new")?.unwrap_or_default(),
        on_missing_column: take(keys, "on_missing_column")?,
        on_new_column: take(keys, "on_new_column")?,
        is_share: false,
    })
}

fn check_keys(keys: &Table, known: &[&str]) -> Result<()> {
    let stray = keys.keys().find(|key| !known.contains(&key.as_str()));
    stray.map_or(Ok(()), |key| Err(unknown("key", key, known.iter().copied())))
}

fn unknown<'a>(what: &str, word: &str, known: impl Iterator<Item = &'a str>) -> Error {
    Error::input(format!("{} is no {what} of a mapping", quoted(word))).remedy(suggestion(word, known))
}

fn convert<T: DeserializeOwned>(what: &str, value: Value) -> Result<T> {
    value.try_into().map_err(|error| {
        let problem = error.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
        Error::input(format!("{what} is wrong: {problem}"))
    })
}

fn take<T: DeserializeOwned>(keys: &mut Table, key: &str) -> Result<Option<T>> {
    keys.remove(key).map(|value| convert(key, value)).transpose()
}

/// A list of texts, or one text alone.
fn take_list(keys: &mut Table, key: &str) -> Result<Option<Vec<String>>> {
    match keys.get(key) {
        Some(Value::String(_)) => Ok(take(keys, key)?.map(|only| vec![only])),
        _ => take(keys, key),
    }
}

fn take_pairs(keys: &mut Table, key: &str) -> Result<Vec<(String, String)>> {
    let pairs = take::<Table>(keys, key)?.unwrap_or_default();
    pairs.into_iter().map(|(name, value)| Ok((name, plain_text(key, value)?))).collect()
}

fn take_choice<T: Clone>(keys: &mut Table, key: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
    let Some(word) = take::<String>(keys, key)? else { return Ok(None) };
    match choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word)) {
        Some((_, choice)) => Ok(Some(choice.clone())),
        None => Err(unknown(key, &word, choices.iter().map(|(name, _)| *name))),
    }
}

fn plain_text(key: &str, value: Value) -> Result<String> {
    match value {
        Value::String(text) => Ok(text),
        Value::Datetime(time) => Ok(time.to_string()),
        Value::Array(_) | Value::Table(_) => Err(Error::input(format!("{key} takes single values, not lists"))),
        other => Ok(other.to_string()),
    }
}
