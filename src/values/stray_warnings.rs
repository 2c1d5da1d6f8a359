//! Words the warnings about values that keep columns from having a type: one for a line, with the remedy that fits.

use std::collections::BTreeMap;

use super::ColumnType;
use super::strays::{Look, Setting, Stray, Strays, distinct_texts};
use crate::unit::Unit;
use crate::wording::{count, list, quoted, word_of};

/// Further columns share one warning.
const MOST_WARNINGS: usize = 8;
const MOST_NULL_FLAGS: usize = 4;
const LONGEST_NULL: usize = 24;

/// What the columns' types are for, which decides the remedies.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    NewTable,
    Comparison,
}

/// The strays of one column that have one cause: those above the data, or those among it.
struct Cause<'a> {
    column: &'a str,
    kind: ColumnType,
    /// Never empty.
    strays: Vec<&'a Stray>,
    count: u64,
    is_on_top: bool,
}

/// Each warning comes with the index of its file. `units` are those of the files.
pub(crate) fn stray_warnings(
    columns: &[(&str, &Strays)],
    units: &[Unit],
    no_header: bool,
    purpose: Purpose,
) -> Vec<(usize, String)> {
    let mut lines: BTreeMap<(usize, u64), Vec<Cause<'_>>> = BTreeMap::new();
    for cause in causes(columns) {
        lines.entry((cause.strays[0].file, cause.strays[0].place)).or_default().push(cause);
    }
    let mut lines = lines.into_iter();
    let mut warnings: Vec<(usize, String)> = (lines.by_ref().take(MOST_WARNINGS))
        .map(|((file, place), causes)| (file, warning(&causes, units[file], place, no_header, purpose)))
        .collect();
    let rest: Vec<Cause<'_>> = lines.flat_map(|(_, causes)| causes).collect();
    if let Some(Stray { file, place, text, .. }) = rest.first().map(|cause| cause.strays[0]) {
        let (subject, unit) = (subject(&rest, purpose), units[*file]);
        warnings.push((
            *file,
            format!("{subject} because of a few values too, such as {} on {unit} {place}", quoted(text)),
        ));
    }
    warnings
}

fn causes<'a>(columns: &[(&'a str, &'a Strays)]) -> Vec<Cause<'a>> {
    let spoilt: Vec<_> =
        columns.iter().filter_map(|&(name, strays)| Some((name, strays, strays.lost_type()?))).collect();
    let mut top_lines: BTreeMap<(usize, u64), Vec<(&Stray, ColumnType)>> = BTreeMap::new();
    for (_, strays, kind) in &spoilt {
        for stray in strays.kept.iter().filter(|stray| stray.setting == Setting::Top) {
            top_lines.entry((stray.file, stray.place)).or_default().push((stray, *kind));
        }
    }
    top_lines.retain(|_, strays| are_names(strays));
    let mut causes = Vec::new();
    for (column, strays, kind) in spoilt {
        let (top, rest): (Vec<_>, Vec<_>) =
            strays.kept.iter().partition(|it| top_lines.contains_key(&(it.file, it.place)));
        if rest.iter().any(|stray| stray.is_code_among(kind)) {
            continue;
        }
        let on_top = if rest.is_empty() { strays.count } else { top.len() as u64 };
        causes.push(Cause { column, kind, strays: top, count: on_top, is_on_top: true });
        causes.push(Cause { column, kind, strays: rest, count: strays.count - on_top, is_on_top: false });
    }
    causes.retain(|cause| !cause.strays.is_empty());
    causes
}

/// Whether the strays of a row above the first figure are names or units, as `m3` and `Q1,Q2` are and `85123A` is not.
fn are_names(strays: &[(&Stray, ColumnType)]) -> bool {
    let is_name = |(stray, kind): &(&Stray, ColumnType)| {
        let is_short = stray.text.len() <= 3 && stray.text.starts_with(char::is_alphabetic);
        stray.look != Look::Blank
            && (!stray.is_code_among(*kind)
                || (is_short && (strays.len() > 1 || stray.text.starts_with(char::is_lowercase))))
    };
    strays.iter().any(is_name)
}

fn subject(causes: &[Cause<'_>], purpose: Purpose) -> String {
    let mut names: Vec<&str> = causes.iter().map(|cause| cause.column).collect();
    names.dedup();
    let (noun, verb) = if names.len() == 1 { ("column", "is") } else { ("columns", "are") };
    format!("{noun} {} {verb} {}text", list(names), if purpose == Purpose::Comparison { "compared as " } else { "" })
}

/// For the causes that start on one line.
fn warning(causes: &[Cause<'_>], unit: Unit, place: u64, no_header: bool, purpose: Purpose) -> String {
    let values = list(distinct_texts(causes.iter().map(|cause| cause.strays[0])).into_iter().map(quoted));
    let more = match causes.iter().map(|cause| cause.count - 1).sum() {
        0 => String::new(),
        more => format!(", and {} like that", count(more, "later value")),
    };
    let mut remedies = Vec::new();
    if causes[0].is_on_top {
        let remedy = match (no_header, place) {
            (true, 1) => "leave out --no-header".to_owned(),
            (true, _) => format!("leave out --no-header and give --header-row {place}"),
            (false, _) => format!("give --header-row {place}"),
        };
        remedies.push(format!("If {unit} {place} is the header, {remedy}"));
    }
    remedies.extend(null_flags(causes).map(|flags| format!("If no value is meant, give {flags}")));
    let numeric = causes.iter().find(|cause| matches!(cause.kind, ColumnType::Integer | ColumnType::Real));
    remedies.extend(match purpose {
        Purpose::NewTable => Some(format!(
            "To hold {} and load the rest, give {} in a mapping, and --on-error reject",
            if causes[0].is_on_top { "a row of units or further names" } else { "such rows" },
            if causes.iter().all(|cause| cause.kind == causes[0].kind) {
                format!("type = \"{}\"", word_of(causes[0].kind))
            } else {
                "each its type".to_owned()
            }
        )),
        Purpose::Comparison => numeric.map(|cause| {
            format!("To compare the rest as numbers, give {}", flag("--tolerance", &format!("{}=0", cause.column)))
        }),
    });
    if remedies.is_empty() {
        remedies.push("Correct the file, if the rest are to be compared by their meaning".to_owned());
    }
    format!("{} because of {values} on {unit} {place}{more}. {}", subject(causes, purpose), remedies.join(". "))
}

/// The flags that would make all of the strays NULL, where each may stand for no value.
fn null_flags(causes: &[Cause<'_>]) -> Option<String> {
    let strays = || causes.iter().flat_map(|cause| cause.strays.iter().copied());
    let may_be_null = |stray: &Stray| {
        let is_word = causes.len() == 1 && !stray.text.contains(|letter: char| letter.is_ascii_digit());
        let fits_flag = stray.text.len() <= LONGEST_NULL && !stray.text.contains(char::is_control);
        fits_flag && (stray.look == Look::Blank || (is_word && stray.setting == Setting::AmongData))
    };
    let texts = strays().all(may_be_null).then(|| distinct_texts(strays()))?;
    (texts.len() <= MOST_NULL_FLAGS)
        .then(|| texts.iter().map(|text| flag("--null", text)).collect::<Vec<_>>().join(" "))
}

/// As it is typed in a shell. A value that starts with a dash would pass for another flag.
fn flag(name: &str, value: &str) -> String {
    let joint = if value.starts_with('-') && value.len() > 1 { '=' } else { ' ' };
    format!("{name}{joint}'{}'", value.replace('\'', r"'\''"))
}
