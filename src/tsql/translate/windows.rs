//! `OVER`, and the functions that exist only with it.

use super::Translator;
use super::calls::check_arity;
use super::emit::sort_key;
use super::term::{Role, Term};
use super::values::collated;
use crate::tsql::scalar::Type;
use crate::tsql::syntax::{Bound, Call, OrderItem, Window};
use crate::tsql::{Fault, Outcome};

/// Part of a call's SQL, with a `?` for each of its terms.
#[derive(Clone, Default)]
pub(super) struct Fragment {
    pub(super) template: String,
    pub(super) parts: Vec<Term>,
}

impl Fragment {
    /// ` ORDER BY …`, or nothing. Each key says whether it is descending.
    pub(super) fn order(keys: &[(Term, bool)]) -> Self {
        let marks: Vec<&str> =
            keys.iter().map(|(_, is_descending)| if *is_descending { "? DESC" } else { "?" }).collect();
        let template = if keys.is_empty() { String::new() } else { format!(" ORDER BY {}", marks.join(", ")) };
        Self { template, parts: keys.iter().map(|(key, _)| collated(sort_key(key))).collect() }
    }
}

impl Translator<'_> {
    pub(super) fn order_clause(&mut self, items: &[OrderItem]) -> Outcome<Fragment> {
        let keys = items.iter().map(|item| Ok((self.value(&item.value)?, item.is_descending)));
        Ok(Fragment::order(&keys.collect::<Outcome<Vec<_>>>()?))
    }

    pub(super) fn over(&mut self, window: &Window) -> Outcome<Fragment> {
        let mut parts: Vec<Term> = self.values(&window.partition_by)?.into_iter().map(collated).collect();
        let partition = if parts.is_empty() {
            String::new()
        } else {
            format!("PARTITION BY {}", vec!["?"; parts.len()].join(", "))
        };
        let order = self.order_clause(&window.order_by)?;
        parts.extend(order.parts);
        let frame = window.frame.map_or(String::new(), |frame| {
            let unit = if frame.is_rows { "ROWS" } else { "RANGE" };
            format!(" {unit} BETWEEN {} AND {}", bound(frame.start), bound(frame.end))
        });
        Ok(Fragment { template: format!(" OVER ({partition}{}{frame})", order.template), parts })
    }

    /// `None` if `name` is no window function.
    pub(super) fn window_function(&mut self, name: &str, call: &Call) -> Outcome<Option<Term>> {
        let (least, most) = match name {
            "ROW_NUMBER" | "RANK" | "DENSE_RANK" | "PERCENT_RANK" | "CUME_DIST" => (0, 0),
            "NTILE" | "FIRST_VALUE" | "LAST_VALUE" | "PERCENTILE_CONT" | "PERCENTILE_DISC" => (1, 1),
            "LAG" | "LEAD" => (1, 3),
            _ => return Ok(None),
        };
        check_arity(name, call.arguments.len(), least, most)?;
        let is_percentile = name.starts_with("PERCENTILE");
        let window = call.over.as_ref().filter(|window| window.order_by.is_empty() == is_percentile);
        let Some(window) =
            window.filter(|_| call.within_group.len() == usize::from(is_percentile) && !call.is_distinct)
        else {
            let form = if is_percentile { "WITHIN GROUP (ORDER BY …) OVER (…)" } else { "OVER (ORDER BY …)" };
            return Err(Fault::compile(4112, format!("{name} needs {form}")));
        };
        let over = self.over(window)?;
        let mut parts: Vec<Term> = self.values(&call.arguments)?.into_iter().map(super::loose::checked).collect();
        let mut function = name.to_ascii_lowercase();
        let kind = match name {
            "FIRST_VALUE" | "LAST_VALUE" if call.ignores_nulls => {
                function = format!("tsql_{function}");
                parts[0].kind
            }
            _ if call.ignores_nulls => return Err(Fault::unsupported(format!("{name} with IGNORE NULLS"))),
            "PERCENT_RANK" | "CUME_DIST" => Type::Float,
            "FIRST_VALUE" | "LAST_VALUE" => parts[0].kind,
            "LAG" | "LEAD" => {
                let kinds = [parts[0].kind, Type::BigInt, parts[0].kind];
                parts =
                    parts.into_iter().zip(kinds).map(|(part, kind)| self.copied(part, kind)).collect::<Outcome<_>>()?;
                if let Some(offset) = parts.get_mut(1) {
                    *offset = super::limits::not_negative(offset.clone(), 8730, "the offset of LAG or LEAD");
                }
                kinds[0]
            }
            _ if is_percentile => {
                function = format!("tsql_{function}");
                parts = self.percentile_arguments(name, parts.remove(0), &call.within_group[0])?;
                parts[0].kind
            }
            _ => {
                parts = parts.into_iter().map(|part| self.convert(part, Type::BigInt)).collect::<Outcome<_>>()?;
                Type::BigInt
            }
        };
        let template = format!("{function}({}){}", vec!["?"; parts.len()].join(", "), over.template);
        parts.extend(over.parts);
        if parts.iter().any(|part| part.traits.has_window) {
            return Err(Fault::compile(4109, "a window function cannot take another"));
        }
        Ok(Some(Term::native(kind, Role::Window, &template, parts)))
    }

    /// The value, what it is sorted by, the share, and whether the order is descending.
    fn percentile_arguments(&mut self, name: &str, share: Term, order: &OrderItem) -> Outcome<Vec<Term>> {
        let value = super::loose::checked(self.value(&order.value)?);
        if value.kind.is_text() || value.kind == Type::Untyped {
            return Err(Fault::unsupported(format!("{name} of text")));
        }
        let value = if name == "PERCENTILE_CONT" { self.convert(value, Type::Float)? } else { value };
        Ok(vec![
            value.clone(),
            sort_key(&value),
            self.convert(share, Type::Float)?,
            Term::int(order.is_descending.into()),
        ])
    }
}

fn bound(bound: Bound) -> String {
    let rows = |count: Option<u32>| count.map_or("UNBOUNDED".to_owned(), |count| count.to_string());
    match bound {
        Bound::Preceding(count) => format!("{} PRECEDING", rows(count)),
        Bound::CurrentRow => "CURRENT ROW".to_owned(),
        Bound::Following(count) => format!("{} FOLLOWING", rows(count)),
    }
}
