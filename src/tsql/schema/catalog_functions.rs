//! The built-in functions that look at the schema. The interpreter answers them.

use crate::tsql::scalar::Type;

/// A built-in function that looks at the schema, such as `OBJECT_ID`.
pub(crate) struct CatalogFunction {
    pub(crate) name: &'static str,
    pub(crate) takes: &'static [Type],
    /// How many of `takes` must be given.
    pub(crate) least: usize,
    pub(crate) gives: Type,
}

const TEXT: Type = Type::nvarchar(Some(4000));
const ID: Type = Type::Int;
const COUNTER: Type = Type::Decimal { precision: 38, scale: 0 };

const fn function(name: &'static str, takes: &'static [Type], least: usize, gives: Type) -> CatalogFunction {
    CatalogFunction { name, takes, least, gives }
}

static FUNCTIONS: &[CatalogFunction] = &[
    function("OBJECT_ID", &[TEXT, TEXT], 1, ID),
    function("OBJECT_NAME", &[ID, ID], 1, Type::SYSNAME),
    function("OBJECT_SCHEMA_NAME", &[ID, ID], 1, Type::SYSNAME),
    function("OBJECT_DEFINITION", &[ID], 1, Type::nvarchar(None)),
    function("SCHEMA_ID", &[TEXT], 0, ID),
    function("SCHEMA_NAME", &[ID], 0, Type::SYSNAME),
    function("COL_LENGTH", &[TEXT, TEXT], 2, Type::SmallInt),
    function("COL_NAME", &[ID, ID], 2, Type::SYSNAME),
    function("TYPE_ID", &[TEXT], 1, ID),
    function("TYPE_NAME", &[ID], 1, Type::SYSNAME),
    function("DB_ID", &[TEXT], 0, ID),
    function("DB_NAME", &[ID], 0, Type::SYSNAME),
    function("IDENT_CURRENT", &[TEXT], 1, COUNTER),
    function("IDENT_SEED", &[TEXT], 1, COUNTER),
    function("IDENT_INCR", &[TEXT], 1, COUNTER),
    function("OBJECTPROPERTY", &[ID, TEXT], 2, Type::Int),
    function("COLUMNPROPERTY", &[ID, TEXT, TEXT], 3, Type::Int),
    function("INDEXPROPERTY", &[ID, TEXT, TEXT], 3, Type::Int),
];

/// `name` is in upper case.
pub(crate) fn catalog_function(name: &str) -> Option<&'static CatalogFunction> {
    FUNCTIONS.iter().find(|function| function.name == name)
}
