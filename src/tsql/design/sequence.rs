//! A sequence, with every option settled.

use super::plain_sql::whole_range;
use crate::tsql::scalar::Type;
use crate::tsql::schema::{Schema, UserType};
use crate::tsql::syntax::{ObjectName, SequenceOptions};
use crate::tsql::{Fault, Outcome, bracket};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequence {
    pub(crate) kind: Type,
    pub(crate) start: i64,
    pub(crate) step: i64,
    pub(crate) least: i64,
    pub(crate) most: i64,
    pub(crate) cycles: bool,
}

impl Sequence {
    pub(crate) fn new(options: &SequenceOptions, schema: &dyn Schema) -> Outcome<Self> {
        let not_whole = || Fault::run(11702, "a sequence must hold whole numbers");
        let kind = match options.kind.as_ref().map(|kind| schema.type_named(kind, 1)).transpose()? {
            None => Type::BigInt,
            Some(UserType::Scalar(kind)) if kind != Type::Bit => kind,
            Some(_) => return Err(not_whole()),
        };
        let (floor, ceiling) = whole_range(kind).ok_or_else(not_whole)?;
        let (least, most) = (options.least.unwrap_or(floor), options.most.unwrap_or(ceiling));
        let step = options.step.unwrap_or(1);
        let (own_start, own_end) = if step > 0 { (options.least, least) } else { (options.most, most) };
        if matches!(kind, Type::Decimal { precision: 19.., .. }) && options.start.or(own_start).is_none() {
            return Err(Fault::unsupported("a sequence that starts beyond 64 bits"));
        } else if step == 0 {
            return Err(Fault::run(11700, "a sequence cannot have a step of 0"));
        } else if least < floor || most > ceiling {
            return Err(Fault::run(11708, format!("the sequence's limits do not fit {kind}")));
        } else if least >= most {
            return Err(Fault::run(11705, "a sequence's MINVALUE must be less than its MAXVALUE"));
        }
        Self { kind, start: own_end, step, least, most, cycles: options.cycles }.starting_at(options.start)
    }

    pub(crate) fn starting_at(self, start: Option<i64>) -> Outcome<Self> {
        let start = start.unwrap_or(self.start);
        if !(self.least..=self.most).contains(&start) {
            return Err(Fault::run(11703, format!("the sequence cannot start at {start}, outside its limits")));
        }
        Ok(Self { start, ..self })
    }

    /// The value that it gives where its counter stands at `next`.
    pub(crate) fn value_at(&self, next: i128) -> Option<i64> {
        let within = i64::try_from(next).ok().filter(|next| (self.least..=self.most).contains(next));
        within.or(self.cycles.then_some(if self.step > 0 { self.least } else { self.most }))
    }

    pub(crate) fn definition(&self, name: &ObjectName) -> String {
        let Self { kind, start, step, least, most, cycles } = self;
        format!(
            "CREATE SEQUENCE {}.{} AS {kind} START WITH {start} INCREMENT BY {step} MINVALUE {least} MAXVALUE {most}{}",
            bracket(name.schema.as_deref().unwrap_or("dbo")),
            bracket(&name.name),
            if *cycles { " CYCLE" } else { "" }
        )
    }
}
