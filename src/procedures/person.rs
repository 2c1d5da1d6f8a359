//! `person-info`: people by id, gender or race, with their contact details and languages on request.

use crate::database::{bare, write_rows};
use crate::error::{Error, Result};
use crate::interpreter::views;
use crate::output::{Output, Written};
use crate::values::Cell;
use crate::warehouse::Warehouse;

/// All of `Person` but what the two joins provide.
const PERSON: &[&str] = &[
    "PersonID",
    "DOB",
    "Gender",
    "Race",
    "Ethnicity",
    "Insurance",
    "Provider",
    "SourceSystem",
    "IngestionTimestamp",
    "MaritalStatus",
    "EmploymentStatus",
    "EducationLevel",
    "Nationality",
    "EmergencyContact",
    "LastUpdated",
];
const CONTACT_INFO: &[&str] = &["Address", "Phone", "Email"];
const LANGUAGE: &[&str] = &["Spoken", "Written"];

/// Which people [`Warehouse::person_info`] returns, and with what. They must match every filter that
/// is set. Text matches without regard to ASCII letter case and trailing spaces.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PersonQuery {
    /// The person's id.
    pub person_id: Option<String>,
    /// The gender code.
    pub gender: Option<i64>,
    /// The race.
    pub race: Option<String>,
    /// Adds `Address`, `Phone` and `Email`, with a row for each of a person's entries.
    pub include_contact_info: bool,
    /// Adds `Spoken` and `Written`, with a row for each of a person's entries.
    pub include_language: bool,
}

impl PersonQuery {
    /// The tables that it reads, with the columns that each gives.
    fn tables(&self) -> impl Iterator<Item = (&'static str, &'static [&'static str])> {
        let contact_info = self.include_contact_info.then_some(("ContactInfo", CONTACT_INFO));
        let language = self.include_language.then_some(("Language", LANGUAGE));
        [("Person", PERSON)].into_iter().chain(contact_info).chain(language)
    }

    fn filters(&self) -> impl Iterator<Item = (&'static str, Cell<'_>)> {
        let filters = [
            ("rtrim(Person.PersonID) COLLATE NOCASE = rtrim(?)", self.person_id.as_deref().map(Cell::Text)),
            ("Person.Gender = ?", self.gender.map(Cell::Integer)),
            ("rtrim(Person.Race) COLLATE NOCASE = rtrim(?)", self.race.as_deref().map(Cell::Text)),
        ];
        filters.into_iter().filter_map(|(condition, value)| Some((condition, value?)))
    }

    /// Ids are compared as the indexes have them, so that no table is scanned for one person.
    fn sql(&self) -> String {
        let columns =
            self.tables().flat_map(|(table, columns)| columns.iter().map(move |column| format!("{table}.{column}")));
        let join = |(table, _)| {
            format!(" LEFT JOIN {table} ON rtrim({table}.PersonID) COLLATE NOCASE = rtrim(Person.PersonID)")
        };
        let joins: String = self.tables().skip(1).map(join).collect();
        let conditions: String = self.filters().map(|(condition, _)| format!(" AND {condition}")).collect();
        let columns = columns.collect::<Vec<_>>().join(", ");
        format!(
            "SELECT {columns} FROM Person{joins} WHERE 1{conditions} ORDER BY rtrim(Person.PersonID) COLLATE NOCASE"
        )
    }
}

impl Warehouse {
    /// Writes the people who match, ordered by id. It only reads.
    pub fn person_info(&self, query: &PersonQuery, output: Output<'_>) -> Result<Written> {
        for (flag, text) in [("--person-id", &query.person_id), ("--race", &query.race)] {
            if text.as_ref().is_some_and(|text| text.trim().is_empty()) {
                let error = Error::usage(format!("{flag} is empty")).remedy("Give it a value, or leave it out.");
                return self.step(|| Err(error));
            }
        }
        self.check_output(&output)?;
        self.list(|connection| {
            bare::require_built_ins(connection, "person-info")?;
            for (table, columns) in query.tables() {
                views::get_readable(connection, table)?.require_columns(columns.iter().copied().chain(["PersonID"]))?;
            }
            let mut statement = connection.prepare(&query.sql())?;
            for (index, (_, value)) in query.filters().enumerate() {
                statement.raw_bind_parameter(index + 1, value)?;
            }
            write_rows(connection, &mut statement, output)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lookup_by_id_with_both_joins_scans_no_table() {
        let connection = rusqlite::Connection::open_in_memory().unwrap();
        connection.execute_batch(include_str!("../../migrations/V4__members_and_people.sql")).unwrap();
        let person_id = Some("p1".to_owned());
        let query = PersonQuery { person_id, include_contact_info: true, include_language: true, ..Default::default() };
        let by_view = "SELECT * FROM person_info WHERE rtrim(PersonID) COLLATE NOCASE = ?".to_owned();
        let by_view_exactly = "SELECT * FROM person_info WHERE PersonID = ?".to_owned();

        for sql in [query.sql(), by_view, by_view_exactly] {
            let mut plan = connection.prepare(&format!("EXPLAIN QUERY PLAN {sql}")).unwrap();
            let steps: Vec<String> = plan.query_map(["p1"], |row| row.get(3)).unwrap().map(Result::unwrap).collect();
            assert_eq!(steps.iter().filter(|step| step.starts_with("SEARCH")).count(), 3, "{steps:?}");
            assert!(!steps.iter().any(|step| step.contains("SCAN") || step.contains("AUTOMATIC")), "{steps:?}");
        }
    }
}
