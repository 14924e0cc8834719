//! Runs that an engine proposes, and the traces that the interpreter makes of them.

mod claim;
mod stream;

pub use claim::{Claim, Rejection};
use rustc_hash::FxHashMap;
pub use stream::confirm;

use crate::interpreter::{Reading, Scan, State, reading};
use crate::{Digit, StepId, TransitionId, Unit};

/// The most scans that are added to a run to close its loop, and that one reading shows one by one.
const LONGEST_UNROLLING: usize = 100_000;

/// A run that an engine has found, with what the engine says of it.
#[derive(Clone, Debug, Default)]
pub struct Run<'a> {
    /// The bits of the free variables that are set: at power-up, then in each scan.
    pub readings: Vec<Vec<Digit>>,
    /// The readings that last for several scans, by their indices. A claim's index is that of the last of them.
    pub repeats: FxHashMap<usize, u64>,
    /// The state that follows the last one, if the run is endless.
    pub loops_to: Option<usize>,
    pub claims: Vec<Claim<'a>>,
}

impl Run<'_> {
    /// How many scans the reading at `index` lasts.
    fn scans(&self, index: usize) -> u64 {
        self.repeats.get(&index).copied().unwrap_or(1)
    }
}

/// A run as the interpreter played it. There is no other way to make one.
#[derive(Clone, Debug)]
pub struct Trace {
    frames: Vec<Frame>,
    loops_to: Option<usize>,
}

/// Power-up, or one scan and the state after it.
#[derive(Clone, Debug)]
pub struct Frame {
    pub reading: Reading,
    pub enabled: Vec<TransitionId>,
    pub conflicts: Vec<StepId>,
    pub fired: Vec<TransitionId>,
    pub state: State,
    /// It stands for so many scans with this reading. As a rule, only time passes in them.
    pub repeat: u64,
}

impl Frame {
    pub fn of(Scan { enabled, conflicts, fired, after }: Scan, reading: Reading) -> Frame {
        Frame { reading, enabled, conflicts, fired, state: after, repeat: 1 }
    }

    fn power_up(unit: &Unit, reading: Reading) -> Frame {
        Frame::of(State::power_up(unit, &reading).into(), reading)
    }

    /// The scan after `before`, of `scans` that have this `reading`. Where only time passes, it stands for several.
    fn after(unit: &Unit, before: &State, reading: Reading, scans: u64) -> Frame {
        let mut frame = Frame::of(before.scan(unit, &reading), reading);
        if scans > 1 && frame.fired.is_empty() {
            frame.repeat += frame.state.wait(unit, before, &frame.reading, scans - 1);
        }
        frame
    }

    /// Rejects the reading at `index`, which is this frame's, unless the spec allows it.
    fn check_assumptions(&self, unit: &Unit, index: usize) -> Result<(), Rejection> {
        match self.state.may_read(unit, &self.reading) {
            true => Ok(()),
            false => Err(Rejection::of_run(format!("reading {index} breaks an ASSUME"))),
        }
    }
}

impl Trace {
    /// Plays `run`, or says in what the interpreter disagrees.
    pub fn replay(unit: &Unit, run: &Run) -> Result<Trace, String> {
        Self::replay_while(unit, run, &run.claims, &|| true).map_err(|rejection| rejection.reason)
    }

    /// Likewise, with `claims` in place of the run's own. `may_go_on` is asked before each scan.
    pub fn replay_while(
        unit: &Unit,
        run: &Run,
        claims: &[Claim],
        may_go_on: &dyn Fn() -> bool,
    ) -> Result<Trace, Rejection> {
        let (mut trace, mut ends) =
            (Trace { frames: Vec::with_capacity(run.readings.len()), loops_to: None }, Vec::new());
        for (index, raised) in run.readings.iter().enumerate() {
            let reading = reading(unit, raised);
            trace.loops_to =
                trace.loops_to.or(run.loops_to.filter(|&it| it == index).map(|_| trace.frames.len()));
            match trace.frames.is_empty() {
                true => trace.frames.push(Frame::power_up(unit, reading)),
                false => trace.hold(unit, reading, run.scans(index), may_go_on)?,
            }
            trace.last().check_assumptions(unit, index)?;
            ends.push(trace.frames.len() - 1);
        }
        Rejection::unless(claims, |_, claim| trace.confirms(unit, &ends, claim))?;
        if let Some(start) = trace.loops_to {
            trace.close_loop(unit, start, may_go_on)?;
            Rejection::unless(claims, |_, claim| {
                claim.moment().is_some() || trace.confirms(unit, &ends, claim)
            })?;
            trace.tighten_loop(unit);
        }
        trace.join_waits(unit);
        Ok(trace)
    }

