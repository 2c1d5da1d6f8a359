//! The rows of `sys.objects`, and what the views and functions say of each.

use std::sync::Arc;

use super::{Described, Named, fold, split_name};
use crate::database::is_protected;
use crate::error::ErrorKind;
use crate::interpreter::{Machine, Run, Stop};
use crate::tsql::bracket;
use crate::tsql::design::ForeignKey;
use crate::tsql::scalar::Value;
use crate::tsql::schema::Storage;
use crate::tsql::syntax::{Definition, ObjectKind, RoutineKind};

#[derive(Clone)]
pub(super) struct Entry {
    /// With its schema, as the warehouse has names.
    pub(super) name: String,
    /// Its type, such as `U`.
    pub(super) code: &'static str,
    /// For what is kept as its text.
    pub(super) stored: Option<Named>,
    /// The table that it is, or is a constraint of.
    pub(super) table: Option<Arc<Described>>,
    /// A constraint's place among those of its sort.
    pub(super) place: Option<usize>,
}

const DESCRIPTIONS: [(&str, &str, &str); 13] = [
    ("U", "USER_TABLE", "BASE TABLE"),
    ("V", "VIEW", "VIEW"),
    ("P", "SQL_STORED_PROCEDURE", "PROCEDURE"),
    ("FN", "SQL_SCALAR_FUNCTION", "FUNCTION"),
    ("IF", "SQL_INLINE_TABLE_VALUED_FUNCTION", "FUNCTION"),
    ("TF", "SQL_TABLE_VALUED_FUNCTION", "FUNCTION"),
    ("SO", "SEQUENCE_OBJECT", ""),
    ("SN", "SYNONYM", ""),
    ("PK", "PRIMARY_KEY_CONSTRAINT", "PRIMARY KEY"),
    ("UQ", "UNIQUE_CONSTRAINT", "UNIQUE"),
    ("C", "CHECK_CONSTRAINT", "CHECK"),
    ("D", "DEFAULT_CONSTRAINT", ""),
    ("F", "FOREIGN_KEY_CONSTRAINT", "FOREIGN KEY"),
];

pub(super) fn text(text: impl Into<String>) -> Value {
    Value::Text(text.into())
}

pub(super) fn number(number: impl TryInto<i64>) -> Value {
    number.try_into().map_or(Value::Null, Value::Int)
}

/// An `INT` that depends on the name alone, and is past those that SQL Server keeps for itself.
pub(super) fn id_of(name: &str) -> i64 {
    let hash = twox_hash::XxHash3_64::oneshot(fold(name).as_bytes());
    100_000 + (hash % 2_000_000_000).cast_signed()
}

pub(crate) const BUILT_IN_SCHEMAS: [&str; 4] = ["dbo", "guest", "INFORMATION_SCHEMA", "sys"];

pub(super) fn schema_id(schema: &str) -> i64 {
    (1..).zip(BUILT_IN_SCHEMAS).find(|(_, it)| it.eq_ignore_ascii_case(schema)).map_or_else(|| id_of(schema), |it| it.0)
}

/// The name of a table's constraint, with the table's schema.
fn constraint_name(table: &Described, name: &str) -> String {
    match split_name(&table.stored_name).0 {
        "dbo" => name.to_owned(),
        schema => format!("{schema}.{name}"),
    }
}

impl Described {
    pub(super) fn id(&self) -> i64 {
        id_of(&self.stored_name) * if self.design.storage == Storage::Temporary { -1 } else { 1 }
    }

    pub(super) fn constraint_id(&self, name: &str) -> i64 {
        id_of(&constraint_name(self, name))
    }

    /// The primary key is 1.
    pub(super) fn index_id(&self, place: usize) -> usize {
        let key =
            self.design.primary_key().and_then(|key| self.design.indexes.iter().position(|it| it.name == key.name));
        match key {
            Some(key) if key == place => 1,
            Some(key) if key < place => place + 1,
            _ => place + 2,
        }
    }
}

