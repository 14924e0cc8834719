//! `inevitable`: `AG AF s.X`, a step comes again on every fair path.

use std::sync::Arc;

use sfc_model::trace::{Claim, Run};
use sfc_model::{Check, StepId, Subject};

use super::{Finding, Wording, reachable};
use crate::Error;
use crate::checker::{About, Checker, Decided, Decision, TRACED};
use crate::replay::Evidence;

pub(super) const WORDING: Wording = Wording::new(include_str!("inevitable.md"), "missed for ever", headline);

/// An endless run, and the steps that it misses.
struct Lasso<'a> {
    run: Run<'a>,
    /// By their places among the steps that are asked about.
    missed: Vec<usize>,
    /// Those of them whose findings show it.
    shown: Vec<usize>,
}

pub(crate) fn check(checker: &mut Checker) -> Result<(), Error> {
    let _phase = tracing::info_span!("inevitable").entered();
    let (prepared, questions) = (checker.prepared, &checker.prepared.questions);
    let reachable = checker.possible(&reachable::goals(prepared))?.into();
    let steps: Vec<_> = reachable::candidates(prepared.unit, &reachable).collect();
    let goals: Vec<_> = steps.iter().map(|&step| questions.active[step]).collect();
    let roots = prepared.with_fairness(goals.iter().copied());
    let answer = checker
        .fair
        .and_then(|()| checker.engine.search(roots, |it| it.inevitable(&goals, &questions.atoms)));
    let decide = |(at, &step): (usize, &StepId)| {
        reachable[step]?;
        let answer = answer.as_ref().map_err(|&exhausted| exhausted)?;
        Ok(Decided::by(answer, answer.value.0[at].is_none()))
    };
    let mut holds: Vec<_> = steps.iter().enumerate().map(decide).collect();
    let lassos = answer.map_or(Vec::new(), |it| lassos(&it.value.0, it.value.1, &holds));

    let never =
        |run: &Run, at: usize| Claim::Always(run.loops_to.unwrap_or(0), &questions.flags[steps[at]], false);
    // The outcomes follow those that the job has already, in the order of `steps`.
    let first = checker.part.findings.outcomes.len();
    let (mut evidence, mut traced) = (Vec::from_iter(steps.iter().map(|_| None)), Vec::new());
    for Lasso { mut run, missed, shown } in lassos {
        let mut violated = missed.iter().filter(|&&at| holds[at].is_ok()).map(|at| first + at).peekable();
        if let Some(&head) = violated.peek() {
            checker.part.shared.extend(violated.map(|index| (index, head)));
        }
        if shown.is_empty() {
            let run = Arc::new(run);
            for at in missed {
                evidence[at] = Some(Evidence {
                    about: about(steps[at]),
                    claims: vec![never(&run, at)],
                    run: run.clone(),
                });
            }
        } else {
            let claims: Vec<_> = missed.iter().map(|&at| never(&run, at)).collect();
            run.claims.extend(claims);
            traced.push((Vec::from_iter(shown.iter().map(|at| first + at)), run));
        }
    }
    for (holds, replay) in holds.iter_mut().zip(checker.witnesses.confirm(evidence)?) {
        *holds = replay.and(*holds);
    }
    for (&step, holds) in steps.iter().zip(holds) {
        checker.record(about(step), holds);
    }
    traced.into_iter().for_each(|(indices, run)| checker.show_all(&indices, run));
    Ok(())
}

fn about(step: StepId) -> About {
    (Check::Inevitable, Subject::Step(step))
}

/// `refuted` has the number of the run that misses each step, if one does. The first findings of all show their
/// runs, and so do the first findings of each of the first runs.
fn lassos<'a>(refuted: &[Option<usize>], runs: Vec<Run<'a>>, holds: &[Decision<bool>]) -> Vec<Lasso<'a>> {
    let mut lassos: Vec<_> =
        runs.into_iter().map(|run| Lasso { run, missed: Vec::new(), shown: Vec::new() }).collect();
    let (mut findings, mut heads) = (0, 0);
    for (at, number) in refuted.iter().enumerate().filter_map(|(at, number)| Some((at, (*number)?))) {
        let Lasso { missed, shown, .. } = &mut lassos[number];
        missed.push(at);
        if holds[at].is_err() {
            continue;
        }
        findings += 1;
        heads += usize::from(shown.is_empty());
        let has_room = if shown.is_empty() { heads <= 2 * TRACED } else { shown.len() < TRACED };
        if findings <= TRACED || has_room {
            shown.push(at);
        }
    }
    lassos
}

fn headline(finding: Finding) -> String {
    format!("the chart can run for ever without step {}", finding.subject())
}