    /// Plays `reading` for `scans` scans.
    fn hold(
        &mut self,
        unit: &Unit,
        reading: Reading,
        mut scans: u64,
        may_go_on: &dyn Fn() -> bool,
    ) -> Result<(), Rejection> {
        let first = self.frames.len();
        while scans > 0 {
            if !may_go_on() {
                return Err(Rejection::given_up());
            }
            let mut frame = Frame::after(unit, &self.last().state, reading.clone(), scans);
            scans -= frame.repeat;
            if self.frames.len() > first + LONGEST_UNROLLING {
                frame.repeat += self.frames.pop().map_or(0, |it| it.repeat);
            }
            self.frames.push(frame);
        }
        Ok(())
    }

    /// Makes one frame of neighbours in which only time passes.
    fn join_waits(&mut self, unit: &Unit) {
        if unit.semantics.cycle_time.is_none() || unit.clocks.is_empty() {
            return;
        }
        let (start, mut was_idle) = (self.loops_to, false);
        for (index, mut frame) in std::mem::take(&mut self.frames).into_iter().enumerate() {
            let is_idle = frame.enabled.is_empty()
                && self.frames.last().is_some_and(|it| frame.state.differs_only_in_time(unit, &it.state));
            if is_idle && was_idle && start != Some(index) && self.last().reading == frame.reading {
                frame.repeat += self.frames.pop().map_or(0, |it| it.repeat);
            }
            self.loops_to = if start == Some(index) { Some(self.frames.len()) } else { self.loops_to };
            self.frames.push(frame);
            was_idle = is_idle;
        }
    }

    /// An engine closes a loop only for the bits that its property can see. This repeats the loop's
    /// readings until all others repeat too. If that takes too long, the trace is left without a loop.
    fn close_loop(
        &mut self,
        unit: &Unit,
        start: usize,
        may_go_on: &dyn Fn() -> bool,
    ) -> Result<(), Rejection> {
        let lap: Vec<_> =
            self.frames[start..].iter().map(|frame| (frame.reading.clone(), frame.repeat)).collect();
        let (planned, mut laps) =
            (self.frames.len(), FxHashMap::from_iter([(self.frames[start].state.clone(), start)]));
        while self.frames.len() <= planned + LONGEST_UNROLLING {
            for (at, (reading, scans)) in lap.iter().enumerate() {
                let index = self.frames.len();
                self.hold(unit, reading.clone(), *scans, may_go_on)?;
                if at == 0
                    && let Some(earlier) = laps
                        .insert(self.frames[index].state.clone(), index)
                        .filter(|&it| self.frames[it].repeat == self.frames[index].repeat)
                {
                    self.frames.truncate(index);
                    self.loops_to = Some(earlier);
                    return Ok(());
                }
            }
        }
        self.frames.truncate(planned);
        self.loops_to = None;
        Ok(())
    }

    /// Power-up, then a frame for each scan.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    pub fn last(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    /// The frame that follows the last one, if the run is endless.
    pub fn loops_to(&self) -> Option<usize> {
        self.loops_to
    }

    /// `ends` has the last frame of each of the run's readings.
    fn confirms(&self, unit: &Unit, ends: &[usize], claim: &Claim) -> bool {
        let is_true = |frame: &Frame| claim.is_true_of(unit, frame);
        match *claim {
            Claim::Always(from, ..) => {
                ends.get(from).is_some_and(|&end| self.frames[end..].iter().all(is_true))
            }
            Claim::Recurs(_) => self.frames[self.loops_to.unwrap_or(0)..].iter().any(is_true),
            _ => claim.moment().and_then(|it| ends.get(it)).is_some_and(|&end| is_true(&self.frames[end])),
        }
    }

    /// Starts the loop earlier while its last frame only repeats the one before the loop.
    fn tighten_loop(&mut self, unit: &Unit) {
        while let Some(start @ 1..) = self.loops_to {
            let (earlier, last) = (&self.frames[start - 1], self.last());
            let repeats = (earlier.repeat, last.repeat) == (1, 1)
                && earlier.state == last.state
                && self.frames[self.frames.len() - 2].state.scan(unit, &earlier.reading).after == last.state;
            if !repeats {
                break;
            }
            self.frames.pop();
            self.loops_to = Some(start - 1);
        }
    }
}
