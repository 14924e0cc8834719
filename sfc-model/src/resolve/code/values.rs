//! What an expression gives, and how values get the type that they are used as.

use sfc_parse::ast;

use super::convert;
use crate::resolve::Result;
use crate::resolve::data::{Location, Scalar};
use crate::resolve::scope::{Place, Scope};
use crate::{ClockId, Diagnostic, Expr, Span, Statement, Type, VariableId};

#[derive(Clone)]
pub(in crate::resolve) enum Value<'a> {
    Typed(Expr, Scalar),
    /// A number as it is written, which takes the type of what it meets.
    Integer(i128),
    Real(f64),
    /// It can be compared. What else it is depends on whether there is a cycle time.
    Clock(ClockId),
    /// It has no model, and gets its type from its use.
    Unknown(Unknown),
    /// An array, a structure or an instance.
    Whole(Location<'a>),
}

#[derive(Clone)]
pub(in crate::resolve) struct Unknown {
    /// What `assumes` calls it.
    pub cause: &'static str,
    pub name: String,
    pub span: Span,
    /// The path of an opaque member, which gives the same until something could have changed it.
    pub steady: Option<String>,
}

impl Value<'_> {
    pub fn flag(expr: Expr) -> Self {
        Value::Typed(expr, Type::Bool.into())
    }

    pub fn ty(&self) -> Option<Type> {
        match self {
            Value::Typed(_, scalar) => Some(scalar.ty),
            Value::Clock(_) => Some(Type::Time),
            _ => None,
        }
    }

    /// If it is a constant integer.
    pub fn number(&self) -> Option<i128> {
        match self {
            Value::Integer(number) => Some(*number),
            Value::Typed(Expr::Number(ty @ Type::Int { .. }, value), _) => Some(ty.number(*value)),
            _ => None,
        }
    }

    /// If it is a constant number of any kind.
    pub(super) fn real(&self) -> Option<f64> {
        match self {
            Value::Real(number) => Some(*number),
            Value::Typed(Expr::Number(ty @ Type::Real { .. }, value), _) => Some(ty.real(*value)),
            _ => self.number().map(|number| number as f64),
        }
    }

    pub(super) fn describe(&self) -> String {
        match (self, self.ty()) {
            (_, Some(ty)) => format!("a value of type {ty}"),
            (Value::Integer(number), _) => format!("the number {number}"),
            (Value::Real(number), _) => format!("the number {number:?}"),
            _ => "an array, a structure or an instance".into(),
        }
    }
}

impl<'a> Scope<'a> {
    pub(in crate::resolve) fn mystery(&self, cause: &'static str) -> Unknown {
        Unknown { cause, name: self.subject(), span: self.at.span, steady: None }
    }

