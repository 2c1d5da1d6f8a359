//! Pairs the columns that a file offers with those that a table has.

use super::candidates::{Candidate, Strength};
use super::header::Header;
use crate::error::{Error, Result};
use crate::names::pairing_key;
use crate::values::{ColumnType, Origin, Rounding};
use crate::wording::{flag_with, list, near_names, suggestion};

/// A column that a source can fill.
#[derive(Clone, Debug)]
pub(crate) struct TargetColumn {
    pub(crate) name: String,
    pub(crate) kind: ColumnType,
    /// A source must have it.
    pub(crate) needed: bool,
    /// Every row must have a value. SQLite would store a NULL key, or invent one.
    pub(crate) is_key: bool,
    /// It is part of the primary key or of a unique index.
    pub(crate) is_unique: bool,
    pub(crate) other_names: &'static [&'static str],
}

impl TargetColumn {
    /// A mapping's type counts only where the table's own would store any value.
    pub(crate) fn kind_with(&self, mapped: Option<ColumnType>) -> ColumnType {
        use ColumnType::{Decimal, GuardedText, Identifier, Mixed, Real, Text};
        match (self.kind, mapped) {
            (GuardedText | Mixed, Some(Text | Identifier)) => GuardedText,
            (Mixed, Some(Real)) => Decimal,
            (Text | GuardedText | Identifier | Mixed, Some(mapped)) => mapped,
            (own, _) => own,
        }
    }

    /// A key that is rounded would make an upsert overwrite another row.
    pub(crate) fn rounding(&self, upsert: bool) -> Rounding {
        if upsert && self.is_unique { Rounding::Refuse } else { Rounding::Warn }
    }
}

/// The table's side of a pairing.
#[derive(Clone, Copy)]
pub(crate) struct PairingRules<'a> {
    pub(crate) table: &'a str,
    pub(crate) columns: &'a [TargetColumn],
    /// Whether a column that the table lacks is an error.
    pub(crate) keep_all_columns: bool,
    pub(crate) upsert: bool,
}

pub(crate) struct Pairing {
    /// For each of the table's columns, the candidate that fills it.
    pub(crate) filled: Vec<Option<Candidate>>,
    /// The candidates that no column takes.
    pub(crate) left: Vec<Candidate>,
    /// A sentence with the `--map` flags that may pair some of those.
    pub(crate) hint: Option<String>,
    pub(crate) warnings: Vec<String>,
    /// About the extra columns that the table lacks.
    pub(crate) note: Option<String>,
}

pub(crate) fn pair(header: &Header<'_>, mut candidates: Vec<Candidate>, rules: PairingRules<'_>) -> Result<Pairing> {
    let PairingRules { table, columns, .. } = rules;
    candidates.retain(|candidate| !matches!(candidate.origin, Origin::Absent));
    let keys = columns.iter().map(|column| pairing_key(&column.name)).collect();
    let mut pairs = Pairs { table, columns, keys, filled: vec![None; columns.len()], left: Vec::new() };
    let (offered, named): (Vec<Candidate>, Vec<Candidate>) =
        candidates.into_iter().partition(|it| it.strength == Strength::Offered);
    for candidate in named {
        pairs.place_named(candidate)?;
    }
    let (extra, offered) = offered.into_iter().partition(|it| it.is_extra(header));
    pairs.place_offered(offered)?;
    let own_left = pairs.left.len();
    pairs.place_offered(extra)?;
    let unplaced: Vec<String> = pairs.left.drain(own_left..).map(|candidate| candidate.column.name).collect();
    let note = (!unplaced.is_empty()).then(|| {
        let maps: Vec<_> = unplaced.iter().map(|name| flag_with("--map", &format!("{name}={name}"))).collect();
        let (names, maps) = (list(&unplaced), maps.join(" "));
        format!("left out, since {table} has no column for them: {names}. `import` adds them with {maps} --on-new-column add")
    });
    pairs.check_repeats(header)?;
    pairs.check_needed(header)?;
    if rules.keep_all_columns {
        pairs.check_none_left()?;
    }
    let (warnings, hint) = (pairs.warnings(rules.upsert), pairs.hint());
    Ok(Pairing { warnings, hint, filled: pairs.filled, left: pairs.left, note })
}

struct Pairs<'a> {
    table: &'a str,
    columns: &'a [TargetColumn],
    keys: Vec<String>,
    filled: Vec<Option<Candidate>>,
    /// Candidates that no column has taken.
    left: Vec<Candidate>,
}