impl Entry {
    pub(super) fn of_table(table: Arc<Described>, code: &'static str) -> Self {
        Self { name: table.design.name.clone(), code, stored: None, table: Some(table), place: None }
    }

    pub(super) fn id(&self) -> i64 {
        self.table.as_ref().filter(|_| self.place.is_none()).map_or_else(|| id_of(&self.name), |table| table.id())
    }

    pub(super) fn is_among(&self, codes: &str) -> bool {
        codes.split(' ').any(|code| code == self.code)
    }

    pub(super) fn foreign_key(&self) -> Option<&ForeignKey> {
        self.table.as_ref().filter(|_| self.code == "F")?.design.foreign_keys.get(self.place?)
    }

    /// Itself, and any constraints that it has.
    fn with_constraints(self) -> Vec<Self> {
        let mut entries = vec![self.clone()];
        if let Some(table) = &self.table {
            for (name, code, place) in table.design.constraints() {
                entries.push(Self { name: constraint_name(table, name), code, place: Some(place), ..self.clone() });
            }
        }
        entries
    }
}

impl Machine<'_> {
    pub(super) fn entry_of(&self, named: &Named) -> Run<Entry> {
        let code = match named.kind {
            ObjectKind::View => "V",
            ObjectKind::Procedure => "P",
            ObjectKind::Sequence => "SO",
            ObjectKind::Synonym => "SN",
            ObjectKind::Function => match self.stored_routine(named)?.kind {
                RoutineKind::InlineFunction => "IF",
                RoutineKind::TableFunction { .. } => "TF",
                _ => "FN",
            },
            _ => return Ok(Entry::of_table(self.described(&named.name)?, "U")),
        };
        Ok(Entry { name: named.name.clone(), code, stored: Some(named.clone()), table: None, place: None })
    }

    /// All that last, but for the warehouse's own, which a loop over every table must not meet.
    pub(super) fn entries(&self) -> Run<Arc<Vec<Entry>>> {
        if let Some(entries) = &self.session.state().catalog.objects {
            return Ok(Arc::clone(entries));
        }
        let mut entries = Vec::new();
        for named in self.names()?.objects.values().filter(|named| !is_protected(&named.name)) {
            match self.entry_of(named) {
                Ok(entry) => entries.extend(entry.with_constraints()),
                Err(Stop::Fatal(error)) if error.kind() != ErrorKind::Input => return Err(error.into()),
                // One that can't be read, such as another program's virtual table, fails only where it is named.
                Err(_) => {}
            }
        }
        Ok(Arc::clone(self.session.state().catalog.objects.insert(Arc::new(entries))))
    }

    pub(super) fn temporary_entries(&self) -> Vec<Entry> {
        let tables = self.session.state().catalog.temporary.clone();
        tables.into_iter().map(|it| Entry::of_table(it.described, "U")).collect()
    }

    /// The table that has a constraint of this stored name.
    pub(crate) fn table_with_constraint(&self, name: &str) -> Run<Option<Arc<Described>>> {
        let (entries, name) = (self.entries()?, fold(name));
        Ok(entries.iter().find(|it| it.place.is_some() && fold(&it.name) == name).and_then(|it| it.table.clone()))
    }

    /// Each foreign key that refers to `parent`, with its own table's name.
    pub(crate) fn references_to(&self, parent: &str) -> Run<Vec<(String, ForeignKey)>> {
        let reference = |entry: &Entry| {
            let key = entry.foreign_key().filter(|key| key.parent.eq_ignore_ascii_case(parent))?;
            Some((entry.table.as_ref()?.stored_name.clone(), key.clone()))
        };
        Ok(self.entries()?.iter().filter_map(reference).collect())
    }

    /// The warehouse's file, less its ending.
    pub(super) fn database_name(&self) -> Value {
        let stem = self.connection.path().and_then(|path| std::path::Path::new(path).file_stem());
        text(stem.unwrap_or_default().to_string_lossy())
    }

    /// `fact` is the name of a column in one of the views.
    pub(super) fn object_fact(&self, entry: &Entry, fact: &str) -> Run<Value> {
        let (schema, name) = split_name(&entry.name);
        let (_, description, standard) = DESCRIPTIONS.into_iter().find(|it| it.0 == entry.code).unwrap_or_default();
        let (parent, place) = (entry.table.as_ref().filter(|_| entry.place.is_some()), entry.place.unwrap_or(0));
        let check = parent.filter(|_| entry.code == "C").and_then(|it| it.design.checks.get(place));
        let (key, sequence) = (entry.foreign_key(), || self.sequence(&entry.name));
        Ok(match fact {
            "name" | "SPECIFIC_NAME" | "ROUTINE_NAME" | "CONSTRAINT_NAME" => text(name),
            "TABLE_NAME" => text(parent.map_or(name, |it| split_name(&it.stored_name).1)),
            _ if fact.ends_with("_SCHEMA") => text(schema),
            _ if fact.ends_with("_CATALOG") => self.database_name(),
            "object_id" | "id" | "constraint_object_id" => number(entry.id()),
            "schema_id" | "uid" => number(schema_id(schema)),
            "parent_object_id" | "parent_obj" => number(parent.map_or(0, |it| it.id())),
            "type" | "xtype" => text(format!("{:2}", entry.code)),
            "type_desc" => text(description),
            "sysstat" => number(match entry.code {
                "V" => 2,
                "U" => 3,
                "P" => 4,
                "D" => 6,
                "PK" | "UQ" => 9,
                "C" => 10,
                "F" => 11,
                _ => 0,
            }),
            "TABLE_TYPE" | "ROUTINE_TYPE" | "CONSTRAINT_TYPE" => text(standard),
            "definition" => self.definition_of(entry)?.map_or(Value::Null, text),
            "VIEW_DEFINITION" | "ROUTINE_DEFINITION" => {
                self.definition_of(entry)?.map_or(Value::Null, |it| text(it.chars().take(4000).collect::<String>()))
            }
            "base_object_name" => self.synonym_target(entry)?,
            "start_value" => number(sequence()?.start),
            "increment" => number(sequence()?.step),
            "minimum_value" => number(sequence()?.least),
            "maximum_value" => number(sequence()?.most),
            "is_cycling" => number(sequence()?.cycles),
            "current_value" => number(self.sequence_counter(&entry.name)?.current()),
            "unique_index_id" => parent.map_or(Value::Null, |it| number(it.index_id(place))),
            "parent_column_id" => number(place + 1),
            "is_disabled" => number(check.is_some_and(|it| it.is_off) || key.is_some_and(|it| it.is_off)),
            "is_not_trusted" => number(check.is_some_and(|it| it.is_untrusted)),
            "referenced_object_id" => key.map_or(Value::Null, |it| number(id_of(&it.parent))),
            "delete_referential_action_desc" => key.map_or(Value::Null, |it| text(it.on_delete.replace(' ', "_"))),
            "update_referential_action_desc" => key.map_or(Value::Null, |it| text(it.on_update.replace(' ', "_"))),
            // The rest are about features that no table here has.
            _ => number(0),
        })
    }

    fn definition_of(&self, entry: &Entry) -> Run<Option<String>> {
        Ok(match (&entry.stored, &entry.table, entry.place) {
            (Some(named), ..) if !named.is_in_sqlite && !entry.is_among("SO SN") => Some(self.stored_text(named)?),
            (_, Some(table), Some(place)) => match entry.code {
                "C" => Some(format!("({})", table.design.checks[place].condition)),
                "D" => table.design.columns[place].column.default.as_ref().map(|value| format!("({value})")),
                _ => None,
            },
            _ => None,
        })
    }

    fn synonym_target(&self, entry: &Entry) -> Run<Value> {
        let definition = entry.stored.as_ref().map(|named| self.stored_definition(named)).transpose()?;
        let Some(Definition::CreateSynonym { target, .. }) = definition.as_deref() else { return Ok(Value::Null) };
        let parts = target.database.iter().chain(&target.schema).chain([&target.name]);
        Ok(text(parts.map(|part| bracket(part)).collect::<Vec<_>>().join(".")))
    }
}
