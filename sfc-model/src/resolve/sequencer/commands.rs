//! The actions of S7-GRAPH steps, and IEC associations that are scanned as such.

use rustc_hash::{FxHashMap, FxHashSet};
use sfc_parse::ast::{self, Event, Operation};

use super::implicit::Flag;
use super::terms::{MODES, member};
use crate::resolve::data::Object;
use crate::resolve::operand::{Operand, root};
use crate::resolve::scope::Scope;
use crate::resolve::spelling::spelling;
use crate::resolve::{Result, unmodelled};
use crate::sequencer::{Command, Effect, Program, Sequencer, Trigger};
use crate::{ChartId, Diagnostic, Expr, Pulse, Qualifier, Statement, StepId, Type, VariableId};

/// The qualifier of IEC 61131-3 that says as much as `command`.
fn qualifier(command: &ast::Command) -> Option<Qualifier> {
    match command.operation {
        _ if command.interlocked || command.event.is_some() => None,
        Operation::Hold => Some(Qualifier::N),
        Operation::Set => Some(Qualifier::S),
        Operation::Reset => Some(Qualifier::R),
        _ => None,
    }
}

fn cause(command: &ast::Command) -> &'static str {
    if command.operation == Operation::Call { "call" } else { "data" }
}

fn write(operand: VariableId, value: bool) -> Effect {
    Effect::Run(vec![Statement::Assign(operand, Expr::Constant(value))])
}

impl<'a> Scope<'a> {
    /// `P1` is `N` on the event `S1`, and `P0` on `S0`.
    pub(super) fn commands_of_associations(
        &mut self,
        operands: Vec<(StepId, VariableId, Qualifier)>,
        programs: &mut [Program],
    ) {
        for (step, operand, qualifier) in operands {
            let triggers: &[Trigger] = match (qualifier, self.request.semantics.pulse) {
                (Qualifier::P, Pulse::Both) => &[Trigger::Entered, Trigger::Left],
                (Qualifier::P | Qualifier::P1, _) => &[Trigger::Entered],
                (Qualifier::P0, _) => &[Trigger::Left],
                _ => &[Trigger::Active],
            };
            for &trigger in triggers {
                let effect = match qualifier {
                    Qualifier::N => Effect::Hold(operand),
                    Qualifier::S | Qualifier::R => write(operand, qualifier == Qualifier::S),
                    _ => self.pulse(operand, step),
                };
                let at = programs.partition_point(|program| program.step < step);
                programs[at].commands.push(Command { trigger, interlocked: false, effect });
            }
        }
    }

    pub(super) fn commands(
        &mut self,
        chart: ChartId,
        written: &'a ast::Sequencer,
        sequencer: &mut Sequencer,
    ) -> Result<()> {
        // Every operand must be known before it can be told which of them a call or a calculation reaches.
        let mut commands = Vec::new();
        for (step, program) in self.charts.steps.indices().zip(&written.programs) {
            for command in &program.commands {
                commands.push((step, command, self.command_operand(command)?));
            }
        }
        let irregular: FxHashSet<_> = commands
            .iter()
            .filter(|(_, command, _)| qualifier(command).is_none())
            .filter_map(|it| it.2)
            .collect();
        let mut stand_ins = FxHashMap::default();
        for (step, command, operand) in commands {
            let effect = match (command.operation, operand) {
                (_, Some(operand)) => {
                    let as_action =
                        !self.request.semantics.writes_operands() && !irregular.contains(&operand);
                    if let Some(qualifier) = qualifier(command).filter(|_| as_action) {
                        self.associate_variable(chart, step, operand, qualifier, command.operand.span)?;
                        continue;
                    }
                    self.variables.note_named(operand, command.operand.span, true)?;
                    match (command.operation, command.event) {
                        (Operation::Set | Operation::Reset, _) => {
                            write(operand, command.operation == Operation::Set)
                        }
                        (_, Some(_)) => self.pulse(operand, step),
                        (_, None) => Effect::Hold(operand),
                    }
                }
                (Operation::Call | Operation::Calculate, _) => {
                    let reached = self.reached(command)?;
                    self.charts.numbering.allow_copies(reached.len(), command.span)?;
                    if reached.is_empty() {
                        continue;
                    }
                    // No command reads, so only the last write of a scan counts, and one stand-in does for all.
                    let havoc = |operand| {
                        let stand_in = stand_ins
                            .entry((operand, cause(command)))
                            .or_insert_with(|| self.leftover(operand, command));
                        Statement::Assign(operand, Expr::Variable(*stand_in))
                    };
                    Effect::Run(reached.into_iter().map(havoc).collect())
                }
                // Timers and counters give any value wherever they are read.
                _ => continue,
            };
            let trigger = self.trigger(command, step);
            sequencer.programs[step.index()].commands.push(Command {
                trigger,
                interlocked: command.interlocked,
                effect,
            });
        }
        Ok(())
    }

