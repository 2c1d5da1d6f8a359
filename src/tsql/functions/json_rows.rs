//! Between rows and JSON: what `FOR JSON` writes of a row, and what `OPENJSON … WITH` reads into one.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::RowFunction;
use super::arguments::{check_size, text};
use super::json::{escaped, no_container};
use super::json_text::{Members, Path, PathStep, content, is_container, value_at};
use super::rows::{check_count, opened};
use crate::tsql::scalar::{self, Operation, Purpose, Settings, Type, Value};
use crate::tsql::{Fault, Outcome};

const TEXT: Type = Type::nvarchar(None);
const DEEPEST_PATH: usize = 120;

/// A column of a query with `FOR JSON`.
pub(crate) struct JsonMember {
    /// The keys of the objects around it, and then its own.
    pub(crate) path: Vec<String>,
    pub(crate) kind: Type,
    /// Whether its text is JSON already, and takes no quotes.
    pub(crate) is_json: bool,
}

type Writer = Box<dyn Fn(Value) -> Outcome<String> + Send + Sync>;

/// Gives the object for one row.
pub(crate) fn json_object(members: Vec<JsonMember>, includes_nulls: bool) -> Outcome<Operation> {
    check_paths(&members)?;
    let takes: Vec<Type> = members.iter().map(|member| member.kind).collect();
    let mut writers = Vec::new();
    for member in &members {
        let keys = member.path.iter().map(|key| Ok(format!("\"{}\":", escaped(key)?)));
        writers.push((keys.collect::<Outcome<Vec<_>>>()?, writer(member)?));
    }
    let run = move |values: &mut [Value]| {
        let (mut json, mut open): (_, &[String]) = ("{".to_owned(), &[]);
        for (value, (keys, write)) in values.iter_mut().zip(&writers) {
            let value = match std::mem::take(value) {
                Value::Null if includes_nulls => "null".to_owned(),
                Value::Null => continue,
                value => write(value)?,
            };
            let around = &keys[..keys.len() - 1];
            let shared = shared_length(open, around);
            json += &"}".repeat(open.len() - shared);
            if json.len() > 1 {
                json.push(',');
            }
            json += &keys[shared..].join("{");
            check_size(json.len() + value.len())?;
            json += &value;
            open = around;
        }
        Ok(Value::Text(json + &"}".repeat(open.len() + 1)))
    };
    Ok(Operation::new(takes, TEXT, run).seeing_nulls())
}

fn shared_length(one: &[String], other: &[String]) -> usize {
    one.iter().zip(other).take_while(|(one, other)| one == other).count()
}

/// No key may come twice, so the members of one object must stand together.
fn check_paths(members: &[JsonMember]) -> Outcome<()> {
    for (place, JsonMember { path, .. }) in members.iter().enumerate() {
        let name = path.join(".");
        if name.is_empty() {
            return Err(Fault::compile(13605, "FOR JSON needs a name for each column"));
        }
        if path.iter().any(String::is_empty) || path.len() > DEEPEST_PATH {
            return Err(Fault::compile(13603, format!("FOR JSON cannot make a key of {name}")));
        }
        let still_open = members[..place].last().map_or(0, |last| shared_length(&last.path, path));
        let conflicts = |earlier: &JsonMember| {
            let shared = shared_length(&earlier.path, path);
            shared > still_open || shared == path.len().min(earlier.path.len())
        };
        if members[..place].iter().any(conflicts) {
            return Err(Fault::compile(13601, format!("the JSON key {name} conflicts with an earlier column's")));
        }
    }
    Ok(())
}

