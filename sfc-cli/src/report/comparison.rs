//! Our verdicts beside another checker's, as text and as JSON.

use std::io::{self, Write};

use serde::Serialize;
use sfc_checks::Verdict;
use sfc_export::answers::{Answer, Checker, Evidence};
use sfc_export::{Plan, Property};
use sfc_model::Unit;

use super::focus::Focus;
use super::json::VERSION;
use super::states::TraceReport;
use super::table;
use super::wording::count;
use super::wording::game::firings;

/// How many counterexamples of a unit the text shows.
const MOST_SHOWN: usize = 10;

pub struct Comparison<'a> {
    pub plan: &'a Plan<'a>,
    pub checker: Checker,
    pub rows: Vec<Row<'a>>,
}

pub struct Row<'a> {
    pub property: &'a Property,
    pub ours: Option<Verdict>,
    pub theirs: Answer,
}

/// From best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Agreement {
    Same,
    Unknown,
    Differs,
}

impl Row<'_> {
    /// A counterexample that does not replay shows that the two mean different things, whatever their verdicts.
    pub fn agreement(&self) -> Agreement {
        match self.ours {
            _ if self.rejection().is_some() => Agreement::Differs,
            None | Some(Verdict::Unknown(_)) => Agreement::Unknown,
            Some(ours) if ours == self.their_verdict() => Agreement::Same,
            Some(_) => Agreement::Differs,
        }
    }

    fn our_word(&self) -> &'static str {
        self.ours.map_or("unknown", Verdict::name)
    }

    fn their_verdict(&self) -> Verdict {
        if self.theirs.holds { Verdict::Holds } else { Verdict::Violated }
    }

    fn rejection(&self) -> Option<&str> {
        self.theirs.evidence.as_ref()?.as_ref().err().map(String::as_str)
    }

    fn title(&self, unit: &Unit) -> String {
        format!("{} {}", self.property.check.name(), self.property.subject.name(unit))
    }
}

pub fn text(out: &mut dyn Write, comparisons: &[Comparison]) -> io::Result<()> {
    for (index, comparison) in comparisons.iter().enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        verdicts(out, comparison)?;
        counterexamples(out, comparison)?;
        summary(out, comparison)?;
    }
    Ok(())
}

fn verdicts(out: &mut dyn Write, Comparison { plan, checker, rows }: &Comparison) -> io::Result<()> {
    const WIDEST_TITLE: usize = 60;
    let titles: Vec<_> = rows.iter().map(|row| row.title(plan.unit)).collect();
    let width = titles.iter().map(|it| it.chars().count()).max().unwrap_or(0).clamp(8, WIDEST_TITLE);
    writeln!(out, "{:width$}   {:8}   {}", "property", "sfcv", checker.name())?;
    for (title, row) in titles.iter().zip(rows) {
        let mark = if row.agreement() == Agreement::Differs { "   <- differs" } else { "" };
        writeln!(out, "{title:width$}   {:8}   {}{mark}", row.our_word(), row.their_verdict().name())?;
    }
    Ok(())
}

/// Those of the properties that differ come first.
fn counterexamples(out: &mut dyn Write, Comparison { plan, checker, rows }: &Comparison) -> io::Result<()> {
    let mut given: Vec<_> =
        rows.iter().filter_map(|row| Some((row, row.theirs.evidence.as_ref()?))).collect();
    given.sort_by_key(|(row, _)| row.agreement() != Agreement::Differs);
    for &(row, evidence) in given.iter().take(MOST_SHOWN) {
        write!(out, "\n{}: the counterexample of {}", row.title(plan.unit), checker.name())?;
        match evidence {
            Ok(Evidence::Scans(trace)) => {
                writeln!(out, ", replayed:")?;
                table::write(out, plan.unit, trace, &Focus::on(plan.unit, row.property.subject))
            }
            Ok(Evidence::Firings(played)) => {
                writeln!(out, ", replayed on the token game:\n{}", firings(plan.unit, played).join("\n"))
            }
            Err(why) => writeln!(out, " does not replay: {why}"),
        }?;
    }
    match given.len().saturating_sub(MOST_SHOWN) {
        0 => Ok(()),
        more => writeln!(out, "\n({}: see --format json)", count(more, "more counterexample")),
    }
}

fn summary(out: &mut dyn Write, Comparison { plan, checker, rows }: &Comparison) -> io::Result<()> {
    let number = |agreement| rows.iter().filter(|row| row.agreement() == agreement).count();
    let (name, same) = (&plan.unit.name, number(Agreement::Same));
    write!(out, "\n{name}: sfcv and {} agree on {same} of {}", checker.name(), count(rows.len(), "result"))?;
    for (agreement, word) in [(Agreement::Differs, "different"), (Agreement::Unknown, "unknown")] {
        if number(agreement) > 0 {
            write!(out, ", {} {word}", number(agreement))?;
        }
    }
    writeln!(out)
}

pub fn json(out: &mut dyn Write, comparisons: &[Comparison]) -> io::Result<()> {
    let units = comparisons.iter().map(|Comparison { plan, checker, rows }| UnitReport {
        name: &plan.unit.name,
        semantics: plan.unit.semantics.dialect.name(),
        checker: checker.name(),
        fingerprint: &plan.fingerprint,
        results: rows.iter().map(|row| Entry::new(plan.unit, row)).collect(),
    });
    serde_json::to_writer(&mut *out, &Report { version: VERSION, units: units.collect() })?;
    writeln!(out)
}

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    units: Vec<UnitReport<'a>>,
}

#[derive(Serialize)]
struct UnitReport<'a> {
    name: &'a str,
    semantics: &'static str,
    checker: &'static str,
    fingerprint: &'a str,
    results: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    check: &'static str,
    subject: &'a str,
    property: &'a str,
    verdict: &'static str,
    theirs: &'static str,
    agreement: Agreement,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<TraceReport<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    firings: Option<Vec<&'a str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rejected: Option<&'a str>,
}

impl<'a> Entry<'a> {
    fn new(unit: &'a Unit, row: &'a Row) -> Self {
        let (trace, firings) = match &row.theirs.evidence {
            Some(Ok(Evidence::Scans(trace))) => (Some(TraceReport::new(unit, trace)), None),
            Some(Ok(Evidence::Firings(played))) => {
                (None, Some(played.iter().map(|&it| unit.transitions[it].name.as_str()).collect()))
            }
            Some(Err(_)) | None => (None, None),
        };
        Entry {
            check: row.property.check.name(),
            subject: row.property.subject.name(unit),
            property: &row.property.label,
            verdict: row.our_word(),
            theirs: row.their_verdict().name(),
            agreement: row.agreement(),
            trace,
            firings,
            rejected: row.rejection(),
        }
    }
}
