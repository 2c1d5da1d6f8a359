//! Pairs the columns that a file offers with those that a table has.

use super::WriteMode;
use super::wishes::{Header, Strength, Wish};
use super::{FilePlan, Target};
use crate::error::{Error, Result};
use crate::names::pairing_key;
use crate::values::Origin;
use crate::wording::{list, near_names, suggestion};

pub(super) struct Pairing {
    /// For each of the target's inputs, the wish that fills it.
    pub(super) filled: Vec<Option<Wish>>,
    pub(super) warnings: Vec<String>,
}

pub(super) fn pair(
    header: &Header<'_>,
    mut wishes: Vec<Wish>,
    target: &Target<'_>,
    plan: &FilePlan<'_>,
) -> Result<Pairing> {
    wishes.retain(|wish| !matches!(wish.origin, Origin::Absent));
    let mut pairs = Pairs {
        target,
        keys: target.inputs.iter().map(|input| pairing_key(&input.name)).collect(),
        filled: vec![None; target.inputs.len()],
        left: Vec::new(),
    };
    let (offered, named): (Vec<Wish>, Vec<Wish>) = wishes.into_iter().partition(|it| it.strength == Strength::Offered);
    for wish in named {
        pairs.place_named(wish)?;
    }
    pairs.place_offered(offered)?;
    pairs.check_repeats(header)?;
    pairs.check_needed()?;
    if plan.keep_all_columns {
        pairs.check_none_left()?;
    }
    Ok(Pairing { warnings: pairs.warnings(plan.mode == WriteMode::Upsert), filled: pairs.filled })
}

struct Pairs<'a> {
    target: &'a Target<'a>,
    keys: Vec<String>,
    filled: Vec<Option<Wish>>,
    /// Wishes that no column has taken.
    left: Vec<Wish>,
}

