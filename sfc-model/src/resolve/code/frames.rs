//! One call of an instance: its arguments, its temporaries and its code.

use sfc_parse::ast::{self, Body, Edge, ExprKind, Initial, Name, Pou, PouKind, Section, TypeKind};

use super::calls::{Arguments, Operand};
use super::{Value, all};
use crate::resolve::Result;
use crate::resolve::data::{InstanceId, Location, Object, ROOT};
use crate::resolve::operand::root;
use crate::resolve::scope::Scope;
use crate::{Diagnostic, Expr, Span, Type};

impl<'a> Scope<'a> {
    /// Runs an instance's body or one of its actions, with its arguments.
    pub(super) fn enter(
        &mut self,
        id: InstanceId,
        action: Option<usize>,
        arguments: &Arguments<'a>,
    ) -> Result<()> {
        let pou = self.instances[id].pou;
        if pou.kind == PouKind::Function {
            self.reset(&Object::Instance(id));
        }
        let is_parameter = |it: &(usize, &ast::Variable)| {
            matches!(it.1.section, Section::Input | Section::InOut) && !it.1.name.is("EN")
        };
        let mut parameters = pou.variables.iter().enumerate().filter(is_parameter).map(|it| it.0);
        let mut references = 0;
        for (name, operand) in &arguments.inputs {
            let place = match name {
                Some(name) => self.instances[id].place(name).ok_or_else(|| no_parameter(pou, name))?,
                None => parameters
                    .next()
                    .ok_or_else(|| self.error(format!("`{}` has fewer inputs than this", pou.name.text)))?,
            };
            references += usize::from(pou.variables[place].section == Section::InOut);
            self.pass_in(id, place, operand)?;
        }
        // A chart or an action is resolved once for all its calls, and a call may leave a reference as it was.
        let instance = &mut self.instances[id];
        instance.keeps_bindings |= !pou.actions.is_empty()
            || matches!(pou.body, Body::Chart(_))
            || references < pou.variables.iter().filter(|it| it.section == Section::InOut).count();
        if instance.keeps_bindings {
            let rebound = std::mem::take(&mut instance.rebound);
            rebound.iter().flat_map(|it| &it.choices).for_each(|it| self.make_volatile(&it.1));
        }
        self.set_enabled(&Object::Instance(id), true)?;
        self.run_instance(id, action)?;
        for output in &arguments.outputs {
            let value = match self.instances[id].place(output.0) {
                Some(place) => self.seen_within(id, place).and_then(|it| self.read(&it))?,
                None if output.0.is("ENO") => match self.instances[id].eno.clone() {
                    Some(flag) => self.read(&flag.into())?,
                    None => Value::flag(Expr::Constant(true)),
                },
                None => return Err(no_parameter(pou, output.0)),
            };
            self.pass_out(output, value)?;
        }
        Ok(())
    }

    pub(in crate::resolve) fn run_instance(&mut self, id: InstanceId, action: Option<usize>) -> Result<()> {
        let pou = self.instances[id].pou;
        let name = action.map_or(&pou.name, |action| &pou.actions[action].name);
        // The standard blocks call nothing, and their spans are of another text.
        let mark: Option<Span> = (!self.instances[id].is_standard).then_some(name.span);
        if mark.is_some_and(|mark| self.calls.contains(&mark)) {
            let message = format!(
                "`{}` calls itself, directly or through others, which a PLC does not allow",
                name.text
            );
            return Err(self.error(message).also(name.span, "declared here"));
        }
        let depth = self.calls.len();
        self.calls.extend(mark);
        let result = self.within(Some(id), |this| {
            if action.is_none() {
                this.start_call(id)?;
            }
            match action.map_or(&pou.body, |action| &pou.actions[action].body) {
                Body::Chart(_) => this.scan(id, action),
                body => this.body(body),
            }
        });
        self.calls.truncate(depth);
        result
    }