impl Pairs<'_> {
    fn exactly(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name))
    }

    fn place_named(&mut self, candidate: Candidate) -> Result<()> {
        let name = &candidate.column.name;
        let key = pairing_key(name);
        match self.exactly(name).or_else(|| self.keys.iter().position(|own| *own == key)) {
            Some(index) if self.filled[index].is_some() => {
                return Err(Error::input(format!("{name} is filled twice")).remedy("Give it one source."));
            }
            Some(index) => self.filled[index] = Some(candidate),
            None if candidate.strength == Strength::Listed => self.left.push(candidate),
            None => {
                return Err(Error::input(format!("{} has no column {name} to fill", self.table))
                    .remedy(suggestion(name, self.columns.iter().map(|column| column.name.as_str()))));
            }
        }
        Ok(())
    }

    /// Exact names go first, then names that differ in spelling, then a built-in table's ordinary names.
    fn place_offered(&mut self, offered: Vec<Candidate>) -> Result<()> {
        let mut open = Vec::new();
        for candidate in offered {
            match self.exactly(&candidate.column.name) {
                Some(index) if self.filled[index].is_none() => self.filled[index] = Some(candidate),
                _ => open.push((pairing_key(&candidate.column.name), candidate)),
            }
        }
        let other_names = self.columns.iter().enumerate();
        let other_names =
            other_names.flat_map(|(index, column)| column.other_names.iter().map(move |it| (index, pairing_key(it))));
        for (index, key) in self.keys.iter().cloned().enumerate().chain(other_names) {
            if self.filled[index].is_some() || key.is_empty() {
                continue;
            }
            let mut matches: Vec<Candidate> =
                open.extract_if(.., |(own, _)| *own == key).map(|(_, candidate)| candidate).collect();
            if matches.len() > 1 {
                return Err(ambiguous(&self.columns[index].name, matches.iter().map(|it| it.column.name.as_str())));
            }
            self.filled[index] = matches.pop();
        }
        self.left.extend(open.into_iter().map(|(_, candidate)| candidate));
        Ok(())
    }

    /// Of two columns with one name, the first is no likelier to be meant than the second.
    fn check_repeats(&self, header: &Header<'_>) -> Result<()> {
        let written = |candidate: &Candidate| match candidate.origin {
            Origin::Column(index) if candidate.strength == Strength::Offered => {
                Some(&header.layout.columns[index].name)
            }
            _ => None,
        };
        for (dropped, name) in self.left.iter().filter_map(|candidate| Some((candidate, written(candidate)?))) {
            let is_twin = |candidate: &&Candidate| {
                !name.is_empty() && written(candidate).is_some_and(|it| it.eq_ignore_ascii_case(name))
            };
            if *name != dropped.column.name
                && let Some(twin) = self.filled.iter().flatten().find(is_twin)
            {
                return Err(ambiguous(name, [twin, dropped].map(|candidate| candidate.column.name.as_str())));
            }
        }
        Ok(())
    }

    fn check_none_left(&self) -> Result<()> {
        if let Some(name) = self.left_names().find(|name| self.exactly(name).is_some()) {
            return Err(Error::input(format!("--map gives the name of the file's column {name} to another"))
                .remedy(format!("Rename it too with --map, or leave it out with --ignore {name}.")));
        }
        if self.left.is_empty() {
            return Ok(());
        }
        Err(Error::input(format!("{} exists, and has no column for {}", self.table, list(self.left_names())))
            .remedy(self.hint().unwrap_or_else(|| "Add the columns, or leave them out with --ignore.".to_owned())))
    }

    fn check_needed(&self, header: &Header<'_>) -> Result<()> {
        let lacking: Vec<&str> = self.unfilled().filter(|(_, needed)| *needed).map(|(name, _)| name).collect();
        let has_common = self.filled.iter().flatten().any(|candidate| match candidate.strength {
            Strength::Offered => header.is_in_records(&candidate.origin),
            _ => matches!(candidate.origin, Origin::Column(_)),
        });
        let problem = match lacking[..] {
            [] if has_common => return Ok(()),
            [] => format!("the file has no column in common with {}", self.table),
            _ => format!("{} needs {}, which the file lacks", self.table, list(&lacking)),
        };
        let general = match self.left_names().collect::<Vec<_>>()[..] {
            [] => "Fill a column with --set COLUMN=VALUE.".to_owned(),
            ref left if self.left.iter().all(|candidate| candidate.strength == Strength::Listed) => {
                format!("Check the mapping, which lists {}.", list(left))
            }
            ref left => format!("Pair columns with --map SOURCE=TARGET. The file also has {}.", list(left)),
        };
        Err(Error::input(problem).remedy(self.hint().map_or(general.clone(), |hint| format!("{hint} {general}"))))
    }

    fn unfilled(&self) -> impl Iterator<Item = (&str, bool)> {
        let columns = self.columns.iter().zip(&self.filled);
        columns.filter(|(_, candidate)| candidate.is_none()).map(|(column, _)| (column.name.as_str(), column.needed))
    }

    fn left_names(&self) -> impl Iterator<Item = &str> {
        self.left.iter().map(|candidate| candidate.column.name.as_str())
    }

    /// The `--map` flags that near names suggest.
    fn hint(&self) -> Option<String> {
        let flag = |(name, _): (&str, bool)| {
            let pair = format!("{}={name}", near_names(name, self.left_names().take(200)).first()?);
            Some(flag_with("--map", &pair))
        };
        let flags: Vec<String> = self.unfilled().take(200).filter_map(flag).take(4).collect();
        (!flags.is_empty()).then(|| format!("Did you mean {}?", flags.join(" ")))
    }

    fn warnings(&self, upsert: bool) -> Vec<String> {
        let mut warnings = Vec::new();
        if !self.left.is_empty() {
            let hint = self.hint().map(|hint| format!(". {hint}")).unwrap_or_default();
            warnings.push(format!(
                "these columns are not loaded, since {} has no place for them: {}{hint}",
                self.table,
                list(self.left_names())
            ));
        }
        if self.unfilled().next().is_some() {
            let names = list(self.unfilled().map(|(name, _)| name));
            let rows = if upsert { "new rows of " } else { "" };
            warnings.push(format!("these columns get NULL or their default in {rows}{}, since the file lacks them: {names}. To fail such a load, give --on-missing-column fail", self.table));
        }
        warnings
    }
}

fn ambiguous<'a>(column: &str, candidates: impl IntoIterator<Item = &'a str>) -> Error {
    Error::input(format!("more than one of the file's columns could be {column}: {}", list(candidates)))
        .remedy("Choose one with --map SOURCE=TARGET, or drop the other with --ignore.")
}
