//! Confirms the claims on a run that is not shown, with one frame in memory at a time.

use super::{Claim, Frame, Rejection, Run};
use crate::Unit;
use crate::interpreter::reading;

/// Plays `run` once, as far as `claims` reach, which stand in place of its own. A loop is played for one lap,
/// and not closed. `may_go_on` is asked before each scan.
pub fn confirm(
    unit: &Unit,
    run: &Run,
    claims: &[Claim],
    may_go_on: &dyn Fn() -> bool,
) -> Result<(), Rejection> {
    let (mut due, lasting): (Vec<_>, Vec<_>) =
        (0..claims.len()).partition(|&at| claims[at].moment().is_some());
    due.sort_by_key(|&at| std::cmp::Reverse(claims[at].moment()));
    // A claim that the run never gets to stays false.
    let mut is_true = vec![false; claims.len()];
    let mut look = |frame: &Frame, index: usize, is_last_of_reading: bool| {
        while let Some(at) = due.pop_if(|at| is_last_of_reading && claims[*at].moment() == Some(index)) {
            is_true[at] = claims[at].is_true_of(unit, frame);
        }
        for &at in &lasting {
            let is_true_now = || claims[at].is_true_of(unit, frame);
            is_true[at] = match claims[at] {
                Claim::Always(from, ..) if from == index => is_last_of_reading && is_true_now(),
                Claim::Always(..) => is_true[at] && is_true_now(),
                _ => is_true[at] || (index >= run.loops_to.unwrap_or(0) && is_true_now()),
            };
        }
    };

    let end = claims.iter().map(|claim| claim.moment().unwrap_or(usize::MAX)).max().unwrap_or(usize::MAX);
    let mut readings = run.readings.iter().map(|raised| reading(unit, raised));
    let first = readings.next().ok_or_else(|| Rejection::of_run("it has no reading for power-up".into()))?;
    let mut frame = Frame::power_up(unit, first);
    frame.check_assumptions(unit, 0)?;
    look(&frame, 0, true);
    for (index, reading) in (1..=end).zip(readings) {
        frame.reading = reading;
        let mut scans = run.scans(index);
        while scans > 0 {
            if !may_go_on() {
                return Err(Rejection::given_up());
            }
            frame = Frame::after(unit, &frame.state, frame.reading, scans);
            scans -= frame.repeat;
            look(&frame, index, scans == 0);
        }
        frame.check_assumptions(unit, index)?;
    }
    Rejection::unless(claims, |at, _| is_true[at])
}
