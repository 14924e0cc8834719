//! Which results could be different on the real program, and why.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use sfc_model::circuit::Lit;
use sfc_model::{Check, Role, Subject, Unit};
use sfc_symbolic::{Block, BlockId};

use crate::certainty::is_certain;
use crate::prepared::Prepared;
use crate::{Assumption, Findings, Outcome, Verdict};

impl Prepared<'_> {
    pub(crate) fn note_assumptions(&self, findings: &mut Findings) {
        // The circuit has folded the variables that keep their initial value, so another is made in which they are free.
        let loosened = loosen(self.unit);
        let shadow = loosened.as_ref().map(|unit| Prepared::new(unit, self.options));
        let source = shadow.as_ref().unwrap_or(self);
        let outcomes = &findings.outcomes;
        let conflict_free = match self.wants(Check::Conflict) {
            true => outcomes.iter().all(|it| it.check != Check::Conflict || it.verdict == Verdict::Holds),
            false => Check::Conflict.subjects(self.unit).is_empty(),
        };
        let one_way = (self.unit.semantics.conflicts.may_split() && !conflict_free)
            .then(|| Arc::from([Assumption::NoConflict]));
        let influences = source.influences(self.unit);
        let mut known = FxHashMap::<(Vec<BlockId>, bool), Arc<[Assumption]>>::default();
        for index in 0..outcomes.len() {
            let outcome = &findings.outcomes[index];
            let assumes = match (outcome.check, outcome.verdict, &influences) {
                (Check::Overflow, Verdict::Holds, _) => one_way.clone(),
                (.., Some(influences))
                    if !self.is_settled(outcome) && !source.is_shown(self.unit, outcome) =>
                {
                    let read = source.blocks.read_by(&source.circuit, source.roots(outcome));
                    let assumes = known
                        .entry((read, self.says_never(outcome, outcome.verdict)))
                        .or_insert_with_key(|(read, says_never)| {
                            let mut all: Vec<_> =
                                read.iter().flat_map(|&block| &influences[block]).copied().collect();
                            all.retain(|it| !says_never || matches!(it, Assumption::Unchanged(_)));
                            all.sort();
                            all.dedup();
                            all.into()
                        });
                    Some(assumes.clone())
                }
                _ => None,
            };
            if let Some(assumes) = assumes {
                findings.outcomes[index].assumes = assumes;
            }
            let outcome = &mut findings.outcomes[index];
            if let timing @ [_, ..] = &self.assumed_timing(outcome)[..] {
                outcome.assumes = [&outcome.assumes, timing].concat().into();
            }
        }
    }

    /// What a result takes for granted about when code runs. Other calls could only make more happen.
    fn assumed_timing(&self, outcome: &Outcome) -> Vec<Assumption> {
        let opposite = if outcome.verdict == Verdict::Holds { Verdict::Violated } else { Verdict::Holds };
        let fixes_calls = self.unit.fixes_calls && !self.says_never(outcome, opposite);
        let all = [(self.unit.mixes_rates, Assumption::OneRate), (fixes_calls, Assumption::CallOrder)];
        all.into_iter().filter(|it| it.0 && !self.is_settled(outcome)).map(|it| it.1).collect()
    }

    /// Whether no value could change the verdict.
    fn is_settled(&self, outcome: &Outcome) -> bool {
        match (outcome.check, outcome.verdict, outcome.subject) {
            (Check::Overflow | Check::Join, ..) | (_, Verdict::Unknown(_), _) => true,
            (Check::Reachable, _, Subject::Step(id)) => {
                self.unit.steps[id].initial && self.unit.steps[id].owner.is_none()
            }
            _ => false,
        }
    }

    /// Whether its run shows a finding whatever is assumed of the variables of `unit`.
    fn is_shown(&self, unit: &Unit, outcome: &Outcome) -> bool {
        let (Verdict::Violated, Some(trace)) = (outcome.verdict, &outcome.trace) else { return false };
        let (lit, in_scan) = match (outcome.check, outcome.subject) {
            (Check::Conflict, Subject::Step(step)) => (self.questions.conflict[step], true),
            (_, Subject::Property(index))
                if let Some(it) = self.unit.spec.properties[index].formula.invariant() =>
            {
                (self.questions.atoms.lits[it], false)
            }
            _ => return false,
        };
        is_certain(unit, &self.circuit, trace, lit, in_scan)
    }

    /// Whether `verdict` would say that something never happens. More freedom could only have made it happen.
    fn says_never(&self, outcome: &Outcome, verdict: Verdict) -> bool {
        match (outcome.check, verdict, outcome.subject) {
            (Check::Reachable | Check::Fires, verdict, _) => verdict == Verdict::Violated,
            (Check::Conflict, verdict, _) | (_, verdict, Subject::Monitor(_)) => verdict == Verdict::Holds,
            (_, Verdict::Holds, Subject::Property(index)) => {
                self.unit.spec.properties[index].formula.invariant().is_some()
            }
            _ => false,
        }
    }

    fn roots(&self, outcome: &Outcome) -> Vec<Lit> {
        let mut roots = match (outcome.check, outcome.subject) {
            (Check::Conflict, Subject::Step(step)) => vec![self.questions.conflict[step]],
            (_, Subject::Step(step)) => vec![self.questions.active[step]],
            (_, Subject::Transition(transition)) => vec![self.circuit.transitions[transition].fires],
            (_, Subject::Monitor(index)) => vec![self.questions.monitors[index]],
            (_, Subject::Property(index)) => {
                let atoms = self.unit.spec.properties[index].formula.atoms();
                atoms.into_iter().map(|atom| self.questions.atoms.lits[atom]).collect()
            }
        };
        if matches!(outcome.check, Check::Spec | Check::Inevitable) {
            roots.extend(self.questions.fairness());
        }
        roots
    }

    /// For each block, the assumptions about the variables of `unit` that it depends on. None if there are none at all.
    fn influences(&self, unit: &Unit) -> Option<IndexVec<BlockId, Vec<Assumption>>> {
        let (blocks, circuit) = (&self.blocks, &self.circuit);
        let assumption = |block: BlockId| {
            let Block::Input(input) = blocks[block] else { return None };
            let id = circuit.inputs[input].variable;
            match unit.variables[id].role {
                Role::Unmodelled { .. } => Some(Assumption::AnyValue(id)),
                Role::Parameter => Some(Assumption::Unchanged(id)),
                _ => None,
            }
        };
        let all = || (0..blocks.len()).map(BlockId::new);
        all().find_map(assumption)?;
        let mut readers = index_vec![Vec::new(); blocks.len()];
        all().for_each(|block| blocks.reads(block).iter().for_each(|&read| readers[read].push(block)));
        let mut influences: IndexVec<BlockId, Vec<Assumption>> = index_vec![Vec::new(); blocks.len()];
        for (source, assumption) in all().filter_map(|block| Some((block, assumption(block)?))) {
            let mut pending = vec![source];
            while let Some(block) = pending.pop() {
                if influences[block].last() != Some(&assumption) {
                    influences[block].push(assumption);
                    pending.extend(&readers[block]);
                }
            }
        }
        Some(influences)
    }
}

/// The unit with inputs in place of the variables that are taken to keep their initial value, if it has any.
fn loosen(unit: &Unit) -> Option<Unit> {
    unit.variables.iter().find(|variable| variable.role == Role::Parameter)?;
    let mut loosened = unit.clone();
    for variable in loosened.variables.iter_mut().filter(|it| !it.role.is_free()) {
        variable.varying = variable.ty.mask();
        if variable.role == Role::Parameter {
            variable.role = Role::Input { guessed: true };
        }
    }
    Some(loosened)
}