impl Pairs<'_> {
    fn table(&self) -> &str {
        &self.target.table.name
    }

    fn exactly(&self, name: &str) -> Option<usize> {
        self.target.inputs.iter().position(|input| input.name.eq_ignore_ascii_case(name))
    }

    fn place_named(&mut self, wish: Wish) -> Result<()> {
        let name = &wish.column.name;
        let key = pairing_key(name);
        match self.exactly(name).or_else(|| self.keys.iter().position(|own| *own == key)) {
            Some(index) if self.filled[index].is_some() => {
                return Err(Error::input(format!("{name} is filled twice")).remedy("Give it one source."));
            }
            Some(index) => self.filled[index] = Some(wish),
            None if wish.strength == Strength::Listed => self.left.push(wish),
            None => {
                return Err(Error::input(format!("{} has no column {name} to fill", self.table()))
                    .remedy(suggestion(name, self.target.inputs.iter().map(|input| input.name.as_str()))));
            }
        }
        Ok(())
    }

    /// Exact names go first, then names that differ in spelling, then a built-in table's ordinary names.
    fn place_offered(&mut self, offered: Vec<Wish>) -> Result<()> {
        let mut open = Vec::new();
        for wish in offered {
            match self.exactly(&wish.column.name) {
                Some(index) if self.filled[index].is_none() => self.filled[index] = Some(wish),
                _ => open.push((pairing_key(&wish.column.name), wish)),
            }
        }
        let aliases = self.target.inputs.iter().enumerate();
        let aliases = aliases.flat_map(|(index, input)| input.aliases.iter().map(move |it| (index, pairing_key(it))));
        for (index, key) in self.keys.iter().cloned().enumerate().chain(aliases) {
            if self.filled[index].is_some() || key.is_empty() {
                continue;
            }
            let mut matches: Vec<Wish> = open.extract_if(.., |(own, _)| *own == key).map(|(_, wish)| wish).collect();
            if matches.len() > 1 {
                return Err(ambiguous(
                    &self.target.inputs[index].name,
                    matches.iter().map(|it| it.column.name.as_str()),
                ));
            }
            self.filled[index] = matches.pop();
        }
        self.left.extend(open.into_iter().map(|(_, wish)| wish));
        Ok(())
    }

    /// Of two columns with one name, the first is no likelier to be meant than the second.
    fn check_repeats(&self, header: &Header<'_>) -> Result<()> {
        let written = |wish: &Wish| match wish.origin {
            Origin::Column(index) if wish.strength == Strength::Offered => Some(&header.layout.columns[index].name),
            _ => None,
        };
        for (dropped, name) in self.left.iter().filter_map(|wish| Some((wish, written(wish)?))) {
            let is_twin =
                |wish: &&Wish| !name.is_empty() && written(wish).is_some_and(|it| it.eq_ignore_ascii_case(name));
            if *name != dropped.column.name
                && let Some(twin) = self.filled.iter().flatten().find(is_twin)
            {
                return Err(ambiguous(name, [twin, dropped].map(|wish| wish.column.name.as_str())));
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
        Err(Error::input(format!("{} exists, and has no column for {}", self.table(), list(self.left_names())))
            .remedy(self.hint().unwrap_or_else(|| "Add the columns, or leave them out with --ignore.".to_owned())))
    }

    fn check_needed(&self) -> Result<()> {
        let lacking: Vec<&str> = self.unfilled().filter(|(_, needed)| *needed).map(|(name, _)| name).collect();
        let has_common = self.filled.iter().flatten().any(|wish| matches!(wish.origin, Origin::Column(_)));
        let problem = match lacking[..] {
            [] if has_common => return Ok(()),
            [] => format!("the file has no column in common with {}", self.table()),
            _ => format!("{} needs {}, which the file lacks", self.table(), list(&lacking)),
        };
        let general = match self.left_names().collect::<Vec<_>>()[..] {
            [] => "Fill a column with --set COLUMN=VALUE.".to_owned(),
            ref left if self.left.iter().all(|wish| wish.strength == Strength::Listed) => {
                format!("Check the mapping, which lists {}.", list(left))
            }
            ref left => format!("Pair columns with --map SOURCE=TARGET. The file also has {}.", list(left)),
        };
        Err(Error::input(problem).remedy(self.hint().map_or(general.clone(), |hint| format!("{hint} {general}"))))
    }

    fn unfilled(&self) -> impl Iterator<Item = (&str, bool)> {
        let inputs = self.target.inputs.iter().zip(&self.filled);
        inputs.filter(|(_, wish)| wish.is_none()).map(|(input, _)| (input.name.as_str(), input.needed))
    }

    fn left_names(&self) -> impl Iterator<Item = &str> {
        self.left.iter().map(|wish| wish.column.name.as_str())
    }

    /// The `--map` flags that near names suggest.
    fn hint(&self) -> Option<String> {
        let flag = |(name, _): (&str, bool)| {
            let pair = format!("{}={name}", near_names(name, self.left_names().take(200)).first()?);
            Some(if pair.contains(' ') { format!("--map '{pair}'") } else { format!("--map {pair}") })
        };
        let flags: Vec<String> = self.unfilled().take(200).filter_map(flag).take(4).collect();
        (!flags.is_empty()).then(|| format!("Did you mean {}?", flags.join(" ")))
    }

    fn warnings(&self, upsert: bool) -> Vec<String> {
        let mut warnings = Vec::new();
        if !self.left.is_empty() {
            let hint = self.hint().map(|hint| format!(". {hint}")).unwrap_or_default();
            warnings.push(format!(
                "not loaded, since {} has no place for them: {}{hint}",
                self.table(),
                list(self.left_names())
            ));
        }
        if self.unfilled().next().is_some() {
            let names = list(self.unfilled().map(|(name, _)| name));
            let rows = if upsert { "new rows of " } else { "" };
            warnings
                .push(format!("NULL or their default in {rows}{}, since the file lacks them: {names}", self.table()));
        }
        warnings
    }
}

fn ambiguous<'a>(column: &str, candidates: impl IntoIterator<Item = &'a str>) -> Error {
    Error::input(format!("more than one of the file's columns could be {column}: {}", list(candidates)))
        .remedy("Choose one with --map SOURCE=TARGET, or drop the other with --ignore.")
}
