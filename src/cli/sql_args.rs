//! The flags that say how to read a user's SQL: its dialect and its parameters.

use stockroom::{Dialect, Error, Validate, Value};

use super::arguments::{choice, pair};
use super::plain_number::is_plain_number;

#[derive(clap::Args)]
pub(super) struct DialectArgs {
    /// The SQL's dialect: tsql is SQL Server's
    #[arg(long, default_value = "sqlite", value_parser = choice(&[("sqlite", Dialect::Sqlite), ("tsql", Dialect::Tsql)]))]
    pub(super) dialect: Dialect,
}

#[derive(clap::Args)]
pub(super) struct ParameterArgs {
    /// Bind :NAME, or @NAME in T-SQL. A plain number (12, -0.5, not 007) is a number, and all else is text
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = pair)]
    parameters: Vec<(String, String)>,
    /// Bind a parameter to NULL
    #[arg(long = "null-param", value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    nulls: Vec<String>,
}

impl ParameterArgs {
    pub(super) fn validate(&self) -> Result<(), Error> {
        self.values(Dialect::Sqlite).validate()
    }

    /// T-SQL gets each text as it was typed, since only the parameter's type says what `1.50` is.
    pub(super) fn values(&self, dialect: Dialect) -> Vec<(String, Value)> {
        let given = self.parameters.iter().map(|(name, text)| {
            let number = plain_number(text).filter(|_| dialect == Dialect::Sqlite);
            (name, number.unwrap_or_else(|| Value::Text(text.clone())))
        });
        let all = given.chain(self.nulls.iter().map(|name| (name, Value::Null)));
        all.map(|(name, value)| (name.trim_start_matches([':', '@', '$']).to_owned(), value)).collect()
    }
}

/// A whole number too long for 64 bits is a code, and stays text.
fn plain_number(text: &str) -> Option<Value> {
    match is_plain_number(text) {
        true if text.contains('.') => text.parse().ok().map(Value::Real),
        true => text.parse().ok().map(Value::Integer),
        false => None,
    }
}
