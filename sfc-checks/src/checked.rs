//! A unit with its findings, and which of those a report for people lists together.

use std::collections::BTreeMap;

use sfc_model::{Check, Diagnostic, Role, Subject, Unit};

use crate::wording::{self, list};
use crate::{Exhausted, Findings, Outcome, Verdict};

pub struct Checked<'a> {
    pub unit: &'a Unit,
    pub findings: Findings,
}

/// A finding, and the others that have its cause.
pub struct Group<'a> {
    pub head: &'a Outcome,
    pub others: BTreeMap<Check, Vec<Subject>>,
}

impl Group<'_> {
    /// `found`, with the others in its help.
    pub fn explained(&self, unit: &Unit, found: Diagnostic) -> Diagnostic {
        let others = self.others.iter().map(|(&check, subjects)| wording::consequence(unit, check, subjects));
        found.more_help(others)
    }
}

impl Checked<'_> {
    /// Lines on how the unit is modelled.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let guesses = [
            ("for inputs", self.guessed_inputs()),
            ("to keep their initial value", self.guessed_constants()),
        ];
        let guesses = guesses.into_iter().filter(|it| !it.1.is_empty());
        let guesses =
            guesses.map(|(what, names)| format!("taken {what}, as nothing writes them: {}", list(names)));
        guesses.chain(self.unit.notes.iter().map(|note| format!("note: {note}")))
    }

    pub fn guessed_inputs(&self) -> Vec<&str> {
        self.names_of(Role::Input { guessed: true })
    }

    pub fn guessed_constants(&self) -> Vec<&str> {
        self.names_of(Role::Parameter)
    }

    fn names_of(&self, role: Role) -> Vec<&str> {
        self.unit.variables.iter().filter(|it| it.role == role).map(|it| it.name.as_str()).collect()
    }

    /// The findings that nobody has accepted, the gravest first.
    pub fn groups(&self) -> Vec<Group<'_>> {
        let (outcomes, mut groups) = (&self.findings.outcomes, BTreeMap::new());
        for (index, outcome) in outcomes.iter().enumerate().filter(|(_, it)| it.is_new()) {
            let head = outcome.cause.unwrap_or(index);
            let group = groups
                .entry(head)
                .or_insert_with(|| Group { head: &outcomes[head], others: BTreeMap::new() });
            if outcome.cause.is_some() {
                group.others.entry(outcome.check).or_default().push(outcome.subject);
            }
        }
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.sort_by_key(|Group { head, .. }| (head.severity, head.check, head.span(self.unit)));
        groups
    }

    /// The findings that an `ACCEPT` names, with its reason.
    pub fn accepted(&self) -> Vec<(&Outcome, &str)> {
        let outcomes = &self.findings.outcomes;
        let named = outcomes.iter().filter(|it| it.cause.is_none_or(|head| outcomes[head].is_new()));
        named.filter_map(|it| Some((it, it.accepted.as_deref()?))).collect()
    }

    pub fn unknown(&self) -> BTreeMap<(Exhausted, Check), Vec<Subject>> {
        let mut unknown = BTreeMap::<_, Vec<_>>::new();
        for outcome in &self.findings.outcomes {
            if let Verdict::Unknown(reason) = outcome.verdict {
                unknown.entry((reason, outcome.check)).or_default().push(outcome.subject);
            }
        }
        unknown
    }
}
