//! Code with no model: it gives any value to all that it could write.

use sfc_parse::ast::{self, Foreign, Mentions, Name, Pou, Section, TypeKind};

use super::calls::{Arguments, Operand};
use crate::resolve::Result;
use crate::resolve::data::{InstanceId, Named, Object, Opaque, ROOT, Shape};
use crate::resolve::operand::root;
use crate::resolve::scope::Scope;

impl<'a> Scope<'a> {
    /// A call of a block or a function.
    pub(super) fn call_opaque(
        &mut self,
        block: Option<&Opaque<'a>>,
        function: Option<&'a Pou>,
        arguments: &Arguments<'a>,
    ) -> Result<()> {
        let source = block.and_then(|it| it.owner).or(function);
        let is_standard =
            matches!(block.and_then(|it| it.shape.as_ref()), Some(Shape::Block { is_standard: true, .. }));
        for (name, operand) in &arguments.inputs {
            self.expecting(None, |this| this.evaluate(operand))?;
            if let (Operand::Written(expr), false) = (operand, is_standard) {
                self.lend(expr, *name, source);
            }
        }
        if let Some(pou) = source.filter(|_| !is_standard) {
            self.havoc_reached(pou, "block")?;
        }
        self.code.forget_members();
        arguments.outputs.iter().try_for_each(|output| self.pass_out(output, self.unknown("block")))
    }

    /// A call of one of the unit's own methods, each of which may call the others.
    pub(super) fn call_method(&mut self, arguments: &Arguments<'a>) -> Result<()> {
        let pou = self.root.pou;
        pou.foreign.iter().for_each(|method| self.havoc_mentioned(&method.mentions, "method"));
        let mut named = pou.foreign.iter().flat_map(|it| &it.mentions.names);
        if named.any(|name| self.instances[ROOT].elements.action(name).is_some()) {
            self.havoc_variables(ROOT, "method");
        }
        self.call_opaque(None, Some(pou), arguments)
    }

    /// Embedded C, a body in a vendor's language, or the like.
    pub(super) fn foreign(&mut self, foreign: &'a Foreign) -> Result<()> {
        self.at.site = None;
        if foreign.bends_flow() {
            self.code.is_tangled = true;
            return Ok(());
        }
        // It may keep the address of what it names.
        self.mentioned(&foreign.mentions).iter().for_each(|it| self.make_volatile(it));
        let Some(id) = self.at.instance.filter(|_| !foreign.is_reference()) else { return Ok(()) };
        self.lessons.writes_through_pointer = true;
        self.code.forget_members();
        self.havoc_variables(id, "foreign code");
        let is_code = |name: &Name| {
            let variable = self.index.variable(self.instances[id].pou, name).into_iter();
            let globals = self.index.globals.get(&name.key()).into_iter().flatten().copied();
            self.index.is_pou(&name.key())
                || self.instances[id].elements.action(name).is_some()
                || variable.chain(globals).any(|it| self.index.block(&it.ty).is_some())
        };
        match foreign.mentions.names.iter().any(is_code) {
            true => self.havoc_reached(self.instances[id].pou, "foreign code"),
            false => Ok(()),
        }
    }

    /// `argument` is passed for `parameter` to a callee with this `source`, which may write it now or later.
    fn lend(&mut self, argument: &'a ast::Expr, parameter: Option<&Name>, source: Option<&'a Pou>) {
        let is_passed = |it: &&ast::Variable| parameter.is_none_or(|name| it.name.is(&name.text));
        let lineage = source.into_iter().flat_map(|it| self.index.lineage(it));
        let parameters: Vec<_> = lineage.flat_map(|it| &it.variables).filter(is_passed).collect();
        let is_reference = parameters.iter().any(|it| self.index.is_reference(it));
        if !is_reference && source.is_some_and(|pou| pou.foreign.is_empty()) {
            return;
        }
        if parameters.iter().any(|it| it.section == Section::Input && self.index.is_pointer(&it.ty)) {
            self.escape(argument);
        }
        let is_kept = source.is_some_and(|pou| {
            (self.outside.calls_into(pou) && (is_reference || parameters.is_empty()))
                || self.outside.may_take_addresses(pou)
        });
        if let Some(Ok(location)) = root(argument).map(|_| self.location(argument)) {
            for (_, object) in &location.choices {
                self.perhaps_havoc(object, "block");
                if is_kept {
                    self.make_volatile(object);
                }
            }
        }
    }

    /// All that a call of `pou` may write without being passed it.
    fn havoc_reached(&mut self, pou: &Pou, cause: &'static str) -> Result<()> {
        self.lessons.calls_opaque_source = true;
        let (outside, key) = (self.outside, pou.name.key());
        let reached = outside.reached_from(&key);
        for id in self.variables.at_home(|home| outside.is_reached(&reached, self.root.pou, home)) {
            if self.variables.note_possible_write(id) {
                self.havoc_variable(id, cause);
            }
        }
        for key in outside.globals_written_by(&reached, &self.hindsight.globals) {
            if let Some(global) = self.global(&Name { text: key, span: self.at.span }, None)? {
                self.perhaps_havoc(&global, cause);
            }
        }
        Ok(())
    }

    /// All that the code of instance `id` has by its own declarations.
    fn havoc_variables(&mut self, id: InstanceId, cause: &'static str) {
        let pou = self.instances[id].pou;
        for (place, declared) in pou.variables.iter().enumerate() {
            let is_pointer =
                matches!(declared.ty.kind, TypeKind::Pointer(_)) && declared.section != Section::InOut;
            if let (Ok(location), false) = (self.seen_within(id, place), is_pointer) {
                location.choices.iter().for_each(|it| self.perhaps_havoc(&it.1, cause));
            }
        }
        self.instances[id].result.clone().iter().for_each(|result| self.perhaps_havoc(result, cause));
    }

    fn havoc_mentioned(&mut self, mentions: &Mentions, cause: &'static str) {
        self.mentioned(mentions).iter().for_each(|it| self.perhaps_havoc(it, cause));
    }

    fn mentioned(&mut self, mentions: &Mentions) -> Vec<Object<'a>> {
        let objects = |name| match self.lookup(name, false) {
            Ok(Some(Named::Data(location))) => location.choices,
            _ => Vec::new(),
        };
        mentions.names.iter().flat_map(objects).map(|it| it.1).collect()
    }
}
