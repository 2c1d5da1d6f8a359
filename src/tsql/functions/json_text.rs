//! Finding one's way in the text of JSON. Like SQL Server it reads only as far as it must, keeps numbers as they are
//! written, and takes the first of two equal keys.

use std::ops::Range;

use serde_json::value::RawValue;

use crate::tsql::{Fault, Outcome};

const BLANKS: [char; 4] = [' ', '\t', '\n', '\r'];

pub(super) fn malformed() -> Fault {
    Fault::run(13609, "the text is not well-formed JSON")
}

pub(super) fn not_found() -> Fault {
    Fault::run(13608, "nothing is at that JSON path")
}

pub(super) fn is_container(json: &str) -> bool {
    json.starts_with(['{', '['])
}

pub(super) fn is_document(json: &str) -> bool {
    serde_json::from_str::<&RawValue>(json).is_ok_and(|value| is_container(value.get()))
}

/// The whole value that starts there.
pub(super) fn value_at(json: &str, start: usize) -> Outcome<&str> {
    let value = serde_json::Deserializer::from_str(&json[start..]).into_iter::<&RawValue>().next();
    value.and_then(Result::ok).map(RawValue::get).ok_or_else(malformed)
}

/// A string's content, or any other value as it is written. `None` for `null`.
pub(super) fn content(value: &str) -> Outcome<Option<String>> {
    if !value.starts_with('"') {
        return Ok((value != "null").then(|| value.to_owned()));
    }
    serde_json::from_str(value).map_err(|_| Fault::unsupported("half a surrogate pair in JSON"))
}

fn skip_blanks(json: &str, at: usize) -> usize {
    json.len() - json[at..].trim_start_matches(BLANKS).len()
}

pub(super) struct Member {
    /// An array's keys count from 0.
    pub(super) key: String,
    pub(super) start: usize,
    pub(super) value_start: usize,
}

/// Reads an object or an array.
pub(super) struct Members<'a> {
    json: &'a str,
    is_object: bool,
    pub(super) count: usize,
    /// At the opening bracket, then at each value, and last at the closing bracket.
    pub(super) at: usize,
}

impl<'a> Members<'a> {
    pub(super) fn new(json: &'a str, at: usize) -> Self {
        Self { json, is_object: json[at..].starts_with('{'), count: 0, at }
    }

    pub(super) fn advance(&mut self) -> Outcome<Option<Member>> {
        let json = self.json;
        let past = |at: usize, mark: char| {
            json[at..].starts_with(mark).then(|| skip_blanks(json, at + 1)).ok_or_else(malformed)
        };
        let length = if self.count == 0 { 1 } else { value_at(json, self.at)?.len() };
        self.at = skip_blanks(json, self.at + length);
        if json[self.at..].starts_with(if self.is_object { '}' } else { ']' }) {
            return Ok(None);
        }
        let start = if self.count == 0 { self.at } else { past(self.at, ',')? };
        let key = if self.is_object {
            past(start, '"')?;
            let key = value_at(json, start)?;
            self.at = past(skip_blanks(json, start + key.len()), ':')?;
            content(key)?.unwrap_or_default()
        } else {
            self.at = start;
            self.count.to_string()
        };
        self.count += 1;
        Ok(Some(Member { key, start, value_start: self.at }))
    }

    pub(super) fn find(&mut self, key: &str) -> Outcome<Option<Member>> {
        while let Some(member) = self.advance()? {
            if member.key == key {
                return Ok(Some(member));
            }
        }
        Ok(None)
    }
}

impl Member {
    /// What must be cut out to remove it, with a comma.
    pub(super) fn extent(&self, json: &str) -> Outcome<Range<usize>> {
        let end = self.value_start + value_at(json, self.value_start)?.len();
        let next = skip_blanks(json, end);
        Ok(match json[..self.start].trim_end_matches(BLANKS).strip_suffix(',') {
            Some(before) => before.len()..end,
            None if json[next..].starts_with(',') => self.start..next + 1,
            None => self.start..end,
        })
    }
}

pub(super) struct PathStep {
    /// The bracket of what it goes into.
    pub(super) opening: char,
    pub(super) key: String,
}

/// Such as `strict $.orders[0]."unit price"`.
pub(super) struct Path {
    pub(super) is_strict: bool,
    pub(super) steps: Vec<PathStep>,
}

impl Path {
    pub(super) fn new(path: &str) -> Outcome<Self> {
        Self::read(path).ok_or_else(|| Fault::run(13607, format!("'{path}' is not a well-formed JSON path")))
    }

    fn read(path: &str) -> Option<Self> {
        let (mode, mut rest) = path.trim_end().split_once('$')?;
        let is_strict = mode.trim() == "strict";
        let mut steps = Vec::new();
        while !rest.is_empty() {
            let (opening, key, after) = if let Some(index) = rest.strip_prefix('[') {
                let (index, after) = index.split_once(']')?;
                ('[', index.trim().parse::<u32>().ok()?.to_string(), after)
            } else if rest.starts_with(".\"") {
                let quoted = value_at(rest, 1).ok()?;
                ('{', content(quoted).ok()??, &rest[1 + quoted.len()..])
            } else {
                let name = rest.strip_prefix('.')?;
                let after = name.trim_start_matches(|letter: char| letter.is_alphanumeric() || letter == '_');
                let key = &name[..name.len() - after.len()];
                ('{', key.starts_with(|letter: char| !letter.is_ascii_digit()).then(|| key.to_owned())?, after)
            };
            steps.push(PathStep { opening, key });
            rest = after;
        }
        (is_strict || matches!(mode.trim(), "" | "lax")).then_some(Self { is_strict, steps })
    }

    /// Where the value starts. In strict mode it is never `None`.
    pub(super) fn follow(&self, json: &str) -> Outcome<Option<usize>> {
        let mut at = skip_blanks(json, 0);
        if !is_container(&json[at..]) {
            return Err(malformed());
        }
        for step in &self.steps {
            let member =
                if json[at..].starts_with(step.opening) { Members::new(json, at).find(&step.key)? } else { None };
            match member {
                Some(member) => at = member.value_start,
                None if !is_document(json) => return Err(malformed()),
                None => return self.missing(not_found()),
            }
        }
        Ok(Some(at))
    }

    /// The value at this path in `element`, which need not be an object or an array.
    pub(super) fn value_in<'a>(&self, element: &'a str) -> Outcome<Option<&'a str>> {
        match self.steps.is_empty() {
            true => Ok(Some(element)),
            false if is_container(element) => self.follow(element)?.map(|start| value_at(element, start)).transpose(),
            false => self.missing(not_found()),
        }
    }

    /// What is an error in strict mode is nothing in lax mode.
    pub(super) fn missing<T>(&self, fault: Fault) -> Outcome<Option<T>> {
        if self.is_strict { Err(fault) } else { Ok(None) }
    }
}
