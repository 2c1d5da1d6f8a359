//! Calls of functions, and the forms such as `CAST` that look like them.

use super::literal::{NULL, call};
use super::{Outcome, Parser};
use crate::tsql::syntax::{Call, Expression, ObjectName};

impl Parser<'_> {
    /// From the parenthesis after the name.
    pub(super) fn call(&mut self, parts: Vec<String>) -> Outcome<Expression> {
        if self.refuse_method(&parts) {
            self.skip_parentheses()?;
            return Ok(NULL);
        }
        let built_in = if let [name] = &parts[..] { name.to_ascii_uppercase() } else { String::new() };
        let is_try = built_in.starts_with("TRY_");
        match built_in.as_str() {
            "CAST" | "TRY_CAST" => self.parenthesized(|parser| parser.cast(is_try)),
            "CONVERT" | "TRY_CONVERT" => self.parenthesized(|parser| parser.convert(is_try)),
            "PARSE" | "TRY_PARSE" => self.parenthesized(|parser| parser.parse_as(&built_in)),
            "IIF" => self.parenthesized(Self::iif),
            "TRIM" => self.parenthesized(Self::trim),
            "IDENTITY" => self.parenthesized(Self::identity_column),
            "JSON_OBJECT" | "JSON_ARRAY" | "JSON_OBJECTAGG" | "JSON_ARRAYAGG" => {
                self.refuse(&built_in);
                self.skip_parentheses().map(|()| NULL)
            }
            _ => {
                let name = self.object_from(parts)?;
                let mut call = self.arguments(name)?;
                self.call_clauses(&mut call)?;
                Ok(Expression::Call(call))
            }
        }
    }

    pub(super) fn arguments(&mut self, name: ObjectName) -> Outcome<Box<Call>> {
        let mut call = Box::new(Call { name, ..Call::default() });
        self.parenthesized(|parser| {
            call.is_distinct = parser.eat("DISTINCT");
            let is_quantified = call.is_distinct || parser.eat("ALL");
            call.is_star = !call.is_distinct && parser.eat("*");
            if !call.is_star && (is_quantified || !parser.is(")")) {
                call.arguments = parser.list(Self::expression)?;
            }
            Ok(())
        })?;
        Ok(call)
    }

    fn call_clauses(&mut self, call: &mut Call) -> Outcome<()> {
        call.ignores_nulls = self.eat_all(&["IGNORE", "NULLS"]);
        self.eat_all(&["RESPECT", "NULLS"]);
        if self.eat_all(&["WITHIN", "GROUP"]) {
            call.within_group = self.parenthesized(|parser| {
                if parser.is("ORDER") { parser.order_by() } else { Err(parser.expected("ORDER BY")) }
            })?;
        }
        call.over = self.after("OVER", Self::window)?;
        Ok(())
    }

    fn cast(&mut self, is_try: bool) -> Outcome<Expression> {
        let value = self.boxed_expression()?;
        self.expect("AS")?;
        Ok(Expression::Cast { value, to: self.type_name()?, style: None, is_try })
    }

    fn convert(&mut self, is_try: bool) -> Outcome<Expression> {
        let to = self.type_name()?;
        self.expect(",")?;
        let value = self.boxed_expression()?;
        Ok(Expression::Cast { value, to, style: self.after(",", Self::boxed_expression)?, is_try })
    }

    fn parse_as(&mut self, name: &str) -> Outcome<Expression> {
        let mut arguments = vec![self.expression()?];
        self.expect("AS")?;
        let to = Some(self.type_name()?);
        arguments.extend(self.after("USING", Self::expression)?);
        Ok(Expression::Call(Box::new(Call { name: ObjectName::bare(name), arguments, to, ..Call::default() })))
    }

    fn iif(&mut self) -> Outcome<Expression> {
        let condition = self.condition()?;
        self.expect(",")?;
        let branches = vec![(condition, self.expression()?)];
        self.expect(",")?;
        Ok(Expression::Case { branches, otherwise: Some(self.boxed_expression()?) })
    }

    fn trim(&mut self) -> Outcome<Expression> {
        // A column may be named `both`.
        let is_column = self.is_ahead(1, ")") || self.is_ahead(1, "+") || self.is_ahead(1, ".");
        let sides = [(&["LEADING"][..], "LTRIM"), (&["TRAILING"], "RTRIM"), (&["BOTH"], "TRIM")];
        let side = if is_column { None } else { self.eat_choice(&sides) };
        let mut arguments = Vec::new();
        if side.is_none() || !self.is("FROM") {
            arguments.push(self.expression()?);
        }
        if side.is_some() || self.is("FROM") {
            self.expect("FROM")?;
            arguments.insert(0, self.expression()?);
        }
        Ok(call(side.unwrap_or("TRIM"), arguments))
    }

    fn identity_column(&mut self) -> Outcome<Expression> {
        let kind = self.type_name()?;
        let (seed, step) = self.after(",", Self::seed_and_step)?.unwrap_or((1, 1));
        Ok(Expression::Identity { kind, seed, step })
    }

    pub(super) fn seed_and_step(&mut self) -> Outcome<(i64, i64)> {
        let seed = self.signed_number()?;
        self.expect(",")?;
        Ok((seed, self.signed_number()?))
    }
}
