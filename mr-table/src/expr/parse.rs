//! Reads expressions with `sqlparser`, and turns its trees into terms.

use std::any::TypeId;
use std::fmt::Display;

use mr_runtime::{Error, Result, ScalarType, excerpt};
use sqlparser::ast::{
    AccessExpr, BinaryOperator, CastKind, CeilFloorKind, DataType, DateTimeField, DuplicateTreatment, Expr,
    Function, FunctionArg, FunctionArgExpr, FunctionArguments, InTarget, Subscript, TrimWhereField,
    UnaryOperator, Value,
};
use sqlparser::dialect::{Dialect, DuckDbDialect, Precedence};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Location, Token, Tokenizer};

use super::term::{Head, Term};

/// These keep every walk over a tree within the stack.
const MOST_NESTING: usize = 50;
const MOST_DEPTH: usize = 200;
const MOST_TOKENS: usize = 20_000;

/// DuckDB's dialect, less its named arguments, for which the crate would take `if(a = 1, b, c)`.
#[derive(Debug)]
struct Scalars;

impl Dialect for Scalars {
    fn dialect(&self) -> TypeId {
        TypeId::of::<DuckDbDialect>()
    }

    fn is_identifier_start(&self, character: char) -> bool {
        DuckDbDialect.is_identifier_start(character)
    }

    fn is_identifier_part(&self, character: char) -> bool {
        character.is_alphanumeric() || DuckDbDialect.is_identifier_part(character)
    }

    fn supports_filter_during_aggregation(&self) -> bool {
        true
    }

    fn supports_comma_separated_trim(&self) -> bool {
        true
    }

    /// In DuckDB `||` binds more loosely than `+`.
    fn get_next_precedence(&self, parser: &Parser) -> Option<Result<u8, ParserError>> {
        (parser.peek_token_ref().token == Token::StringConcat)
            .then(|| Ok(self.prec_value(Precedence::PlusMinus) - 1))
    }
}

/// The error for a mistake after so many characters of `text`.
pub(super) fn mistake(text: &str, at: usize, cause: impl Display) -> Error {
    Error::usage(format_args!("in {} at character {}: {cause}", excerpt(text), at + 1))
}

/// Each expression of a list: its text, its tree, and its name if it has one.
pub(super) fn list(text: &str) -> Result<Vec<(String, Term, Option<String>)>> {
    let reader = Reader(text);
    let tokens = Tokenizer::new(&Scalars, text).tokenize_with_location();
    let tokens = tokens.map_err(|cause| mistake(text, reader.place(cause.location), cause.message))?;
    if tokens.iter().filter(|token| !matches!(token.token, Token::Whitespace(_))).count() > MOST_TOKENS {
        return Err(mistake(text, 0, format_args!("it has more than {MOST_TOKENS} words and signs")));
    }
    if let Some(ands) = tokens.iter().find(|token| token.token == Token::Overlap) {
        return Err(mistake(text, reader.place(ands.span.start), "there is no operator &&: write `and`"));
    }
    let mut parser =
        Parser::new(&Scalars).with_recursion_limit(MOST_NESTING).with_tokens_with_locations(tokens);
    let mut all = Vec::new();
    loop {
        let start = reader.place(parser.peek_token_ref().span.start);
        let tree = parser.parse_expr().map_err(|cause| reader.refusal(cause, start))?;
        let name = parser.parse_keyword(Keyword::AS).then(|| parser.parse_identifier()).transpose();
        let (name, next) = (name.map_err(|cause| reader.refusal(cause, start))?, parser.next_token());
        let end = reader.place(next.span.start);
        if !matches!(next.token, Token::Comma | Token::EOF) {
            return Err(mistake(
                text,
                end,
                format_args!("expected an operator, a comma or `as NAME` before {}", next.token),
            ));
        }
        let own = String::from_iter(text.chars().take(end).skip(start));
        all.push((own.trim_end().to_owned(), reader.term(&tree, start, 0)?, name.map(|name| name.value)));
        if next.token == Token::EOF {
            return Ok(all);
        }
    }
}

struct Reader<'a>(&'a str);

