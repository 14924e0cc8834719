//! The runs that a reader is shown: a shortest one where that is cheap, and else one with its detours cut out.

use sfc_model::circuit::Lit;
use sfc_model::trace::Run;
use tracing::info_span;

use super::{Cone, Engine, Methods, SHARES_ONCE_SEARCHED, Witness, take_up};
use crate::limits::{Budgeted, Exhausted};
use crate::machine::Machine;
use crate::search::Recovery;
use crate::simulate::Ending;

/// With no more state bits than this, a reader can follow every scan of a run. The search for a shortest one then gets the
/// share of the round after next, unless the relation is hard to build. With no more gates than this, that is not asked.
const SMALL: usize = 32;
const FEW_GATES: usize = 1000;
/// Once that search has failed on a cone, later ones get a sixteenth of its work.
const AFTER_FAILURE: u64 = 16;

/// Where the exact search has left no witness, simulation has a try at one. That spares going back through the
/// stages of the recursion.
const EPISODES: u64 = 2;

/// What a run is to show.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    /// The goal is true in its last state.
    State(Vec<Lit>),
    /// The goal is true in its last scan.
    Scan(Vec<Lit>),
    /// Its last state violates the claim.
    Trap(Recovery),
}

impl<'a> Engine<'a> {
    /// A run to `goal`, which is possible: in its last scan, or else in its last state.
    pub fn run_to(&mut self, goal: &[Lit], in_scan: bool) -> Budgeted<Run<'static>> {
        let witness = self.goals.get(goal).and_then(|it| it.1.as_ref().ok()?.witness.clone());
        self.run(
            if in_scan { Purpose::Scan(goal.to_vec()) } else { Purpose::State(goal.to_vec()) },
            goal,
            witness,
        )
    }

    /// A run to a state that violates `claim`, which is violated.
    pub fn run_to_trap(&mut self, claim: Recovery) -> Budgeted<Run<'static>> {
        let witness = self.claims.get(&claim).and_then(|it| it.1.as_ref().ok()?.witness.clone());
        self.run(Purpose::Trap(claim), &[claim.from, claim.to], witness)
    }

    fn run(&mut self, purpose: Purpose, roots: &[Lit], witness: Option<Witness>) -> Budgeted<Run<'static>> {
        if take_up(&mut self.runs, &purpose, self.round) {
            let found = self.find_run(&purpose, roots, witness).map_err(|why| self.excuse(why));
            self.runs.insert(purpose.clone(), (self.round, found));
        }
        self.runs[&purpose].1.clone()
    }

    fn find_run(
        &mut self,
        purpose: &Purpose,
        roots: &[Lit],
        witness: Option<Witness>,
    ) -> Budgeted<Run<'static>> {
        let (place, round) = (self.workplace(roots.iter().copied()), self.round);
        let cone = &place.cone;
        if self.context.methods.ranks_runs() {
            return self.by_rank(cone, purpose, roots);
        }
        let is_large = cone.state_bits() > SMALL;
        // Nothing is shorter than one scan from the only power-up state.
        let is_shortest = |it: &Witness| it.state + usize::from(matches!(purpose, Purpose::Scan(_))) <= 1;
        if let Some(witness) =
            witness.as_ref().filter(|it| is_large && is_shortest(it) && cone.has_one_start())
        {
            return tidy(cone, purpose, witness);
        }
        let must_be_shortest = self.context.methods == Methods::Bdd && matches!(purpose, Purpose::State(_));
        let is_easy = || {
            self.context.circuit.aig.nodes().len() <= FEW_GATES
                || cone.within(cone.share(0), Machine::prepare).is_ok()
        };
        let work = match () {
            () if must_be_shortest => return self.shortest(cone, purpose, cone.share(round + 2)),
            () if !is_large && cone.search().is_some_and(|it| it.0.is_whole()) => cone.share(round + 2),
            () if !is_large && is_easy() => cone.share(2),
            () => cone.share(0) / 8,
        };
        match self.shortest(
            cone,
            purpose,
            if cone.lacks_shortest.get() { work / AFTER_FAILURE } else { work },
        ) {
            Err(why) if why < Exhausted::Time => cone.lacks_shortest.set(true),
            found => return found,
        }
        let simulated = || match purpose {
            Purpose::State(goal) | Purpose::Scan(goal) if self.context.methods != Methods::Bdd => {
                Ok(cone.simulator(&[goal])?.hunt(0..EPISODES)?.remove(0))
            }
            _ => Ok(None),
        };
        if let Some(witness) = witness.map_or_else(simulated, |it| Ok(Some(it)))? {
            return tidy(cone, purpose, &witness);
        }
        self.by_rank(cone, purpose, roots)
    }

    fn by_rank(&mut self, cone: &Cone<'a>, purpose: &Purpose, roots: &[Lit]) -> Budgeted<Run<'static>> {
        let _phase = info_span!("run by rank").entered();
        let ranked = self.search(roots.iter().copied(), |search| match purpose {
            Purpose::State(goal) => search.run_to(goal, false),
            Purpose::Scan(goal) => search.run_to(goal, true),
            Purpose::Trap(claim) => search.run_to_trap(*claim),
        });
        match ranked {
            // A long wait is crossed only by the leaps of a breadth-first search.
            Err(Exhausted::Effort) => {
                self.shortest(cone, purpose, cone.share(self.round).saturating_mul(SHARES_ONCE_SEARCHED))
            }
            ranked => Ok(ranked?.value.expect("a run is asked for only where there is one")),
        }
    }

    fn shortest(&self, cone: &Cone<'a>, purpose: &Purpose, work: u64) -> Budgeted<Run<'static>> {
        let _phase = info_span!("shortest run").entered();
        let search = cone.search().map(|it| it.0);
        let machine = match (search, purpose) {
            (Some(search), _) if search.is_whole() => search.machine(),
            (Some(search), Purpose::Trap(_)) => search.machine(),
            _ => cone.machine()?,
        };
        let found = machine.encoding.bdds.limit(work, || {
            machine.prepare()?;
            match (purpose, search) {
                (Purpose::State(goal), _) => machine.shortest_run(&machine.states(goal)?, None),
                (Purpose::Scan(goal), _) => machine.shortest_run(&machine.states(goal)?, Some(goal)),
                (Purpose::Trap(claim), Some(search)) => search.shortest_run_to_trap(*claim),
                (Purpose::Trap(claim), None) => cone.search_breadth_first()?.shortest_run_to_trap(*claim),
            }
        });
        Ok(found?.expect("a run is asked for only where there is one"))
    }
}

/// The run of `witness`, in which an input changes only where the outcome depends on it.
fn tidy(cone: &Cone, purpose: &Purpose, witness: &Witness) -> Budgeted<Run<'static>> {
    let _phase = info_span!("tidy run").entered();
    let (simulator, ending) = match purpose {
        Purpose::State(goal) => (cone.simulator(&[goal])?, Ending::State),
        Purpose::Scan(goal) => (cone.simulator(&[goal])?, Ending::Scan),
        Purpose::Trap(_) => (cone.simulator(&[])?, Ending::Arrival),
    };
    let walk = simulator.follow(witness)?;
    // Where there are steps alone, the simulator's driver makes few detours, and looking for them does not pay.
    simulator.lift(&if cone.has_data() { simulator.shorten(walk, ending)? } else { walk }, ending)
}
