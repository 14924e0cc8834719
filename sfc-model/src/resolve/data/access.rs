//! Reading and writing a variable, an element or a bit.

use sfc_parse::ast;

use super::{Object, Opaque, Scalar, Shape};
use crate::resolve::Result;
use crate::resolve::code::{Unknown, Value, all, apply, convert};
use crate::resolve::scope::{Place, Scope};
use crate::{Expr, Operator, Type, VariableId};

/// What a path names. An index that is not constant makes that one of several, or none if it is out of range.
#[derive(Clone)]
pub(in crate::resolve) struct Location<'a> {
    /// The conditions exclude each other, and no statement changes them.
    pub choices: Vec<(Expr, Object<'a>)>,
    bit: Option<u8>,
}

impl<'a> From<Object<'a>> for Location<'a> {
    fn from(object: Object<'a>) -> Self {
        Location { choices: vec![(Expr::Constant(true), object)], bit: None }
    }
}

impl<'a> Location<'a> {
    /// All have one type.
    pub fn first(&self) -> Option<&Object<'a>> {
        self.choices.first().map(|it| &it.1)
    }

    pub fn only(&self) -> Option<&Object<'a>> {
        if let ([(Expr::Constant(true), object)], None) = (&self.choices[..], self.bit) {
            Some(object)
        } else {
            None
        }
    }

    pub fn scalar(&self) -> Option<Scalar> {
        match self.first()? {
            _ if self.bit.is_some() => Some(Type::Bool.into()),
            Object::Scalar(_, scalar) => Some(scalar.clone()),
            Object::Opaque(opaque)
                if let Some(Shape::Scalar(scalar)) = opaque.shape.as_ref().map(Shape::bare) =>
            {
                Some(scalar.clone())
            }
            _ => None,
        }
    }

    pub fn try_map(&self, mut part: impl FnMut(&Object<'a>) -> Result<Object<'a>>) -> Result<Self> {
        let choices = self.choices.iter().map(|(condition, object)| Ok((condition.clone(), part(object)?)));
        Ok(Location { choices: choices.collect::<Result<_>>()?, bit: None })
    }
}

