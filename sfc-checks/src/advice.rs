//! What to tell the author of a property that holds for no good reason, or fails for a trifling one.

use std::collections::BTreeSet;
use std::sync::Arc;

use sfc_model::circuit::Lit;
use sfc_model::trace::Trace;
use sfc_model::{Check, Diagnostic, Formula, Quantifier, Subject, TransitionId};
use sfc_symbolic::Budgeted;

use crate::checker::Checker;
use crate::checks::spec::roots;
use crate::{Advice, Verdict};

/// A spec with more properties than this is written by a program, and a failure gets no search for its cure.
const MOST_MENDED: usize = 64;
/// Each set of `FAIRNESS` lines that is tried needs an exact search of its own. A unit of a thousand steps gets one try, and one of ten a hundred.
const TRIES_TIMES_STEPS: usize = 1000;
/// No more `FAIRNESS` lines than this are suggested.
const MOST_AWAITED: usize = 12;

impl Checker<'_> {
    /// The outcomes in hand are those of properties.
    pub fn advise(&mut self) {
        let (unit, asked) = (self.prepared.unit, &self.prepared.questions.properties);
        let own = |at: usize, it: &crate::Outcome| match it.subject {
            Subject::Property(index) => Some((at, index, it.verdict)),
            _ => None,
        };
        let outcomes: Vec<_> =
            self.part.findings.outcomes.iter().enumerate().filter_map(|(at, it)| own(at, it)).collect();
        let holding = outcomes.iter().filter(|it| it.2 == Verdict::Holds);
        let premises: Vec<_> = holding
            .flat_map(|&(at, index, _)| (0..asked[index].premises.len()).map(move |it| (at, index, it)))
            .collect();
        let goals: Vec<_> = premises.iter().map(|&(_, index, it)| vec![asked[index].premises[it]]).collect();
        for ((at, index, premise), occurs) in premises.into_iter().zip(self.occur(&goals)) {
            if self.explaining(occurs) == Some(false) {
                let property = &unit.spec.properties[index];
                let extent = if property.premises.len() > 1 { "a part of " } else { "" };
                let message = format!("{extent}`{}` holds only because this never occurs", property.name);
                let warning = Diagnostic::at(property.premises[premise].span, message);
                self.part
                    .findings
                    .warnings
                    .push(warning.help("so it says nothing: check the condition, the chart, and any ASSUME"));
                self.part.findings.outcomes[at].advice = Some(Advice::Vacuous);
            }
        }
        for (at, index, verdict) in outcomes {
            if verdict == Verdict::Violated && asked.len() <= MOST_MENDED {
                let cure = self.cure(index, self.part.findings.outcomes[at].trace.clone());
                self.part.findings.outcomes[at].advice = self.explaining(cure).flatten();
            }
        }
    }

    fn cure(&mut self, index: usize, trace: Option<Arc<Trace>>) -> Budgeted<Option<Advice>> {
        let (property, questions) = (&self.prepared.unit.spec.properties[index], &self.prepared.questions);
        let only_at_power_up = match (&property.formula, questions.properties[index].fails_later) {
            _ if property.claim.is_none() => false,
            (_, Some(goal)) => {
                trace.as_ref().is_none_or(|it| it.frames().len() == 1) && !self.occur(&[vec![goal]])[0]?
            }
            (formula @ Formula::Globally(Quantifier::All, _), None) => {
                self.engine
                    .search(roots(self.prepared, formula), |it| {
                        it.holds_after_scans(formula, &questions.atoms)
                    })?
                    .value
            }
            _ => false,
        };
        match trace {
            // Where no premise occurs after a scan, the line that would be offered says nothing.
            _ if only_at_power_up => {
                let premises: Vec<_> =
                    questions.properties[index].later_premises.iter().map(|&it| vec![it]).collect();
                let occur = self.occur(&premises).into_iter().collect::<Budgeted<Vec<_>>>()?;
                Ok((occur.is_empty() || occur.contains(&true)).then_some(Advice::OnlyAtPowerUp))
            }
            Some(trace) if trace.loops_to().is_some() => self.await_inputs(index, trace),
            _ => Ok(None),
        }
    }

    /// Demands the inputs that the loop of `trace` waits for, and so on with each new loop, until property `index` holds.
    /// Its own premise is not demanded again: that would hide a request that is lost.
    fn await_inputs(&mut self, index: usize, mut trace: Arc<Trace>) -> Budgeted<Option<Advice>> {
        let (unit, questions) = (self.prepared.unit, &self.prepared.questions);
        let property = &unit.spec.properties[index];
        let formula = &property.formula;
        let causes: Vec<_> = property.premises.iter().flat_map(|it| it.condition.conjuncts(true)).collect();
        let is_fresh = |transition: &TransitionId| {
            let awaited = unit.awaited(*transition);
            !awaited.is_some_and(|it| it.conjuncts(true).iter().any(|part| causes.contains(part)))
        };
        let decide = |checker: &mut Self, awaited: &[TransitionId]| {
            let fairness: Vec<Lit> = awaited.iter().map(|it| questions.awaited[it]).collect();
            let roots = roots(checker.prepared, formula).into_iter().chain(fairness.iter().copied());
            let answer =
                checker.engine.search(roots, |it| it.decide_given(formula, &questions.atoms, &fairness));
            answer.map(|it| it.value)
        };
        let (mut awaited, mut tries) = (Vec::new(), 0..TRIES_TIMES_STEPS.div_ceil(unit.steps.len().max(1)));
        loop {
            let known = awaited.len();
            for transition in self.kept_waiting(&trace).into_iter().filter(is_fresh) {
                let is_new = awaited.iter().all(|it| questions.awaited[it] != questions.awaited[&transition]);
                awaited.extend(is_new.then_some(transition));
            }
            if awaited.len() == known || awaited.len() > 4 * MOST_AWAITED || tries.next().is_none() {
                return Ok(None);
            }
            match decide(self, &awaited)? {
                Some((true, _)) => break,
                Some((false, Some(run))) => {
                    let id = self.traces.submit((Check::Spec, Subject::Property(index)), run);
                    // No verdict rests on this run, so if it is rejected only the advice is lost.
                    let Ok(next) = self.traces.trace(id) else { return Ok(None) };
                    trace = next?;
                }
                _ => return Ok(None),
            }
        }
        for (spare, _) in awaited.clone().into_iter().rev().zip(tries) {
            let rest: Vec<_> = awaited.iter().copied().filter(|&it| it != spare).collect();
            if matches!(decide(self, &rest)?, Some((true, _))) {
                awaited = rest;
            }
        }
        Ok((awaited.len() <= MOST_AWAITED).then_some(Advice::Awaits(awaited)))
    }

    /// The transitions that wait for inputs in the loop of `trace`, and do not fire there. Those of the step that
    /// was entered last come first, for that is where the reader sees the run get stuck.
    fn kept_waiting(&self, trace: &Trace) -> Vec<TransitionId> {
        let (unit, lap) = (self.unit, &trace.frames()[trace.loops_to().unwrap_or(trace.frames().len())..]);
        let mut steps: BTreeSet<_> = lap.iter().flat_map(|frame| frame.state.steps_with_x(unit)).collect();
        let fired: BTreeSet<_> = lap.iter().flat_map(|frame| &frame.fired).collect();
        let firings = trace.frames().iter().rev().flat_map(|frame| &frame.fired);
        let entered = firings.flat_map(|&it| &unit.transitions[it].targets);
        let latest: Vec<_> = entered.copied().filter(|step| steps.remove(step)).collect();
        let exits = latest.into_iter().chain(steps).flat_map(|step| &unit.steps[step].exits);
        exits.filter(|it| !fired.contains(it) && self.questions.awaited.contains_key(it)).copied().collect()
    }
}