impl Reader<'_> {
    /// The number of characters before a location. The end of the text has none of its own.
    fn place(&self, location: Location) -> usize {
        let Some(lines) = location.line.checked_sub(1) else { return self.0.chars().count() };
        let before = self.0.split_inclusive('\n').take(lines as usize).flat_map(str::chars).count();
        before + location.column.saturating_sub(1) as usize
    }

    /// Whether `2020-01-02` begins here, which SQL would take for two subtractions.
    fn is_bare_date(&self, start: Location) -> bool {
        let shape = self.0.chars().skip(self.place(start)).map(|c| if c.is_ascii_digit() { '0' } else { c });
        shape.take(10).eq("0000-00-00".chars())
    }

    fn refusal(&self, cause: ParserError, start: usize) -> Error {
        let (ParserError::ParserError(message) | ParserError::TokenizerError(message)) = cause else {
            return mistake(self.0, start, format_args!("it nests more than {MOST_NESTING} deep"));
        };
        let (message, place) = message.rsplit_once(" at Line: ").unwrap_or((&message, ""));
        let (line, column) = place.split_once(", Column: ").unwrap_or_default();
        let at = self.place(Location::new(line.parse().unwrap_or(0), column.parse().unwrap_or(0)));
        let message = message.replacen("Expected:", "expected", 1).replace("found: EOF", "found the end");
        mistake(self.0, at, message.replacen("found:", "found", 1))
    }

    /// The term of a tree. The crate knows the place only of names and values, so a sign takes its first operand's,
    /// and anything else that of what it is part of, which is `at`.
    fn term(&self, tree: &Expr, at: usize, depth: usize) -> Result<Term> {
        if depth > MOST_DEPTH {
            return Err(mistake(
                self.0,
                at,
                format_args!("it has more than {MOST_DEPTH} operators within one another"),
            ));
        }
        let refuse = |cause: &str| Err(mistake(self.0, at, cause));
        let term = |tree: &Expr| self.term(tree, at, depth + 1);
        let call = |name: &str, args: &[&Expr]| {
            let args = args.iter().map(|arg| term(arg)).collect::<Result<Vec<_>>>()?;
            Result::Ok(Term::call(args.first().map_or(at, |first| first.at), name, args))
        };
        let not = |is_negated: bool, term: Term| {
            if is_negated { Term::call(term.at, "not", vec![term]) } else { term }
        };
        let leaf = |location: Location, head: Head| Term { at: self.place(location), head, args: Vec::new() };
        Ok(match tree {
            Expr::Nested(inner) => term(inner)?,
            Expr::Identifier(name) => leaf(name.span.start, Head::Column(vec![name.value.clone()])),
            Expr::CompoundIdentifier(path) => {
                leaf(path[0].span.start, Head::Column(path.iter().map(|part| part.value.clone()).collect()))
            }
            Expr::Value(value) if self.is_bare_date(value.span.start) => {
                return Err(mistake(
                    self.0,
                    self.place(value.span.start),
                    "a date goes in quotes, as in date '2020-01-02'",
                ));
            }
            Expr::Value(value) => leaf(value.span.start, self.literal(&value.value, at)?),
            Expr::TypedString(typed) => {
                let text = leaf(typed.value.span.start, self.literal(&typed.value.value, at)?);
                self.cast(text, &typed.data_type, false)?
            }
            Expr::Cast { kind, expr, data_type, format: None } => {
                self.cast(term(expr)?, data_type, matches!(kind, CastKind::TryCast | CastKind::SafeCast))?
            }
            Expr::Function(function) => self.function(function, depth)?,
            Expr::CompoundFieldAccess { root, access_chain } if depth + access_chain.len() <= MOST_DEPTH => {
                access_chain
                    .iter()
                    .try_fold(term(root)?, |whole, access| self.access(whole, access, depth))?
            }
            Expr::UnaryOp { op: UnaryOperator::Not, expr } => call("not", &[expr])?,
            Expr::UnaryOp { op: UnaryOperator::Minus, expr } => call("negative", &[expr])?,
            Expr::UnaryOp { op: UnaryOperator::Plus, expr } => call("positive", &[expr])?,
            Expr::BinaryOp { left, op, right } => match operator(op) {
                Some(name) => call(name, &[left, right])?,
                None => return refuse(&format!("there is no operator {op}")),
            },
            Expr::IsNull(value) | Expr::IsNotNull(value) => {
                not(matches!(tree, Expr::IsNotNull(_)), call("is null", &[value])?)
            }
            Expr::IsTrue(value) | Expr::IsNotTrue(value) | Expr::IsFalse(value) | Expr::IsNotFalse(value) => {
                let value = not(matches!(tree, Expr::IsFalse(_) | Expr::IsNotFalse(_)), term(value)?);
                not(
                    matches!(tree, Expr::IsNotTrue(_) | Expr::IsNotFalse(_)),
                    Term::call(value.at, "is true", vec![value]),
                )
            }
            Expr::IsDistinctFrom(a, b) | Expr::IsNotDistinctFrom(a, b) => {
                not(matches!(tree, Expr::IsDistinctFrom(..)), call("is not distinct from", &[a, b])?)
            }
            Expr::Between { expr, negated, low, high } => not(*negated, call("between", &[expr, low, high])?),
            Expr::In { expr, target: InTarget::List(items), negated, .. } => {
                not(*negated, call("in", &Vec::from_iter([&**expr].into_iter().chain(items)))?)
            }
            Expr::Like { negated, any: false, expr, pattern, escape_char }
            | Expr::ILike { negated, any: false, expr, pattern, escape_char } => {
                let args = Vec::from_iter([&**expr, pattern].into_iter().chain(escape_char.as_deref()));
                not(*negated, call(if matches!(tree, Expr::Like { .. }) { "like" } else { "ilike" }, &args)?)
            }
            Expr::Case { operand, conditions, else_result, .. } => {
                let branches = conditions.iter().flat_map(|branch| [&branch.condition, &branch.result]);
                let args = Vec::from_iter(
                    operand.as_deref().into_iter().chain(branches).chain(else_result.as_deref()),
                );
                call(if operand.is_some() { "case of" } else { "case" }, &args)?
            }
            Expr::Floor { expr, field: CeilFloorKind::DateTimeField(DateTimeField::NoDateTime) } => {
                call("floor", &[expr])?
            }
            Expr::Ceil { expr, field: CeilFloorKind::DateTimeField(DateTimeField::NoDateTime) } => {
                call("ceil", &[expr])?
            }
            Expr::Extract { field, expr, .. } => call(&field.to_string().to_lowercase(), &[expr])?,
            Expr::Substring { expr, substring_from, substring_for, .. }
                if substring_from.is_some() || substring_for.is_none() =>
            {
                let bounds = [substring_from, substring_for].into_iter().flat_map(Option::as_deref);
                call("substr", &Vec::from_iter([&**expr].into_iter().chain(bounds)))?
            }
            Expr::Trim { trim_where, trim_what, expr, trim_characters } => {
                let characters = trim_what.as_deref().into_iter().chain(trim_characters.iter().flatten());
                let name = match trim_where {
                    Some(TrimWhereField::Leading) => "ltrim",
                    Some(TrimWhereField::Trailing) => "rtrim",
                    _ => "trim",
                };
                call(name, &Vec::from_iter([&**expr].into_iter().chain(characters)))?
            }
            Expr::Interval(interval) if interval.last_field.is_none() => {
                let value = term(&interval.value)?;
                let span = |text: Term| Term { at: text.at, head: Head::Cast(None, false), args: vec![text] };
                let Some(unit) = &interval.leading_field else { return Ok(span(value)) };
                let one = Term { at: value.at, head: Head::Text(format!("1 {unit}")), args: Vec::new() };
                Term::call(value.at, "*", vec![span(one), value])
            }
            Expr::Subquery(_) | Expr::Exists { .. } | Expr::In { .. } => {
                return refuse(
                    "there are no subqueries: `mr join --how semi` keeps the rows that another table has",
                );
            }
            _ => return refuse("this part of SQL is not supported"),
        })
    }

    fn literal(&self, value: &Value, at: usize) -> Result<Head> {
        Ok(match value {
            Value::Null => Head::Null,
            Value::Boolean(value) => Head::Bool(*value),
            Value::Number(digits, false) => Head::Number(digits.clone()),
            Value::SingleQuotedString(text) | Value::EscapedStringLiteral(text) => Head::Text(text.clone()),
            other => return Err(mistake(self.0, at, format_args!("{other} is no value that is supported"))),
        })
    }

    fn access(&self, mut whole: Term, access: &AccessExpr, depth: usize) -> Result<Term> {
        let part = match (access, &mut whole.head) {
            (AccessExpr::Dot(Expr::Identifier(name)), Head::Column(path)) => {
                path.push(name.value.clone());
                return Ok(whole);
            }
            (AccessExpr::Dot(Expr::Identifier(name)), _) => {
                Term { at: whole.at, head: Head::Text(name.value.clone()), args: Vec::new() }
            }
            (AccessExpr::Subscript(Subscript::Index { index }), _) => {
                self.term(index, whole.at, depth + 1)?
            }
            _ => {
                return Err(mistake(
                    self.0,
                    whole.at,
                    "only a member or one item can be taken, as in a.b or a[1]",
                ));
            }
        };
        Ok(Term::call(whole.at, "[]", vec![whole, part]))
    }

    fn function(&self, function: &Function, depth: usize) -> Result<Term> {
        let first = function.name.0.first().and_then(|part| part.as_ident());
        let (at, name) = (first.map_or(0, |name| self.place(name.span.start)), function.name.to_string());
        let refuse = |cause: &str| Err(mistake(self.0, at, cause));
        let list = match &function.args {
            FunctionArguments::None => return Ok(Term::column(at, &name)),
            _ if function.over.is_some() => {
                return refuse("there is no `over`: `mr window` takes --per and --by");
            }
            FunctionArguments::List(list)
                if list.clauses.is_empty()
                    && function.within_group.is_empty()
                    && function.null_treatment.is_none() =>
            {
                list
            }
            _ => {
                return refuse(
                    "a function takes only its arguments: `mr sort --by` can order the rows first",
                );
            }
        };
        let name = match (name.to_lowercase(), &list.duplicate_treatment) {
            (name, Some(DuplicateTreatment::Distinct)) if name == "count" => "distinct".into(),
            (_, Some(DuplicateTreatment::Distinct)) => return refuse("only count takes `distinct`"),
            (name, _) => name,
        };
        let mut args = Vec::new();
        for arg in &list.args {
            match arg {
                FunctionArg::Unnamed(FunctionArgExpr::Expr(arg)) => {
                    args.push(self.term(arg, at, depth + 1)?)
                }
                FunctionArg::Unnamed(FunctionArgExpr::Wildcard) if name == "count" => {}
                _ => return refuse("each argument must be an expression"),
            }
        }
        let call = Term::call(at, &name, args);
        let Some(filter) = &function.filter else { return Ok(call) };
        Ok(Term::call(at, "filter", vec![call, self.term(filter, at, depth + 1)?]))
    }

    fn cast(&self, value: Term, to: &DataType, is_try: bool) -> Result<Term> {
        let written = to.to_string().to_lowercase();
        let (name, sizes) = written.split_once('(').unwrap_or((&written, ""));
        let sizes = Vec::from_iter(
            sizes.trim_end_matches(')').split(',').filter_map(|size| size.trim().parse::<u8>().ok()),
        );
        let scalar = match (name, &sizes[..]) {
            ("interval", _) => None,
            ("boolean" | "bool", _) => Some(ScalarType::Boolean),
            ("tinyint", _) => Some(ScalarType::Integer(8)),
            ("smallint" | "int2" | "int16", _) => Some(ScalarType::Integer(16)),
            ("integer" | "int" | "int4" | "int32", _) => Some(ScalarType::Integer(32)),
            ("bigint" | "int8" | "int64" | "long", _) => Some(ScalarType::Integer(64)),
            ("hugeint", _) => Some(ScalarType::Decimal(38, 0)),
            ("decimal" | "numeric", []) if !written.contains('(') => Some(ScalarType::Decimal(18, 3)),
            ("decimal" | "numeric", &[digits @ 1..=38]) if !written.contains(',') => {
                Some(ScalarType::Decimal(digits, 0))
            }
            ("decimal" | "numeric", &[digits @ 1..=38, scale]) if scale <= digits => {
                Some(ScalarType::Decimal(digits, scale))
            }
            ("float" | "real" | "float4", []) => Some(ScalarType::Float(32)),
            ("double" | "double precision" | "float8", _) => Some(ScalarType::Float(64)),
            ("varchar" | "text" | "string" | "char", _) => Some(ScalarType::Text),
            ("date", _) => Some(ScalarType::Date),
            ("timestamp" | "datetime" | "timestamp without time zone", []) => Some(ScalarType::Timestamp),
            ("timestamptz" | "timestamp with time zone", []) => Some(ScalarType::Instant),
            _ => {
                return Err(mistake(
                    self.0,
                    value.at,
                    format_args!("there is no type {written}: the types are {TYPES}"),
                ));
            }
        };
        Ok(Term { at: value.at, head: Head::Cast(scalar, is_try), args: vec![value] })
    }
}

const TYPES: &str = "boolean, tinyint, smallint, integer, bigint, decimal(p, s) of up to 38 digits, float, double, varchar, \
                     date, timestamp, timestamptz and interval";

fn operator(op: &BinaryOperator) -> Option<&'static str> {
    Some(match op {
        BinaryOperator::Plus => "+",
        BinaryOperator::Minus => "-",
        BinaryOperator::Multiply => "*",
        BinaryOperator::Divide => "/",
        BinaryOperator::DuckIntegerDivide => "//",
        BinaryOperator::Modulo => "%",
        BinaryOperator::StringConcat => "||",
        BinaryOperator::Eq => "=",
        BinaryOperator::NotEq => "!=",
        BinaryOperator::Lt => "<",
        BinaryOperator::LtEq => "<=",
        BinaryOperator::Gt => ">",
        BinaryOperator::GtEq => ">=",
        BinaryOperator::And => "and",
        BinaryOperator::Or => "or",
        _ => return None,
    })
}
