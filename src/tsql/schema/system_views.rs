//! The `sys` and `INFORMATION_SCHEMA` views. They have only the columns that we can fill truthfully.

use super::Column;
use crate::tsql::scalar::{Collation, Type};
use crate::tsql::syntax::ObjectName;
use crate::tsql::{Fault, Outcome};

/// What a view has a row for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Subject {
    /// Those of these types, as `sys.objects` has them.
    Objects(&'static str),
    /// Those for which this column of `sys.columns` is 1, or all.
    Columns(Option<&'static str>),
    Indexes,
    IndexColumns,
    /// The columns of the constraints of these types.
    KeyColumns(&'static str),
    Schemas,
    Types,
    Nothing,
}

pub(crate) struct SystemView {
    pub(crate) name: &'static str,
    pub(crate) subject: Subject,
    /// Lists of names.
    columns: &'static [&'static str],
}

const fn view(name: &'static str, subject: Subject, columns: &'static [&'static str]) -> SystemView {
    SystemView { name, subject, columns }
}

const ALL: Subject = Subject::Objects("U V P FN IF TF SO SN PK UQ C D F");
const OBJECT: &str = "name object_id schema_id parent_object_id type type_desc is_ms_shipped";
const COLUMN: &str = "object_id name column_id system_type_id user_type_id max_length precision scale collation_name \
                      is_nullable is_identity is_computed default_object_id";
const TABLE: &str = "TABLE_CATALOG TABLE_SCHEMA TABLE_NAME";
const CONSTRAINT: &str = "CONSTRAINT_CATALOG CONSTRAINT_SCHEMA CONSTRAINT_NAME";

#[rustfmt::skip]
static VIEWS: &[SystemView] = {
    use Subject::*;
    &[
        view("sys.objects", ALL, &[OBJECT]),
        view("sys.all_objects", ALL, &[OBJECT]),
        view("sys.tables", Objects("U"), &[OBJECT, "is_memory_optimized temporal_type is_external is_tracked_by_cdc"]),
        view("sys.views", Objects("V"), &[OBJECT]),
        view("sys.procedures", Objects("P"), &[OBJECT]),
        view("sys.synonyms", Objects("SN"), &[OBJECT, "base_object_name"]),
        view("sys.sequences", Objects("SO"), &[
            OBJECT,
            "start_value increment minimum_value maximum_value is_cycling current_value",
        ]),
        view("sys.sql_modules", Objects("V P FN IF TF"), &["object_id definition"]),
        view("sys.key_constraints", Objects("PK UQ"), &[OBJECT, "unique_index_id"]),
        view("sys.default_constraints", Objects("D"), &[OBJECT, "parent_column_id definition"]),
        view("sys.check_constraints", Objects("C"), &[OBJECT, "is_disabled is_not_trusted definition"]),
        view("sys.foreign_keys", Objects("F"), &[
            OBJECT,
            "referenced_object_id is_disabled delete_referential_action_desc update_referential_action_desc",
        ]),
        view("sys.foreign_key_columns", KeyColumns("F"), &[
            "constraint_object_id constraint_column_id parent_object_id parent_column_id referenced_object_id",
            "referenced_column_id",
        ]),
        view("sys.columns", Columns(None), &[COLUMN]),
        view("sys.all_columns", Columns(None), &[COLUMN]),
        view("sys.identity_columns", Columns(Some("is_identity")), &[COLUMN, "seed_value increment_value"]),
        view("sys.computed_columns", Columns(Some("is_computed")), &[COLUMN, "definition"]),
        view("sys.indexes", Indexes, &[
            "object_id name index_id is_unique is_primary_key is_unique_constraint is_disabled is_hypothetical",
            "has_filter filter_definition",
        ]),
        view("sys.index_columns", IndexColumns, &[
            "object_id index_id index_column_id column_id key_ordinal is_included_column",
        ]),
        view("sys.schemas", Schemas, &["name schema_id principal_id"]),
        view("sys.types", Types, &["name system_type_id user_type_id schema_id is_user_defined is_table_type"]),
        view("sys.databases", Nothing, &[
            "name database_id compatibility_level collation_name state state_desc is_cdc_enabled",
        ]),
        view("sys.triggers", Nothing, &["name object_id parent_id parent_class type type_desc is_disabled"]),
        view("sys.external_tables", Nothing, &[OBJECT]),
        view("sys.extended_properties", Nothing, &["class class_desc major_id minor_id name value"]),
        view("sys.stats", Nothing, &["object_id name stats_id"]),
        view("sys.database_principals", Nothing, &["name principal_id type type_desc"]),
        view("sys.database_role_members", Nothing, &["role_principal_id member_principal_id"]),
        view("sys.server_principals", Nothing, &["name principal_id type type_desc"]),
        view("sys.sysobjects", ALL, &["name id xtype uid parent_obj type sysstat"]),
        view("sys.syscolumns", Columns(None), &["name id xtype xusertype length colid colorder isnullable iscomputed"]),
        view("sys.sysindexes", Indexes, &["id indid name"]),
        view("sys.sysdatabases", Nothing, &["name dbid"]),
        view("INFORMATION_SCHEMA.TABLES", Objects("U V"), &[TABLE, "TABLE_TYPE"]),
        view("INFORMATION_SCHEMA.VIEWS", Objects("V"), &[TABLE, "VIEW_DEFINITION"]),
        view("INFORMATION_SCHEMA.COLUMNS", Columns(None), &[
            TABLE,
            "COLUMN_NAME ORDINAL_POSITION COLUMN_DEFAULT IS_NULLABLE DATA_TYPE CHARACTER_MAXIMUM_LENGTH",
            "CHARACTER_OCTET_LENGTH NUMERIC_PRECISION NUMERIC_PRECISION_RADIX NUMERIC_SCALE DATETIME_PRECISION",
            "COLLATION_NAME",
        ]),
        view("INFORMATION_SCHEMA.ROUTINES", Objects("P FN IF TF"), &[
            "SPECIFIC_CATALOG SPECIFIC_SCHEMA SPECIFIC_NAME ROUTINE_CATALOG ROUTINE_SCHEMA ROUTINE_NAME ROUTINE_TYPE",
            "ROUTINE_DEFINITION",
        ]),
        view("INFORMATION_SCHEMA.SCHEMATA", Schemas, &["CATALOG_NAME SCHEMA_NAME SCHEMA_OWNER"]),
        view("INFORMATION_SCHEMA.TABLE_CONSTRAINTS", Objects("PK UQ C F"), &[CONSTRAINT, TABLE, "CONSTRAINT_TYPE"]),
        view("INFORMATION_SCHEMA.KEY_COLUMN_USAGE", KeyColumns("PK UQ F"), &[
            CONSTRAINT, TABLE,
            "COLUMN_NAME ORDINAL_POSITION",
        ]),
    ]
};

/// A column's name tells its type.
fn type_of(column: &str) -> Type {
    match column {
        "type" | "xtype" => {
            Type::Text { length: Some(2), is_fixed: true, is_unicode: false, collation: Collation::IgnoreCase }
        }
        "definition" | "filter_definition" | "value" => Type::nvarchar(None),
        "VIEW_DEFINITION" | "ROUTINE_DEFINITION" | "COLUMN_DEFAULT" | "base_object_name" => Type::nvarchar(Some(4000)),
        "increment" => Type::BigInt,
        "ORDINAL_POSITION" => Type::Int,
        _ if column.ends_with("_value") => Type::BigInt,
        _ if column.starts_with("is_") || column.starts_with("has_") => Type::Bit,
        _ if column.contains("_LENGTH") || column.contains("_PRECISION") || column.contains("_SCALE") => Type::Int,
        _ if column.ends_with("name") || column.ends_with("_desc") || column.contains(char::is_uppercase) => {
            Type::SYSNAME
        }
        _ => Type::Int,
    }
}

impl SystemView {
    /// `None` unless `name` is a view of SQL Server's own, and a refusal if we lack that.
    pub(crate) fn named(name: &ObjectName) -> Option<Outcome<&'static Self>> {
        let is_system =
            |schema: &String| ["sys", "INFORMATION_SCHEMA"].iter().any(|it| it.eq_ignore_ascii_case(schema));
        let find = |name: &str| VIEWS.iter().find(|view| view.name.eq_ignore_ascii_case(name));
        let stored = name.stored();
        if name.schema.as_ref().is_some_and(is_system) {
            return Some(
                find(&stored).ok_or_else(|| Fault::unsupported(format!("the view {}", stored.to_lowercase()))),
            );
        }
        // The views of SQL Server 2000 need no schema.
        stored
            .get(..3)
            .filter(|start| start.eq_ignore_ascii_case("sys"))
            .and_then(|_| find(&format!("sys.{stored}")))
            .map(Ok)
    }

    pub(crate) fn columns(&self) -> Vec<Column> {
        let kind = |name| if (self.name, name) == ("sys.syscolumns", "xtype") { Type::Int } else { type_of(name) };
        self.columns.iter().flat_map(|list| list.split(' ')).map(|name| Column::new(name, kind(name))).collect()
    }
}
