//! `FOR JSON`, and `OPENJSON` with a list of columns.

use super::Question;
use super::Translator;
use super::block::Block;
use super::calls::check_arity;
use super::question::Rows;
use super::read::stored_column;
use super::scope::Field;
use super::term::{Form, Role, Term};
use crate::tsql::functions::{self, JsonColumn, JsonMember};
use crate::tsql::scalar::Type;
use crate::tsql::syntax::{Call, ForJson, OpenColumn};
use crate::tsql::{Fault, Outcome};

const TEXT: Type = Type::nvarchar(None);
/// What SQL Server calls the column.
const RESULT_NAME: &str = "JSON_F52E2B61-18A1-11d1-B105-00805F49916B";

impl Translator<'_> {
    pub(super) fn for_json(&mut self, block: Block, form: &ForJson) -> Outcome<Block> {
        if form.is_auto {
            check_flat(&block)?;
        }
        block.items.iter().try_for_each(|item| is_json(&item.value).map(drop))?;
        let mut block = self.wrapped(block)?;
        let member = |Field { name, value, .. }: &Field| JsonMember {
            path: if form.is_auto { vec![name.clone()] } else { name.split('.').map(str::to_owned).collect() },
            kind: value.kind,
            is_json: value.is_json,
        };
        let operation = functions::json_object(block.items.iter().map(member).collect(), form.includes_nulls)?;
        let values = block.items.iter().map(|item| item.value.clone()).collect();
        let object = Term::call(format!("json {}", self.new_source()), operation, values);
        let (before, after) = match &form.root {
            Some(root) => (format!("{{\"{}\":[", functions::escaped(root)?), "]}"),
            None if form.is_array => ("[".to_owned(), "]"),
            None => (String::new(), ""),
        };
        let objects = Term::native(TEXT, Role::Aggregate, "group_concat(?, ',')", vec![object]);
        let parts = vec![Term::text(&before, TEXT), objects, Term::text(after, TEXT)];
        let json = Term::native(TEXT, Role::Plain, "(? || ? || ?)", parts).json(form.is_array);
        block.items = vec![Field::new(if form.is_result { RESULT_NAME } else { "" }, json)];
        // Of no rows, a subquery makes NULL, and a statement no row.
        block.having = form.is_result.then(|| Term::native(Type::Bit, Role::Aggregate, "count(*) > 0", Vec::new()));
        Ok(Block { group_by: Some(Vec::new()), has_one_row: true, is_open: false, ..block })
    }

    /// The packed rows, and their columns.
    pub(super) fn json_table(
        &mut self,
        call: &Call,
        columns: &[OpenColumn],
    ) -> Outcome<super::packed_rows::PackedSource> {
        check_arity("OPENJSON", call.arguments.len(), 1, 2)?;
        let parts = call.arguments.iter().map(|it| self.value_as(it, TEXT)).collect::<Outcome<Vec<_>>>()?;
        let mut typed = Vec::new();
        for OpenColumn { name, kind, path, is_json } in columns {
            let kind = self.scalar_type(kind, 1)?;
            typed.push(JsonColumn { name, kind, path: path.as_deref(), is_json: *is_json });
        }
        let function = functions::json_table(parts.len(), &typed, self.context.modes.settings)?;
        let columns = function.columns.clone();
        Ok((Term::ask(TEXT, Question::Rows(Rows(function)), parts), columns))
    }
}

/// Whether a value goes into JSON without quotes. It fails where SQL Server's choice is not documented.
pub(super) fn is_json(value: &Term) -> Outcome<bool> {
    if *value.form() == Form::Coalesce && value.kind != Type::Unknown && value.parts()[0].is_json {
        let fault = Fault::unsupported("nesting JSON that comes out of ISNULL or COALESCE");
        return Err(fault.with_remedy("Put JSON_QUERY around it."));
    }
    Ok(value.is_json)
}

/// `AUTO` nests the columns of each further table in those of the one before.
fn check_flat(block: &Block) -> Outcome<()> {
    if block.from.is_empty() {
        return Err(Fault::compile(13600, "FOR JSON AUTO needs a table"));
    }
    let mut sources = block.items.iter().filter_map(|item| stored_column(&item.value)).map(|column| column.source);
    let first = sources.next();
    if sources.any(|source| Some(source) != first) { Err(Fault::unsupported(ForJson::NESTED)) } else { Ok(()) }
}