    /// Clears the temporaries, and works out the edges of inputs.
    fn start_call(&mut self, id: InstanceId) -> Result<()> {
        let pou = self.instances[id].pou;
        for (place, declared) in pou.variables.iter().enumerate() {
            let is_local =
                matches!(declared.section, Section::Local | Section::Static) && pou.kind == PouKind::Function;
            if (declared.section == Section::Temp || is_local)
                && let Ok(temporary) = self.variable_of(id, place)
            {
                let is_computed =
                    self.scalars(&temporary).iter().any(|&it| !self.variables.has_known_start(it));
                match (&temporary, &declared.initial) {
                    (Object::Scalar(variable, scalar), Some(Initial::Value(value))) if is_computed => {
                        let value = self.typed(value, scalar)?;
                        self.assign(*variable, value);
                    }
                    // Those of the unit and of a function have their constant values already.
                    _ if is_computed || !(id == ROOT || is_local) => self.reset(&temporary),
                    _ => {}
                }
            }
            if let Some(&[edge, before]) = self.instances[id].edges.get(&place) {
                let input = self.variable_of(id, place).and_then(|it| self.read(&it.into()))?;
                let input = self.coerce(input, &Type::Bool.into())?;
                let level = if declared.edge == Some(Edge::Rising) { input } else { !input };
                self.assign(edge, all(vec![level.clone(), !Expr::Variable(before)]));
                self.assign(before, level);
            }
        }
        Ok(())
    }

    fn reset(&mut self, object: &Object<'a>) {
        for id in self.scalars(object) {
            let variable = self.variables.get(id);
            match self.variables.has_known_start(id) {
                true if self.variables.constant(id).is_none() => {
                    self.assign(id, Expr::literal(variable.ty, variable.initial))
                }
                true => {}
                false => self.havoc_variable(id, "initial value"),
            }
        }
    }

    pub(super) fn set_enabled(&mut self, block: &Object<'a>, enabled: bool) -> Result<()> {
        let &Object::Instance(id) = block else { return Ok(()) };
        let (pou, flag) = (self.instances[id].pou, Expr::Constant(enabled));
        for (place, _) in
            pou.variables.iter().enumerate().filter(|(_, it)| it.name.is("EN") || it.name.is("ENO"))
        {
            let own = self.variable_of(id, place)?;
            self.write(&own.into(), Value::flag(flag.clone()))?;
        }
        if let Some(Object::Scalar(output, _)) = self.instances[id].eno {
            self.assign(output, flag);
        }
        Ok(())
    }

    fn pass_in(&mut self, id: InstanceId, place: usize, operand: &Operand<'a>) -> Result<()> {
        let (declared, parameter) =
            (&self.instances[id].pou.variables[place], Location::from(self.variable_of(id, place)?));
        let variable = if let Operand::Written(expr) = operand { Some(*expr) } else { None };
        let is_reference = declared.section == Section::InOut;
        if matches!(declared.ty.kind, TypeKind::Pointer(_)) {
            variable.into_iter().for_each(|it| self.escape(it));
        }
        if !is_reference
            || id == ROOT
            || variable.is_none_or(|it| {
                root(it).is_none() && !matches!(it.kind, ExprKind::Address(_) | ExprKind::Dereference(_))
            })
        {
            let value = self.expecting(parameter.scalar(), |this| this.evaluate(operand))?;
            return match variable {
                Some(site) => self.about(site, |this| this.write(&parameter, value)),
                None => self.write(&parameter, value),
            };
        }
        let passed = variable.map_or(Ok(parameter.clone()), |it| self.location(it))?;
        if let (Some(needed), Some(given)) = (parameter.scalar(), passed.scalar())
            && needed.ty != given.ty
        {
            return Err(self.error(format!(
                "`{}` needs a variable of type {}, not {}",
                declared.name.text, needed.ty, given.ty
            )));
        }
        let instance = &mut self.instances[id];
        let is_same = |other: &Location<'a>| other.only().zip(passed.only()).is_some_and(|(a, b)| a.is(b));
        if let Some(earlier) = instance.bindings.insert(place, Some(passed.clone()))
            && !earlier.as_ref().is_some_and(is_same)
        {
            instance.keeps_bindings |= earlier.is_none();
            instance.rebound.extend(earlier.into_iter().chain([passed]));
        }
        Ok(())
    }
}

fn no_parameter(pou: &Pou, name: &Name) -> Diagnostic {
    let known = pou.variables.iter().map(|it| &it.name.text[..]);
    Diagnostic::at(name.span, format!("`{}` has no parameter `{}`", pou.name.text, name.text))
        .suggest(&name.text, known)
}
