//! Answers `OBJECT_ID` and the other functions that look at the schema.

use super::column_facts::{BUILT_IN_TYPES, index_fact};
use super::fold;
use super::objects::{Entry, id_of, number, schema_id, text};
use crate::interpreter::{Machine, Run};
use crate::tsql::scalar::Value;
use crate::tsql::syntax::{ObjectKind, ObjectName};
use crate::tsql::{Fault, parse, same_name};

/// That of the first database that a user makes.
const DATABASE_ID: i64 = 5;

/// The properties that say whether an object is of certain types.
const KIND_PROPERTIES: [(&str, &str); 16] = [
    ("istable", "U"),
    ("isusertable", "U"),
    ("isview", "V"),
    ("isprocedure", "P"),
    ("isscalarfunction", "FN"),
    ("isinlinefunction", "IF"),
    ("istablefunction", "IF TF"),
    ("isconstraint", "PK UQ C D F"),
    ("isprimarykey", "PK"),
    ("isuniquecnst", "UQ"),
    ("ischeckcnst", "C"),
    ("isdefaultcnst", "D"),
    ("isforeignkey", "F"),
    ("istrigger", ""),
    ("issystemtable", ""),
    ("ismsshipped", ""),
];

impl Machine<'_> {
    /// One of `schema::catalog_function`. It may be called from inside a running statement, and sees NULLs.
    pub(crate) fn ask_catalog(&self, function: &str, arguments: &[Value]) -> Run<Value> {
        use Value::{Int, Text};
        let answer = match (function, arguments) {
            ("DB_ID", []) => Some(number(DATABASE_ID)),
            ("DB_ID", [Text(name)]) => {
                matches!(self.database_name(), Text(own) if same_name(&own, name)).then(|| number(DATABASE_ID))
            }
            ("DB_NAME", [] | [Int(DATABASE_ID)]) => Some(self.database_name()),
            ("SCHEMA_ID", []) => Some(number(1)),
            ("SCHEMA_NAME", []) => Some(text("dbo")),
            ("SCHEMA_ID", [Text(name)]) => {
                self.schemas()?.iter().find(|it| same_name(it, name)).map(|it| number(schema_id(it)))
            }
            ("SCHEMA_NAME", [Int(id)]) => self.schemas()?.into_iter().find(|it| schema_id(it) == *id).map(text),
            ("TYPE_ID", [Text(name)]) => self.type_id_of(name)?.map(number),
            ("TYPE_NAME", [Int(id)]) => self.types()?.into_iter().find(|it| it.1 == *id).map(|it| text(it.0)),
            (_, [first, rest @ ..]) => match self.entry_for(first)? {
                Some(entry) => self.ask_about(&entry, function, rest)?,
                None => None,
            },
            _ => None,
        };
        Ok(answer.unwrap_or_default())
    }

    /// By its name or its id.
    fn entry_for(&self, object: &Value) -> Run<Option<Entry>> {
        Ok(match object {
            Value::Int(id @ ..0) => self.temporary_entries().into_iter().find(|it| it.id() == *id),
            Value::Int(id) => match self.names()?.objects.values().find(|it| id_of(&it.name) == *id) {
                Some(named) => Some(self.entry_of(named)?),
                None => self.entries()?.iter().find(|it| it.id() == *id).cloned(),
            },
            Value::Text(name) => parse::object_name(name).ok().map(|it| self.entry_named(&it)).transpose()?.flatten(),
            _ => None,
        })
    }

    fn entry_named(&self, name: &ObjectName) -> Run<Option<Entry>> {
        if name.is_temporary() {
            let is_in_tempdb = name.database.as_ref().is_some_and(|it| same_name(it, "tempdb"));
            return Ok(self.temporary_table(&name.name).filter(|_| is_in_tempdb).map(|it| Entry::of_table(it, "U")));
        }
        if let Some(named) = self.resolve(name)? {
            return self.entry_of(&named).map(Some);
        }
        let wanted = fold(&name.stored());
        Ok(self.entries()?.iter().find(|it| fold(&it.name) == wanted).cloned())
    }

    fn type_id_of(&self, name: &str) -> Run<Option<i64>> {
        let Ok(name) = parse::object_name(name) else { return Ok(None) };
        let is_system = name.schema.as_ref().is_none_or(|it| same_name(it, "sys"));
        let built_in = BUILT_IN_TYPES.iter().find(|it| is_system && same_name(it.0, &name.name)).map(|it| it.1);
        Ok(built_in.or(self.resolve_as(ObjectKind::Type, &name)?.map(|it| id_of(&it.name))))
    }

    fn ask_about(&self, entry: &Entry, function: &str, rest: &[Value]) -> Run<Option<Value>> {
        use Value::{Int, Text};
        let table = entry.table.as_ref().filter(|_| entry.code == "U");
        let identity = table.and_then(|it| it.table.identity()).map(|it| it.1);
        Ok(match (function, rest) {
            ("OBJECT_ID", []) => Some(number(entry.id())),
            ("OBJECT_ID", [Text(code)]) => same_name(code, entry.code).then(|| number(entry.id())),
            ("OBJECT_NAME", _) => Some(self.object_fact(entry, "name")?),
            ("OBJECT_SCHEMA_NAME", _) => Some(self.object_fact(entry, "TABLE_SCHEMA")?),
            ("OBJECT_DEFINITION", _) => Some(self.object_fact(entry, "definition")?),
            ("COL_LENGTH", [Text(column)]) => self.ask_about_column(entry, column, "max_length")?,
            ("COL_NAME", [Int(id)]) => {
                (1..).zip(self.columns_of(entry)?).find(|it| it.0 == *id).map(|it| text(it.1.name))
            }
            ("IDENT_SEED", _) => identity.map(|it| Value::Decimal(it.seed.into())),
            ("IDENT_INCR", _) => identity.map(|it| Value::Decimal(it.step.into())),
            ("IDENT_CURRENT", _) => {
                let counter = table.map(|it| self.identity_counter(&it.table)).transpose()?.flatten();
                counter.map(|it| Value::Decimal(it.current()))
            }
            ("OBJECTPROPERTY", [Text(property)]) => self.object_property(entry, &fold(property))?,
            ("COLUMNPROPERTY", [Text(column), Text(property)]) => {
                let ask = |fact| self.ask_about_column(entry, column, fact);
                match fold(property).as_str() {
                    "columnid" => ask("column_id")?,
                    "allowsnull" => ask("is_nullable")?,
                    "isidentity" => ask("is_identity")?,
                    "iscomputed" => ask("is_computed")?,
                    "charmaxlen" => ask("CHARACTER_MAXIMUM_LENGTH")?,
                    "precision" => ask("CHARACTER_MAXIMUM_LENGTH")?.or(ask("precision")?),
                    "scale" => ask("NUMERIC_SCALE")?.or(ask("DATETIME_PRECISION")?),
                    other => return Err(Fault::unsupported(format!("the COLUMNPROPERTY {other}")).into()),
                }
            }
            ("INDEXPROPERTY", [Text(index), Text(property)]) => {
                let fact = match fold(property).as_str() {
                    "indexid" => "index_id",
                    "isunique" => "is_unique",
                    "isdisabled" | "ishypothetical" | "isstatistics" => "is_disabled",
                    other => return Err(Fault::unsupported(format!("the INDEXPROPERTY {other}")).into()),
                };
                let place = table.and_then(|it| it.design.indexes.iter().position(|it| same_name(&it.name, index)));
                table.filter(|_| place.is_some()).map(|table| index_fact(table, place, fact))
            }
            _ => None,
        })
    }

    fn ask_about_column(&self, entry: &Entry, name: &str, fact: &str) -> Run<Option<Value>> {
        let columns = self.columns_of(entry)?;
        let Some(place) = columns.iter().position(|it| same_name(&it.name, name)) else { return Ok(None) };
        Ok(Some(self.column_fact(entry, place, &columns[place], fact)?).filter(|it| *it != Value::Null))
    }

    fn object_property(&self, entry: &Entry, property: &str) -> Run<Option<Value>> {
        if let Some((_, codes)) = KIND_PROPERTIES.iter().find(|it| it.0 == property) {
            return Ok(Some(number(entry.is_among(codes))));
        }
        let table = entry.table.as_ref().filter(|_| entry.code == "U");
        let has = |code| table.map(|table| table.design.constraints().iter().any(|it| it.1 == code));
        let answer = match property {
            "schemaid" => return self.object_fact(entry, "schema_id").map(Some),
            "cnstisdisabled" if entry.place.is_some() => return self.object_fact(entry, "is_disabled").map(Some),
            "cnstisdisabled" => None,
            "tablehasidentity" => table.map(|it| it.table.identity().is_some()),
            "tablehasindex" => table.map(|it| !it.design.indexes.is_empty()),
            "tablehasprimarykey" => has("PK"),
            "tablehasuniquecnst" => has("UQ"),
            "tablehascheckcnst" => has("C"),
            "tablehasdefaultcnst" => has("D"),
            "tablehasforeignkey" => has("F"),
            "tablehasforeignref" => table.and(Some(!self.references_to(&entry.name)?.is_empty())),
            other => return Err(Fault::unsupported(format!("the OBJECTPROPERTY {other}")).into()),
        };
        Ok(answer.map(number))
    }
}