fn writer(member: &JsonMember) -> Outcome<Writer> {
    let kind = member.kind;
    let styled = |style: i64, quote: &'static str| -> Outcome<Writer> {
        let purpose = Purpose::Cast { has_style: true, is_try: false };
        let convert = scalar::conversion(kind, TEXT, &purpose, Settings::default())?;
        Ok(Box::new(move |value| {
            Ok(format!("{quote}{}{quote}", text(&convert.apply(&mut [value, Value::Int(style)])?)))
        }))
    };
    match kind {
        Type::Untyped => {
            Err(Fault::compile(8117, "FOR JSON cannot take a column that has no type").with_remedy("Cast it to one."))
        }
        Type::Real => styled(1, ""),
        Type::Float => styled(2, ""),
        _ if kind.has_date_or_time() => styled(126, "\""),
        _ if member.is_json => Ok(Box::new(|value| Ok(text(&value).to_owned()))),
        _ => Ok(Box::new(move |value| {
            Ok(match value {
                Value::Int(bit) if kind == Type::Bit => (bit != 0).to_string(),
                Value::Text(text) => format!("\"{}\"", escaped(&text)?),
                Value::Bytes(bytes) => format!("\"{}\"", escaped(&STANDARD.encode(bytes))?),
                number => scalar::shown(kind, &number),
            })
        })),
    }
}

/// A column in the `WITH` of an `OPENJSON`.
pub(crate) struct JsonColumn<'a> {
    pub(crate) name: &'a str,
    pub(crate) kind: Type,
    pub(crate) path: Option<&'a str>,
    /// `AS JSON`.
    pub(crate) is_json: bool,
}

type Reader = Box<dyn Fn(&str) -> Outcome<Value> + Send + Sync>;

/// An object gives one row, and an array one for each element.
pub(crate) fn json_table(arguments: usize, columns: &[JsonColumn<'_>], settings: Settings) -> Outcome<RowFunction> {
    let readers = columns.iter().map(|column| reader(column, settings)).collect::<Outcome<Vec<_>>>()?;
    let run = move |values: &[Value]| {
        let row = |element: &str| readers.iter().map(|read| read(element)).collect::<Outcome<Vec<_>>>();
        let Some((json, start)) = opened(values)? else { return Ok(Vec::new()) };
        if json[start..].starts_with('{') {
            return Ok(vec![row(value_at(json, start)?)?]);
        }
        let (mut rows, mut members) = (Vec::new(), Members::new(json, start));
        while let Some(member) = members.advance()? {
            check_count(members.count, "OPENJSON")?;
            rows.push(row(value_at(json, member.value_start)?)?);
        }
        Ok(rows)
    };
    let columns = columns.iter().map(|column| (column.name.to_owned(), column.kind)).collect();
    Ok(RowFunction { takes: vec![TEXT; arguments], columns, run: Arc::new(run) })
}

fn reader(column: &JsonColumn<'_>, settings: Settings) -> Outcome<Reader> {
    let JsonColumn { name, kind, is_json, .. } = *column;
    if is_json && !matches!(kind, Type::Text { length: None, is_unicode: true, .. }) {
        return Err(Fault::compile(13618, format!("{name} is AS JSON, and so must be NVARCHAR(MAX)")));
    }
    let by_name = || Ok(Path { is_strict: false, steps: vec![PathStep { opening: '{', key: name.to_owned() }] });
    let path = column.path.map_or_else(by_name, Path::new)?;
    let is_bytes = matches!(kind, Type::Binary { .. });
    let from = if is_bytes { Type::BYTES } else { TEXT };
    let to = if kind == Type::Unknown { TEXT } else { kind };
    let convert = scalar::conversion(from, to, &Purpose::CAST, settings)?;
    Ok(Box::new(move |element| {
        let value = match path.value_in(element)? {
            Some(value) if is_json && is_container(value) => Some(value.to_owned()),
            Some("null") | None => None,
            Some(_) if is_json => path.missing(no_container(13624))?,
            Some(value) if is_container(value) => {
                path.missing(Fault::run(13624, "an object or an array is at that JSON path"))?
            }
            Some(value) => content(value)?,
        };
        let value = match value {
            Some(text) if is_bytes => {
                Value::Bytes(STANDARD.decode(text).map_err(|_| Fault::run(13612, "a JSON value is not Base64"))?)
            }
            value => value.map_or(Value::Null, Value::Text),
        };
        convert.apply(&mut [value])
    }))
}
