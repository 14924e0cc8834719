//! Runs in which goals come true.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use sfc_model::trace::Run;

use super::{Lanes, Moment, Simulator};
use crate::engine::Witness;
use crate::limits::Budgeted;

/// A place in an episode.
struct Hit {
    scan: usize,
    lane: u32,
}

/// The readings of one episode: at power-up, and then of each scan.
#[derive(Default)]
struct Record(Vec<Vec<Lanes>>);

impl Record {
    fn add(&mut self, moment: &Moment) {
        self.0.extend((moment.scan == 0).then(|| moment.first_reading.to_vec()));
        self.0.push(moment.values[moment.program.input_slots()].to_vec());
    }
}

impl Simulator<'_> {
    /// Plays the `episodes` until each goal has been hit, and returns the first hit of each.
    pub fn hunt(&self, episodes: Range<u64>) -> Budgeted<Vec<Option<Witness>>> {
        let mut witnesses = vec![None; self.program.goals.len()];
        let mut open: Vec<_> = (0..witnesses.len()).collect();
        for episode in episodes {
            if open.is_empty() {
                break;
            }
            let (mut record, mut goals, mut hits, mut used) = (Record::default(), Vec::new(), Vec::new(), 0);
            self.play(episode, |moment| {
                record.add(moment);
                for goal in open.extract_if(.., |&mut goal| moment.goal(goal) != 0) {
                    // Each run that is used is replayed, so one that is used already is the best.
                    let lanes = moment.goal(goal);
                    let lane = if lanes & used != 0 { lanes & used } else { lanes }.trailing_zeros();
                    used |= 1 << lane;
                    goals.push(goal);
                    hits.push(Hit { scan: moment.scan, lane });
                }
                !open.is_empty()
            })?;
            goals
                .into_iter()
                .zip(self.runs(&record, &hits))
                .for_each(|(goal, witness)| witnesses[goal] = Some(witness));
        }
        Ok(witnesses)
    }

    fn runs(&self, Record(readings): &Record, hits: &[Hit]) -> Vec<Witness> {
        let mut ends = BTreeMap::new();
        hits.iter().for_each(|hit| {
            _ = ends.entry(hit.lane).and_modify(|end| *end = hit.scan.max(*end)).or_insert(hit.scan)
        });
        let run = |(lane, end): (u32, usize)| {
            let raised = |reading: &Vec<Lanes>| {
                reading
                    .iter()
                    .zip(&self.program.inputs)
                    .filter(|it| it.0 >> lane & 1 == 1)
                    .map(|it| it.1.1)
                    .collect()
            };
            (
                lane,
                Arc::new(Run {
                    readings: readings[..end + 2].iter().map(raised).collect(),
                    ..Run::default()
                }),
            )
        };
        let runs: BTreeMap<_, _> = ends.into_iter().map(run).collect();
        hits.iter().map(|hit| Witness { run: runs[&hit.lane].clone(), state: hit.scan }).collect()
    }
}