    /// Each gives any value to all that it may write, whether or not it is enabled.
    pub(super) fn boxes(&mut self, written: &'a ast::Sequencer, sequencer: &mut Sequencer) -> Result<()> {
        for ast::PermanentBox { follows, place, command } in written.boxes.iter().rev() {
            self.command_operand(command)?;
            let reached = self.reached(command)?;
            self.charts.numbering.allow_copies(reached.len(), command.span)?;
            let havoc = |operand| Statement::Assign(operand, Expr::Variable(self.leftover(operand, command)));
            let list = if *follows { &mut sequencer.after } else { &mut sequencer.before };
            let place = list.len().min(*place);
            list.splice(place..place, reached.into_iter().map(havoc));
        }
        Ok(())
    }

    /// Stands for what a call or a calculation leaves in `operand`.
    fn leftover(&mut self, operand: VariableId, command: &ast::Command) -> VariableId {
        let it = self.variables.get(operand);
        let (name, ty) = (format!("{} after {}", it.name, spelling(&command.operand)), it.ty);
        self.variables.stand_in(name, command.span, cause(command), &ty.into())
    }

    fn pulse(&mut self, operand: VariableId, step: StepId) -> Effect {
        let step = &self.charts.steps[step];
        let name = format!("{} pulses {}", step.name, self.variables.get(operand).name);
        Effect::Pulse { operand, ran: self.variables.memory(name, step.span) }
    }

    fn trigger(&mut self, command: &ast::Command, step: StepId) -> Trigger {
        let mut sometimes = |what: String, cause| {
            let name = format!("{}.{what}", self.charts.steps[step].name);
            Trigger::Sometimes(self.variables.stand_in(name, command.span, cause, &Type::Bool.into()))
        };
        let (trigger, flag) = match command.event {
            None if command.operation == Operation::Timed => {
                (sometimes(format!("T for {}", spelling(&command.operand)), "time"), None)
            }
            None => (Trigger::Active, None),
            Some(event @ (Event::A1 | Event::R1)) => (sometimes(format!("{event:?}"), "operator"), None),
            Some(Event::S1) => (Trigger::Entered, None),
            Some(Event::S0) => (Trigger::Left, None),
            Some(Event::L1) => (Trigger::Blocked, Some(Flag::Blocked)),
            Some(Event::L0) => (Trigger::Unblocked, Some(Flag::Blocked)),
            Some(Event::V1) => (Trigger::Fault, Some(Flag::Faulty)),
            Some(Event::V0) => (Trigger::FaultGone, Some(Flag::Faulty)),
        };
        if let Some(flag) = flag {
            self.step_flag(step, flag);
        }
        trigger
    }

    /// The unit's variables that a call or a calculation may write.
    fn reached(&mut self, command: &'a ast::Command) -> Result<Vec<VariableId>> {
        let is_call = command.operation == Operation::Call;
        let mut reached = if is_call { self.variables.implicit.operands.clone() } else { Vec::new() };
        for target in if is_call { &command.values[..] } else { std::slice::from_ref(&command.operand) } {
            reached.extend(self.overwrite(target, is_call)?);
        }
        reached.sort();
        reached.dedup();
        Ok(reached)
    }

    /// Checks `command`, and gives the bit that it writes if it is of that kind.
    fn command_operand(&mut self, command: &'a ast::Command) -> Result<Option<VariableId>> {
        let (operand, span) = (&command.operand, command.span);
        if command.operation == Operation::Switch {
            return Err(unmodelled(span, "an action that switches steps on or off"));
        }
        command.values.iter().try_for_each(|value| self.is_time(value).map(drop))?;
        match (command.operation, command.event) {
            (_, Some(event @ (Event::S0 | Event::V0 | Event::L1 | Event::L0))) if command.interlocked => {
                Err(Diagnostic::at(
                    span,
                    format!("an action on the event `{event:?}` cannot ask for the interlock"),
                ))
            }
            (Operation::Timed, Some(_)) => Err(Diagnostic::at(span, "a timed action cannot have an event")),
            (Operation::Call, _) => Ok(None),
            (Operation::Calculate, _) if root(operand).is_some_and(|root| self.knows(root)) => Ok(None),
            (Operation::Calculate | Operation::Timer | Operation::Counter, _) => {
                match (command.operation, Operand::of(operand)?) {
                    (_, Some(Operand::Symbol))
                    | (Operation::Calculate, Some(Operand::Bit(_) | Operand::Wide(_)))
                    | (Operation::Timer, Some(Operand::Timer))
                    | (Operation::Counter, Some(Operand::Counter)) => Ok(None),
                    _ => Err(Diagnostic::at(
                        operand.span,
                        format!("`{}` is no operand for this instruction", spelling(operand)),
                    )),
                }
            }
            _ => self.bit(operand),
        }
    }

    /// The bit that `operand` names. None for `MOP.T_PERM`, which only decides flags that give any value.
    pub(super) fn bit(&mut self, operand: &'a ast::Expr) -> Result<Option<VariableId>> {
        match member(operand).filter(|(owner, _)| owner.is(MODES)) {
            Some((_, flag)) if flag.is("T_PERM") => Ok(None),
            Some(_) => Err(unmodelled(operand.span, "a change of the mode of operation")),
            None => match self.pure(|this| this.location(operand))?.only() {
                Some(Object::Scalar(id, scalar)) if scalar.ty == Type::Bool => Ok(Some(*id)),
                _ => {
                    Err(Diagnostic::at(operand.span, format!("`{}` is not a single bit", spelling(operand))))
                }
            },
        }
    }
}