    pub(in crate::resolve) fn unknown(&self, cause: &'static str) -> Value<'a> {
        Value::Unknown(self.mystery(cause))
    }

    /// A stand-in.
    pub(in crate::resolve) fn any_value(&mut self, scalar: &Scalar, unknown: Unknown) -> Expr {
        let Unknown { cause, name, span, steady } = unknown;
        if self.at.place == Place::Spec {
            let error =
                Diagnostic::at(span, format!("`{name}` can give any value, so a spec cannot name it"));
            let help = match cause {
                "time" => Some(
                    "without `--cycle-time`, a time can only be compared with constants such as `T#3s`"
                        .into(),
                ),
                "string" => {
                    Some("`'...'` is a string, and strings have no model. A name has no single quotes".into())
                }
                _ => None,
            };
            self.lessons.unmodelled_in_spec.get_or_insert(Diagnostic { help, ..error });
            return Expr::literal(scalar.ty, 0);
        }
        let key = steady.map(|path| (ast::key(&path), scalar.ty));
        if let Some(known) = key.as_ref().and_then(|key| self.code.members.get(key)) {
            return known.clone();
        }
        let stand_in = self.variables.stand_in(name, span, cause, scalar);
        self.variables.make_spare(stand_in);
        self.code.stand_ins.push((stand_in, cause));
        self.code.members.extend(key.map(|key| (key, Expr::Variable(stand_in))));
        Expr::Variable(stand_in)
    }

    pub(in crate::resolve) fn havoc_variable(&mut self, id: VariableId, cause: &'static str) {
        let variable = self.variables.get(id);
        let (ty, unknown) = (
            variable.ty,
            Unknown { name: format!("{} after {}", variable.name, self.subject()), ..self.mystery(cause) },
        );
        if self.clocks.of(id).is_none() {
            let value = self.any_value(&ty.into(), unknown);
            return self.assign(id, value);
        }
        // All that code can do to a clock is to start it anew.
        let restarts = self.any_value(&Type::Bool.into(), unknown);
        self.code.emit(Statement::when(restarts, vec![Statement::Assign(id, Expr::Number(ty, 0))]));
    }

    /// `value` where a `scalar` is needed. One integer type does for another, and wraps.
    pub(in crate::resolve) fn coerce(&mut self, value: Value<'a>, scalar: &Scalar) -> Result<Expr> {
        let to = scalar.ty;
        let fits = |number: i128| (-(1 << (to.bits() - 1))..1 << to.bits()).contains(&number);
        Ok(match (self.plain(value), to) {
            (Value::Unknown(unknown), _) => self.any_value(scalar, unknown),
            (Value::Typed(expr, from), _)
                if from == *scalar || (from.ty == to && scalar.domain.is_none()) =>
            {
                expr
            }
            (Value::Typed(expr, Scalar { ty: from @ Type::Int { .. }, .. }), Type::Int { .. }) => {
                self.narrow(expr, from, scalar)
            }
            (Value::Integer(number @ (0 | 1)), Type::Bool) => Expr::Constant(number == 1),
            (Value::Integer(number), Type::Int { .. }) if fits(number) => Expr::Number(to, to.wrap(number)),
            (value, Type::Real { .. }) if let Some(number) = value.real() => {
                Expr::Number(to, to.nearest(number))
            }
            (Value::Typed(_, Scalar { ty: Type::Int { .. } | Type::Real { .. }, .. }), Type::Real { .. }) => {
                self.any_value(scalar, self.mystery("real"))
            }
            (value, _) => {
                return Err(
                    self.error(format!("a value of type {to} is needed here, not {}", value.describe()))
                );
            }
        })
    }

    /// From one integer type to another.
    pub(super) fn narrow(&mut self, mut expr: Expr, from: Type, to: &Scalar) -> Expr {
        if self.watches_arithmetic() {
            expr = self.share(expr, from);
            let subrange = to.domain.as_ref().filter(|it| it.names.is_empty()).map(|it| it.ranges[0].clone());
            self.watch_range(
                &expr,
                from,
                subrange.unwrap_or(to.ty.range()),
                "can be given a value that is out of its range",
            );
        }
        convert(expr, from, to.ty)
    }

    /// With a clock made into a time.
    pub(super) fn plain(&mut self, value: Value<'a>) -> Value<'a> {
        if let Value::Clock(clock) = value { self.time_on(clock) } else { value }
    }

    pub(in crate::resolve) fn integer(&mut self, value: Value<'a>) -> Result<(Expr, Type)> {
        let ty = match (&value, value.ty()) {
            (_, Some(ty @ Type::Int { .. })) => ty,
            (Value::Integer(number), _) => self.type_for(&[*number]),
            (Value::Unknown(_), _) => Type::DINT,
            _ => return Err(self.error(format!("an integer is needed here, not {}", value.describe()))),
        };
        Ok((self.coerce(value, &ty.into())?, ty))
    }

    /// For numbers that meet nothing that has a type: the one that is expected, if they fit.
    pub(super) fn type_for(&self, numbers: &[i128]) -> Type {
        let expected = self.at.hint.as_ref().map(|it| it.ty).filter(|ty| matches!(ty, Type::Int { .. }));
        let fits = |ty: &Type| numbers.iter().all(|number| ty.range().contains(number));
        expected.into_iter().chain([Type::DINT, Type::LINT]).find(fits).unwrap_or(Type::ULINT)
    }

    /// `values` in the one type that they can all take, or else why that has no model.
    pub(super) fn unify(
        &mut self,
        values: Vec<Value<'a>>,
    ) -> Result<std::result::Result<(Vec<Expr>, Scalar), Value<'a>>> {
        let values: Vec<_> = values.into_iter().map(|value| self.plain(value)).collect();
        let (mut common, mut numbers, mut has_real) = (None::<Scalar>, Vec::new(), false);
        for value in &values {
            match (value, &common) {
                (Value::Unknown(unknown), _) => return Ok(Err(self.follows_from(unknown))),
                (Value::Whole(_), _) => return Ok(Err(self.unknown("array"))),
                (Value::Typed(_, scalar), Some(other)) if scalar != other => {
                    common = Some(wider(other.ty, scalar.ty).into())
                }
                (Value::Typed(_, scalar), _) => common = Some(scalar.clone()),
                (Value::Integer(number), _) => numbers.push(*number),
                _ => has_real = true,
            }
        }
        let expected = self.at.hint.as_ref().map(|it| it.ty);
        let mut scalar = match (common, expected) {
            (Some(common), _)
                if !has_real || matches!(common.ty, Type::Real { .. } | Type::Bool | Type::Time) =>
            {
                common
            }
            (_, Some(ty @ Type::Real { .. })) => ty.into(),
            _ if has_real => Type::Real { bits: 64 }.into(),
            (_, Some(Type::Bool)) if numbers.iter().all(|it| matches!(it, 0 | 1)) => Type::Bool.into(),
            _ => self.type_for(&numbers).into(),
        };
        for number in numbers.iter().filter(|_| matches!(scalar.ty, Type::Int { .. })).collect::<Vec<_>>() {
            if !scalar.ty.range().contains(number) {
                let holds = |ty: &Type| ty.range().contains(number);
                let own = [8, 16, 32, 64]
                    .map(|bits| Type::Int { bits, signed: *number < 0 })
                    .into_iter()
                    .find(holds);
                scalar = wider(scalar.ty, own.unwrap_or(Type::LINT)).into();
            }
        }
        let is_inexact = |value: &Value| {
            matches!(value.ty(), Some(ty @ (Type::Int { .. } | Type::Real { .. })) if ty != scalar.ty)
                && value.real().is_none()
        };
        if matches!(scalar.ty, Type::Real { .. }) && values.iter().any(is_inexact) {
            return Ok(Err(self.unknown("real")));
        }
        let exprs =
            values.into_iter().map(|value| self.coerce(value, &scalar.ty.into())).collect::<Result<_>>()?;
        Ok(Ok((exprs, scalar)))
    }

    /// What is computed from something that has no model.
    pub(super) fn follows_from(&self, unknown: &Unknown) -> Value<'a> {
        self.unknown(unknown.cause)
    }
}

/// A type that holds the values of both, if they are numbers. Else the first, which the second will not fit.
pub(super) fn wider(a: Type, b: Type) -> Type {
    match (a, b) {
        (Type::Int { .. }, Type::Int { .. }) => {
            let signed = a.is_signed() || b.is_signed();
            let needs =
                |ty: Type| if signed && !ty.is_signed() { (2 * ty.bits()).min(64) } else { ty.bits() };
            Type::Int { bits: needs(a).max(needs(b)), signed }
        }
        (Type::Real { bits }, Type::Real { bits: other }) => Type::Real { bits: bits.max(other) },
        (Type::Int { .. }, Type::Real { .. }) => b,
        _ => a,
    }
}
