//! `spec`: a property is true in every power-up state.

use std::ops::Range;

use sfc_model::circuit::Lit;
use sfc_model::{Check, Expr, Formula, Quantifier, Subject};
use sfc_symbolic::{Methods, Recovery};

use super::{Finding, Notes, Wording};
use crate::Error;
use crate::checker::{About, Checker, Decided, is};
use crate::goals::{Event, Goal};
use crate::prepared::Prepared;
use crate::traps::WayOut;
use crate::wording::advice;

pub(super) const WORDING: Wording =
    Wording { notes, ..Wording::new(include_str!("spec.md"), "violated", headline) };

/// What a formula asks. All but the last can be decided without the exact search.
enum Form<'a> {
    /// `AG p`, which holds if this is not possible.
    Invariant(Goal<'a>),
    /// `EF p`
    Possibility(Goal<'a>),
    /// `AG EF q` and `AG (p -> EF q)`
    Recovery(WayOut<'a>),
    Other(&'a Formula),
}

/// Decides the properties in `range`. All their goals are asked together, and so are all their recoveries.
pub(crate) fn check(checker: &mut Checker, range: Range<usize>) -> Result<(), Error> {
    let prepared = checker.prepared;
    let properties = &prepared.unit.spec.properties;
    let _phase = tracing::info_span!("spec", name = properties[range.start].name).entered();
    let about = |index| (Check::Spec, Subject::Property(index));
    let forms: Vec<_> =
        range.clone().map(|index| form(checker, about(index), &properties[index].formula)).collect();
    let (mut goals, mut ways) = (Vec::new(), Vec::new());
    for form in &forms {
        match form {
            Form::Invariant(goal) | Form::Possibility(goal) => goals.push(*goal),
            Form::Recovery(way) => ways.push(way.clone()),
            Form::Other(_) => {}
        }
    }
    let (mut possible, mut traps) =
        (checker.possible(&goals)?.into_iter(), checker.traps(&ways)?.into_iter());
    for (about, form) in range.map(about).zip(forms) {
        match form {
            Form::Invariant(goal) | Form::Possibility(goal) => {
                let wanted = matches!(form, Form::Possibility(_));
                let reached = possible.next().expect("each goal has an answer");
                let index = checker.record(about, reached.map(|it| it.map(|reached| reached == wanted)));
                if is(reached, true) {
                    checker.show_goal(index, goal);
                }
            }
            Form::Recovery(way) => {
                let trap = traps.next().expect("each recovery has an answer");
                let holds = trap.map(|it| it.map(|trap| trap.is_none()));
                let index = checker.record(about, holds);
                if is(holds, false) {
                    checker.show_trap(index, &way);
                }
            }
            Form::Other(formula) => {
                let answer = checker.fair.and_then(|()| {
                    checker
                        .engine
                        .search(roots(prepared, formula), |it| it.decide(formula, &prepared.questions.atoms))
                });
                let holds = answer.as_ref().map(|it| Decided::by(it, it.value.0));
                let index = checker.record(about, holds.map_err(|&exhausted| exhausted));
                if let Ok((_, Some(run))) = answer.map(|it| it.value) {
                    checker.show(index, Ok(run));
                }
            }
        }
    }
    checker.attach_traces()?;
    checker.advise();
    Ok(())
}

/// All that the exact search must see to decide `formula`.
pub(crate) fn roots(prepared: &Prepared, formula: &Formula) -> Vec<Lit> {
    prepared.with_fairness(formula.atoms().into_iter().map(|atom| prepared.questions.atoms.lits[atom]))
}

fn form<'a>(checker: &mut Checker<'a>, about: About, formula: &'a Formula) -> Form<'a> {
    let prepared = checker.prepared;
    let lit = |atom: &'a Expr| prepared.questions.atoms.lits[atom];
    let goal = |atom, value| Goal { about, lit: lit(atom).is(value), event: Event::Value(atom, value) };
    if let Some(invariant) = formula.invariant() {
        return Form::Invariant(goal(invariant, false));
    }
    if !prepared.unit.spec.fairness.is_empty() || prepared.options.methods == Methods::Bdd {
        return Form::Other(formula);
    }
    let possibly = |formula: &'a Formula| match formula {
        Formula::Finally(Quantifier::Exists, goal) => goal.atom(),
        _ => None,
    };
    let recovery = |unless: Option<&'a Expr>, to: &'a Expr| {
        let recovery = Recovery { from: unless.map_or(Lit::TRUE, |it| !lit(it)), to: lit(to) };
        let trapped = unless.into_iter().chain([to]).map(|atom| (atom, false)).collect();
        Form::Recovery(WayOut { about, recovery, trapped })
    };
    let form = match formula {
        Formula::Globally(Quantifier::All, always) => match &**always {
            Formula::Or(either) => match &either[..] {
                [Formula::Atom(unless), then] => possibly(then).map(|to| recovery(Some(unless), to)),
                _ => None,
            },
            always => possibly(always).map(|to| recovery(None, to)),
        },
        // With several power-up states, each would need a run of its own.
        _ => possibly(formula)
            .filter(|&atom| checker.engine.has_one_start([lit(atom)]))
            .map(|atom| Form::Possibility(goal(atom, true))),
    };
    form.unwrap_or(Form::Other(formula))
}

fn headline(finding: Finding) -> String {
    format!("the property {} is violated", finding.subject())
}

fn notes(finding: Finding) -> Notes {
    Notes { related: Vec::new(), help: advice::sentences(finding.unit, finding.outcome) }
}
