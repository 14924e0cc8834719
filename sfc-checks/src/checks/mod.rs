//! One file a check: what it asks of the engine and what it says, with its explanation beside it.

mod action_control;
mod arithmetic;
pub mod conflict;
pub mod deadlock;
mod double_write;
pub mod fires;
pub mod inevitable;
pub mod join;
pub mod overflow;
pub mod reachable;
pub mod recurrent;
pub mod spec;

use sfc_model::{Check, Span, StepId, Unit};

use crate::wording::quoted;
use crate::{Checked, Findings, Outcome};

/// All that one check says.
pub(crate) struct Wording {
    /// The page of `sfcv explain`.
    pub explanation: &'static str,
    /// What its subjects are, where they are listed under another finding.
    pub consequence: &'static str,
    /// What is wrong, in one sentence.
    pub headline: fn(Finding) -> String,
    /// What its trace shows.
    pub caption: &'static str,
    pub notes: fn(Finding) -> Notes,
    /// The reason, if that is so plain that the finding needs no trace.
    pub brief: fn(Finding) -> Option<&'static str>,
}

/// What is said below a headline.
#[derive(Default)]
pub(crate) struct Notes {
    /// The other places that explain the finding, each with its label.
    pub related: Vec<(Span, String)>,
    pub help: Option<String>,
}

/// A violated outcome, with what is needed to put it in words.
#[derive(Clone, Copy)]
pub(crate) struct Finding<'a> {
    pub unit: &'a Unit,
    pub findings: &'a Findings,
    pub outcome: &'a Outcome,
}

const IN_LAST_SCAN: &str = "It happens in the last scan of this run";

impl Wording {
    pub fn of(check: Check) -> &'static Wording {
        match check {
            Check::Spec => &spec::WORDING,
            Check::Reachable => &reachable::WORDING,
            Check::Deadlock => &deadlock::WORDING,
            Check::Overflow => &overflow::WORDING,
            Check::Join => &join::WORDING,
            Check::Fires => &fires::WORDING,
            Check::Conflict => &conflict::WORDING,
            Check::Recurrent => &recurrent::WORDING,
            Check::Inevitable => &inevitable::WORDING,
            Check::Arithmetic => &arithmetic::WORDING,
            Check::DoubleWrite => &double_write::WORDING,
            Check::ActionControl => &action_control::WORDING,
        }
    }

    /// Of a check that says no more than this.
    const fn new(
        explanation: &'static str,
        consequence: &'static str,
        headline: fn(Finding) -> String,
    ) -> Wording {
        Wording {
            explanation,
            consequence,
            headline,
            caption: "A run that shows it",
            notes: |_| Notes::default(),
            brief: |_| None,
        }
    }
}

impl<'a> Finding<'a> {
    pub fn new(checked: &'a Checked, outcome: &'a Outcome) -> Self {
        Finding { unit: checked.unit, findings: &checked.findings, outcome }
    }

    /// As it is quoted in a sentence.
    pub fn subject(self) -> String {
        quoted(self.unit, self.outcome.subject)
    }

    /// Of a check whose subjects are steps.
    fn step(self) -> StepId {
        self.outcome.subject.step().expect("its subjects are steps")
    }
}