impl<'a> Scope<'a> {
    pub(super) fn element(&mut self, array: Location<'a>, indices: &'a [ast::Expr]) -> Result<Location<'a>> {
        let mut numbers = Vec::new();
        for index in indices {
            numbers.push(self.about(index, |this| {
                let value = this.expecting(None, |this| this.value(index))?;
                let (expr, ty) = this.integer(value)?;
                Ok((this.fix(expr, ty), ty))
            })?);
        }
        let dimensions = match array.first() {
            Some(Object::Array(dimensions, _)) if dimensions.len() == indices.len() => dimensions.clone(),
            Some(Object::Opaque(_)) | None => {
                return array.try_map(|object| Ok(opaque_element(object, &numbers)));
            }
            Some(Object::Array(dimensions, _)) => {
                return Err(self.error(format!("this array needs {} indices", dimensions.len())));
            }
            _ => return Err(self.error("only an array has elements")),
        };
        let mut places = vec![(Expr::Constant(true), 0)];
        for (&(low, high), (index, ty)) in dimensions.iter().zip(&numbers) {
            let is =
                |at: i128| apply(Operator::Equal, *ty, vec![index.clone(), Expr::Number(*ty, ty.wrap(at))]);
            let (first, last) =
                index.constant().map_or(ty.range().into_inner(), |it| (ty.number(it), ty.number(it)));
            let inner = |(outer, place): &(Expr, i128)| {
                let each = (low.max(first)..=high.min(last))
                    .map(|at| (all(vec![outer.clone(), is(at)]), place * (high - low + 1) + at - low));
                each.collect::<Vec<_>>()
            };
            places = places.iter().flat_map(inner).collect();
            self.watch_range(index, *ty, low..=high, "can have an index out of range");
        }
        self.grow(places.len() * array.choices.len())?;
        let mut choices = Vec::new();
        for (outer, object) in &array.choices {
            let Object::Array(_, elements) = object else { continue };
            choices.extend(places.iter().map(|(inner, place)| {
                (all(vec![outer.clone(), inner.clone()]), elements[*place as usize].clone())
            }));
        }
        Ok(Location { choices, bit: None })
    }

    pub(super) fn bit_of(&mut self, word: Location<'a>, place: u32) -> Result<Location<'a>> {
        match (word.first(), word.scalar().map(|it| it.ty)) {
            (Some(Object::Opaque(_)) | None, _) => word.try_map(|object| {
                Ok(opaque_element(object, &[(Expr::Number(Type::DINT, place.into()), Type::DINT)]))
            }),
            (_, Some(Type::Int { bits, .. })) if place < bits.into() => {
                Ok(Location { bit: Some(place as u8), ..word })
            }
            (_, Some(ty)) => Err(self.error(format!("a value of type {ty} has no bit {place}"))),
            _ => Err(self.error("only an integer or a bit string has bits")),
        }
    }

    pub(in crate::resolve) fn read(&mut self, location: &Location<'a>) -> Result<Value<'a>> {
        let scalar = match location.first() {
            None => return Ok(self.unknown("index")),
            Some(Object::Opaque(opaque)) => {
                let name = (opaque.is_steady && location.only().is_some()).then(|| opaque.name.clone());
                let unknown = Value::Unknown(Unknown {
                    cause: opaque.cause,
                    steady: name,
                    ..self.mystery(opaque.cause)
                });
                return location
                    .scalar()
                    .map_or(Ok(unknown.clone()), |it| Ok(Value::Typed(self.coerce(unknown, &it)?, it)));
            }
            Some(&Object::Scalar(id, _))
                if let Some(clock) = self.clocks.of(id)
                    && self.code.value_of(id).is_none() =>
            {
                return Ok(Value::Clock(clock));
            }
            Some(Object::Scalar(_, scalar)) => scalar.clone(),
            Some(_) => return Ok(Value::Whole(location.clone())),
        };
        let mut cases = Vec::new();
        for (condition, object) in &location.choices {
            let &Object::Scalar(id, _) = object else { continue };
            cases.extend([condition.clone(), self.read_variable(id, scalar.ty)]);
        }
        let word = match &cases[..] {
            [Expr::Constant(true), _] => cases.swap_remove(1),
            _ => {
                cases.push(self.any_value(&scalar, self.mystery("index")));
                apply(Operator::Cases, scalar.ty, cases)
            }
        };
        Ok(match location.bit {
            None => Value::Typed(word, scalar),
            Some(place) => {
                let masked = apply(Operator::And, scalar.ty, vec![word, Expr::Number(scalar.ty, 1 << place)]);
                Value::flag(convert(masked, scalar.ty, Type::Bool))
            }
        })
    }

    /// As a value of type `ty`, which has as many bits.
    pub(in crate::resolve) fn read_variable(&mut self, id: VariableId, ty: Type) -> Expr {
        let is_code = self.at.place != Place::Spec;
        if is_code {
            self.variables.note_read(id);
        }
        let variable = self.variables.get(id);
        let own = variable.ty;
        if is_code && self.hindsight.volatile.contains(&variable.name) {
            return self.any_value(&ty.into(), self.mystery(self.volatile_cause(id)));
        }
        let known = self.variables.constant(id).or(self.code.value_of(id));
        convert(known.map_or(Expr::Variable(id), |value| Expr::literal(own, value)), own, ty)
    }

    pub(in crate::resolve) fn write(&mut self, location: &Location<'a>, mut value: Value<'a>) -> Result<()> {
        if let Some(scalar) = location.scalar() {
            let expr = self.coerce(value, &scalar)?;
            value = Value::Typed(
                if location.choices.len() > 1 { self.fix(expr, scalar.ty) } else { expr },
                scalar,
            );
        }
        self.for_each(location, &|this, object| match (object, location.bit, &value) {
            (&Object::Scalar(id, Scalar { ty, .. }), Some(place), Value::Typed(bit, _)) => {
                let others = apply(
                    Operator::And,
                    ty,
                    vec![this.read_variable(id, ty), Expr::Number(ty, ty.mask() ^ 1 << place)],
                );
                let bit = apply(
                    Operator::Cases,
                    ty,
                    vec![bit.clone(), Expr::Number(ty, 1 << place), Expr::Number(ty, 0)],
                );
                this.store(id, apply(Operator::Or, ty, vec![others, bit]), ty)
            }
            _ => this.write_object(object, value.clone()),
        })
    }

    /// Does `work` on the object that `location` is when the code runs.
    pub(in crate::resolve) fn for_each(
        &mut self,
        location: &Location<'a>,
        work: &dyn Fn(&mut Self, &Object<'a>) -> Result<()>,
    ) -> Result<()> {
        match &location.choices[..] {
            [(Expr::Constant(true), only)] => work(self, only),
            all => self.choose(all.len(), &mut |_, at| Ok(all[at].0.clone()), &mut |this, at| {
                all.get(at).map_or(Ok(()), |it| work(this, &it.1))
            }),
        }
    }

    fn write_object(&mut self, object: &Object<'a>, value: Value<'a>) -> Result<()> {
        let differ = |this: &Self| this.error("the two sides of this assignment have different types");
        match (object, &value) {
            (Object::Scalar(id, scalar), _) => {
                let expr = self.coerce(value, scalar)?;
                self.store(*id, expr, scalar.ty)
            }
            (Object::Opaque(opaque), _) => {
                self.lessons.writes_through_pointer |= opaque.cause == "pointer";
                self.code.forget_members();
                Ok(())
            }
            (_, Value::Unknown(Unknown { cause, .. })) => self.havoc(object, cause),
            (Object::Instance(_), Value::Whole(_)) => self.havoc(object, "block"),
            (Object::Array(_, elements), Value::Whole(source)) => {
                elements.iter().enumerate().try_for_each(|(at, element)| {
                    let part = source.try_map(|it| match it {
                        Object::Array(_, others) if others.len() == elements.len() => Ok(others[at].clone()),
                        _ => Err(differ(self)),
                    })?;
                    self.read(&part).and_then(|part| self.write_object(element, part))
                })
            }
            (Object::Record(members, _), Value::Whole(source)) => {
                members.iter().try_for_each(|(name, member)| {
                    let part = source.try_map(|it| self.member_of(it, name).map_err(|_| differ(self)))?;
                    self.read(&part).and_then(|part| self.write_object(member, part))
                })
            }
            _ => Err(differ(self)),
        }
    }

    fn store(&mut self, id: VariableId, value: Expr, ty: Type) -> Result<()> {
        self.variables.note_assignment(id, self.at.span)?;
        let value = convert(value, ty, self.variables.get(id).ty);
        self.assign(id, value);
        Ok(())
    }

    /// Gives any value to all of `object`.
    pub(in crate::resolve) fn havoc(&mut self, object: &Object<'a>, cause: &'static str) -> Result<()> {
        for id in self.scalars(object) {
            self.variables.note_assignment(id, self.at.span)?;
            self.havoc_variable(id, cause);
        }
        Ok(())
    }

    /// Likewise, where it may as well be only read. So it stays an input if nothing else writes it.
    pub(in crate::resolve) fn perhaps_havoc(&mut self, object: &Object<'a>, cause: &'static str) {
        for id in self.scalars(object) {
            if self.variables.note_possible_write(id) {
                self.havoc_variable(id, cause);
            }
        }
    }

    /// From now on `object` may change where no statement says so.
    pub(in crate::resolve) fn make_volatile(&mut self, object: &Object<'a>) {
        let changeable = self.scalars(object).into_iter().filter(|&id| self.variables.constant(id).is_none());
        self.lessons.volatile.extend(changeable.map(|id| self.variables.get(id).name.clone()));
    }

    /// Likewise, if `expr` names a variable.
    pub(in crate::resolve) fn escape(&mut self, expr: &'a ast::Expr) {
        let is_wire = matches!(&expr.kind, ast::ExprKind::Name(name) if name.is_wire());
        let expr = self.branches.get(&expr.span).copied().filter(|_| is_wire).unwrap_or(expr);
        if let Ok(location) = self.aside(|this| this.location(expr)) {
            location.choices.iter().for_each(|it| self.make_volatile(&it.1));
        }
        // Pointer arithmetic reaches the rest of an array or a structure.
        if let ast::ExprKind::Member(base, _) | ast::ExprKind::Index(base, _) | ast::ExprKind::Bit(base, _) =
            &expr.kind
        {
            self.escape(base);
        }
    }
}

fn opaque_element<'a>(object: &Object<'a>, indices: &[(Expr, Type)]) -> Object<'a> {
    let Object::Opaque(whole) = object else { return object.clone() };
    let spelt: Option<Vec<_>> =
        indices.iter().map(|(index, ty)| Some(ty.number(index.constant()?).to_string())).collect();
    let shape = if let Some(Shape::Array(_, element)) = whole.shape.as_ref().map(Shape::bare) {
        Some((**element).clone())
    } else {
        None
    };
    let is_steady = whole.is_steady && spelt.is_some();
    let owner = shape.as_ref().and_then(Shape::block).or(whole.owner);
    Object::Opaque(
        Opaque {
            owner,
            name: format!("{}[{}]", whole.name, spelt.unwrap_or_default().join(",")),
            shape,
            cause: whole.cause,
            is_steady,
        }
        .into(),
    )
}
