//! What one job finds, and how that is joined to what others find.

use rustc_hash::FxHashMap;

use crate::{Findings, Verdict};

#[derive(Default)]
pub(crate) struct Part {
    pub findings: Findings,
    /// Pairs of findings that one trap or one loop violates.
    pub shared: Vec<(usize, usize)>,
    /// How many verdicts, traces and counts another round may add.
    pub open: usize,
}

impl Part {
    /// Takes from an `earlier` round of the same job what this one was stopped before finding again.
    pub fn keep(&mut self, earlier: Part) {
        let decided =
            earlier.findings.outcomes.into_iter().filter(|it| !matches!(it.verdict, Verdict::Unknown(_)));
        let mut decided: FxHashMap<_, _> = decided.map(|it| ((it.check, it.subject), it)).collect();
        for outcome in &mut self.findings.outcomes {
            if let (Verdict::Unknown(_), Some(known)) =
                (outcome.verdict, decided.remove(&(outcome.check, outcome.subject)))
            {
                *outcome = known;
            }
        }
        self.findings.time += earlier.findings.time;
    }

    /// Adds what another job has found.
    pub fn append(&mut self, other: Part) {
        let (offset, findings) = (self.findings.outcomes.len(), &mut self.findings);
        self.shared.extend(other.shared.into_iter().map(|(a, b)| (a + offset, b + offset)));
        let Findings { outcomes, obstacles, warnings, statistics, time } = other.findings;
        findings.outcomes.extend(outcomes);
        findings.obstacles.extend(obstacles);
        findings.warnings.extend(warnings);
        findings.warnings.dedup();
        findings.statistics = findings.statistics.take().or(statistics);
        findings.time += time;
    }
}
