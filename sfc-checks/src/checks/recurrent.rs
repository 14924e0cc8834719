//! `recurrent`: `AG EF s.X`, a step can always come again.

use sfc_model::circuit::Lit;
use sfc_model::{Check, StepId, Subject};
use sfc_symbolic::Recovery;

use super::{Finding, Wording};
use crate::prepared::Prepared;
use crate::traps::WayOut;

pub(super) const WORDING: Wording = Wording {
    caption: "After this run there is no way back",
    brief,
    ..Wording::new(include_str!("recurrent.md"), "never active again", headline)
};

pub(crate) fn way_out<'a>(prepared: &'a Prepared, step: StepId) -> WayOut<'a> {
    WayOut {
        about: (Check::Recurrent, Subject::Step(step)),
        recovery: Recovery { from: Lit::TRUE, to: prepared.questions.active[step] },
        trapped: vec![(&prepared.questions.flags[step], false)],
    }
}

fn headline(finding: Finding) -> String {
    format!("the chart can get to where step {} never comes again", finding.subject())
}

/// A step that only starts its chart up needs no trace to show that it never comes again.
fn brief(finding: Finding) -> Option<&'static str> {
    finding.unit.steps[finding.step()].entries.is_empty().then_some("no transition leads back to it")
}
