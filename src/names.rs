//! When two column names mean the same, and how names go into SQL.

use std::collections::{HashMap, HashSet};

/// The column by which a file from `rejects` is known.
pub(crate) const HELD_ID: &str = "_held_id";

/// What is left of a name once case and separators are ignored. Equal keys pair up.
pub(crate) fn pairing_key(name: &str) -> String {
    name.chars()
        .filter(|letter| !letter.is_whitespace() && !matches!(letter, '-' | '_' | '/' | '@'))
        .flat_map(char::to_lowercase)
        .collect()
}

/// Whether one name takes the place of the other. `_id` and `id` often stand side by side, and mean two things.
pub(crate) fn is_same_name(one: &str, other: &str) -> bool {
    pairing_key(one) == pairing_key(other) && one.starts_with('_') == other.starts_with('_')
}

/// Ways to compare names, the strictest first, so that `a_b` pairs with `a_b` even where there is an `ab`.
pub(crate) const SPELLINGS: [fn(&str) -> String; 3] = [str::to_owned, str::to_lowercase, pairing_key];

/// The names in a flag's value. A comma lists names, unless the whole value `is_name`.
pub(crate) fn listed(value: &str, is_name: bool) -> Vec<&str> {
    if is_name { vec![value] } else { value.split(',').map(str::trim).collect() }
}

/// The name of a column that has none, from its index.
pub(crate) fn numbered(index: usize) -> String {
    format!("column_{}", index + 1)
}

/// Names as written, with empty ones called `column_N` and repeats given a suffix `_2`, `_3`…
pub(crate) fn distinct<T: AsRef<str>>(names: &[T]) -> Vec<String> {
    let written: HashSet<String> = names.iter().map(|name| name.as_ref().to_lowercase()).collect();
    let mut taken = HashSet::new();
    // Each stem's last suffix, so that its many repeats need not all count up from 2.
    let mut copies = HashMap::new();
    let mut result = Vec::with_capacity(names.len());
    for (index, name) in names.iter().map(AsRef::as_ref).enumerate() {
        let stem = if name.is_empty() { numbered(index) } else { name.to_owned() };
        let mut candidate = stem.clone();
        let copy = copies.entry(stem.clone()).or_insert(1);
        while (candidate != name && written.contains(&candidate.to_lowercase()))
            || !taken.insert(candidate.to_lowercase())
        {
            *copy += 1;
            candidate = format!("{stem}_{copy}");
        }
        result.push(candidate);
    }
    result
}

/// A name as an SQL identifier.
pub(crate) fn sql_name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Text as an SQL literal, where a parameter cannot stand.
pub(crate) fn sql_text(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}
