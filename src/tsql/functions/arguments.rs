//! The types of a call's operands, and their values when it runs.

use std::sync::Mutex;

use super::Request;
use crate::tsql::scalar::{self, Collation, Operation, Type, Value};
use crate::tsql::{Fault, Outcome};

/// The parts of a `Type::Text` that a function's result depends on.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// `None` is `MAX`.
    pub(super) length: Option<u32>,
    pub(super) is_unicode: bool,
    pub(super) collation: Collation,
}

/// SQLite holds no longer value.
const MOST_BYTES: usize = 1_000_000_000;

impl Shape {
    /// What a value of `kind` becomes where a text is wanted.
    pub(super) fn of(kind: Type) -> Self {
        let length = match kind {
            Type::Text { length, is_unicode, collation, .. } => return Self { length, is_unicode, collation },
            Type::Binary { length, .. } => length,
            Type::Untyped | Type::Unknown => None,
            Type::Null | Type::Bit => Some(1),
            Type::TinyInt => Some(4),
            Type::SmallInt => Some(6),
            Type::Int => Some(12),
            Type::BigInt => Some(24),
            Type::Real | Type::Float => Some(23),
            Type::Decimal { .. } => Some(41),
            _ => Some(40),
        };
        Self { length, is_unicode: false, collation: Collation::default() }
    }

    /// The longest length short of `MAX`.
    pub(super) fn longest(self) -> u32 {
        scalar::longest(self.is_unicode)
    }

    /// With another length, as far as its type allows. `MAX` stays `MAX`.
    pub(super) fn sized(self, length: i64) -> Self {
        Self { length: self.length.map(|_| length.clamp(1, self.longest().into()) as u32), ..self }
    }

    pub(super) fn widest(self) -> Self {
        self.sized(i64::MAX)
    }

    pub(super) fn kind(self) -> Type {
        Type::Text { length: self.length, is_fixed: false, is_unicode: self.is_unicode, collation: self.collation }
    }

    /// The type of a length or a position in such a text.
    pub(super) fn position(self) -> Type {
        if self.length.is_none() { Type::BigInt } else { Type::Int }
    }
}

/// To be asked before a text of that many bytes is made.
pub(super) fn check_size(bytes: usize) -> Outcome<()> {
    if bytes > MOST_BYTES { Err(Fault::unsupported("a text of more than a billion bytes")) } else { Ok(()) }
}

pub(super) fn as_text(kind: Type) -> Type {
    if kind.is_text() { kind } else { Shape::of(kind).kind() }
}

impl Request<'_> {
    pub(super) fn kind(&self, index: usize) -> Type {
        self.operands.get(index).map_or(Type::Null, |operand| operand.kind)
    }

    pub(super) fn text(&self, index: usize) -> Type {
        as_text(self.kind(index))
    }

    pub(super) fn texts(&self) -> Vec<Type> {
        self.operands.iter().map(|operand| as_text(operand.kind)).collect()
    }

    /// The length of that operand, with the alphabet and the collation that win among all the operands.
    pub(super) fn shape(&self, index: usize) -> Shape {
        let shapes = self.operands.iter().map(|operand| Shape::of(operand.kind));
        Shape {
            length: Shape::of(self.kind(index)).length,
            is_unicode: shapes.clone().any(|shape| shape.is_unicode),
            collation: shapes.map(|shape| shape.collation).max().unwrap_or_default(),
        }
    }

    /// As many of `kinds` as there are operands.
    pub(super) fn given(&self, kinds: &[Type]) -> Vec<Type> {
        kinds.iter().copied().take(self.operands.len()).collect()
    }

    pub(super) fn constant_whole(&self, index: usize) -> Option<i64> {
        match self.operands.get(index)? {
            operand if operand.kind.is_whole() => operand.constant.filter(|value| **value != Value::Null).map(whole),
            _ => None,
        }
    }

    pub(super) fn constant_text(&self, index: usize) -> Option<&str> {
        match self.operands.get(index)?.constant? {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub(super) fn wrong_type(&self, index: usize, function: &str) -> Fault {
        let position = index + 1 + usize::from(!self.word.is_empty());
        Fault::compile(8116, format!("argument {position} of {function} can't be of the type {}", self.kind(index)))
    }

    /// Fails unless the operand is NULL or of a type that `is_allowed`.
    pub(super) fn require(&self, index: usize, function: &str, is_allowed: fn(Type) -> bool) -> Outcome<()> {
        match self.kind(index) {
            // The conversion to what the function takes says that an untyped column needs a cast.
            Type::Null | Type::Untyped | Type::Unknown => Ok(()),
            kind if is_allowed(kind) => Ok(()),
            _ => Err(self.wrong_type(index, function)),
        }
    }
}

// An argument has been converted to the type that its operation takes, so these meet no other value but NULL.

pub(super) fn text(value: &Value) -> &str {
    if let Value::Text(text) = value { text } else { "" }
}

pub(super) fn take_text(value: &mut Value) -> String {
    if let Value::Text(text) = value { std::mem::take(text) } else { String::new() }
}

pub(super) fn bytes(value: &Value) -> &[u8] {
    if let Value::Bytes(bytes) = value { bytes } else { &[] }
}

pub(super) fn whole(value: &Value) -> i64 {
    if let Value::Int(number) = value { *number } else { 0 }
}

pub(super) fn float(value: &Value) -> f64 {
    if let Value::Float(number) = value { *number } else { 0.0 }
}

/// For a function that takes a NULL at `optional` as 0. Any other NULL gives NULL.
pub(super) fn null_as_zero(optional: usize, operation: Operation) -> Operation {
    let (takes, gives) = (operation.takes.clone(), operation.gives);
    let run = move |values: &mut [Value]| {
        if let Some(value @ Value::Null) = values.get_mut(optional) {
            *value = Value::Int(0);
        }
        operation.apply(values)
    };
    Operation::new(takes, gives, run).seeing_nulls()
}

/// A pattern in its compiled form. It is compiled again only when its text changes, so once for a literal or a variable.
pub(super) struct Compiled<T>(Mutex<Option<([String; 2], T)>>);

impl<T> Compiled<T> {
    pub(super) fn new() -> Self {
        Self(Mutex::new(None))
    }

    pub(super) fn with<R>(
        &self,
        source: [&str; 2],
        compile: impl FnOnce() -> Outcome<T>,
        apply: impl FnOnce(&T) -> Outcome<R>,
    ) -> Outcome<R> {
        let mut last = self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        match &*last {
            Some((known, compiled)) if *known == source => apply(compiled),
            _ => apply(&last.insert((source.map(str::to_owned), compile()?)).1),
        }
    }
}
