//! `AG (p -> EF q)` with no BDD: cover the states of `p` with cubes that are known to lead to `q`.
//!
//! A solver names a state that no cube has, and an exploration finds a way from there to `q` or into a cube. With its
//! readings fixed, that way depends on few latches, and these make new cubes. Where it finds none, IC3 shows that
//! the state is not reachable, or that it is a trap.

use std::cell::RefMut;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use sfc_model::circuit::Lit;
use tracing::info_span;

use super::{Budget, Claims, Method};
use crate::engine::{Cone, Context, Witness};
use crate::induction::{AllSat, Generaliser, Induction};
use crate::limits::{Budgeted, Exhausted};
use crate::search::Recovery;
use crate::simulate::{Facts, NoveltySearch, Tree};

/// In the first round, a way is sought from so many states before IC3 is asked.
const EXPANSIONS: usize = 600;
/// Of the ways that are found, so many are compared for which covers the most.
const RIVALS: usize = 4;
/// A claim that takes more cubes than this gets wider ones, which cost more.
const MANY: usize = 12;
/// The work of a round ends when so many claims have used up their part of its share.
const FAILURES: u64 = 4;

struct Cover<'s, 'a> {
    cone: &'s Cone<'a>,
    known: &'s mut Covering,
    /// Its goals are each claim's `from` and `to`.
    novelty: NoveltySearch<'a>,
    /// The open ones, then those of the form `AG EF q` that earlier rounds have proved.
    claims: Vec<Recovery>,
    /// The claims of that form that hold, in the order of their proofs.
    recurring: Vec<usize>,
    reachable: RefMut<'s, Tree>,
    /// For each of its nodes, the goals that are true there.
    labels: Vec<FixedBitSet>,
    /// What is left for growing it.
    work_to_grow: u64,
    traps: Vec<Trap<'a>>,
    expansions: usize,
    /// Of the claim in hand, once it has many cubes.
    generaliser: Option<Generaliser<'a>>,
}

/// A reachable state in which some claim fails, and so perhaps others.
struct Trap<'a> {
    node: usize,
    head: usize,
    onward: Tree,
    labels: Vec<FixedBitSet>,
    induction: Induction<'a>,
}

#[derive(Default)]
pub(super) struct Covering {
    /// The claims of the form `AG EF q` that it has proved.
    recurring: Vec<Recovery>,
    /// For each `q` that it has run out on: the cubes that are known to lead there.
    unfinished: FxHashMap<Lit, Vec<Facts>>,
}

impl<'a> Method<'a> for Covering {
    fn claims(&mut self, cone: &Cone<'a>, claims: &mut Claims, budget: Budget) -> Budgeted<()> {
        // While it decides most of what is open, it need not wait for the next round.
        let mut tried = Ok(());
        for ahead in 0..3 {
            let open = claims.unanswered();
            tried = self.cover(
                cone,
                claims,
                &open,
                budget.round + ahead,
                budget.work.saturating_mul(1 << (2 * ahead)),
            );
            let left = claims.unanswered().len();
            if left == 0 || left * 2 > open.len() || tried.is_err_and(|why| why > Exhausted::Effort) {
                break;
            }
        }
        tried
    }
}

impl Covering {
    fn cover(
        &mut self,
        cone: &Cone,
        asked: &mut Claims,
        open: &[usize],
        round: u32,
        work: u64,
    ) -> Budgeted<()> {
        let claims: Vec<_> = open.iter().map(|&at| *asked.asked[at]).chain(self.recurring.clone()).collect();
        let sides: Vec<_> = claims.iter().flat_map(|claim| [[claim.from], [claim.to]]).collect();
        let mut novelty =
            cone.novelty(&sides.iter().map(|side| &side[..]).collect::<Vec<_>>(), &[], round)?;
        let mut cover = Cover {
            cone,
            known: self,
            recurring: (open.len()..claims.len()).collect(),
            reachable: cone.tree(&mut novelty),
            labels: Vec::new(),
            work_to_grow: work / 2,
            traps: Vec::new(),
            generaliser: None,
            expansions: EXPANSIONS << round.min(16),
            novelty,
            claims,
        };
        cover.grow_until(|cover| (0..open.len()).all(|claim| cover.first_node(claim).is_some()))?;
        cone.induction().learn_constants(cover.novelty.literals(&cover.reachable.constants()), work)?;
        let (mut order, mut failures) = (Vec::from_iter(0..open.len()), 0);
        order.sort_by_cached_key(|&claim| cover.first_node(claim).unwrap_or(usize::MAX));
        for claim in order {
            cover.novelty.work_left = work / FAILURES;
            match cover.decide(claim) {
                Ok(None) => asked.answer(open[claim], None, None),
                Ok(Some(trap)) => asked.answer(
                    open[claim],
                    Some(cover.claims[cover.traps[trap].head]),
                    Some(cover.witness(trap, claim)),
                ),
                Err(Exhausted::Effort) if failures + 1 < FAILURES => failures += 1,
                Err(exhausted) => return Err(exhausted),
            }
        }
        Ok(())
    }
}

impl<'a> Cover<'_, 'a> {
    fn grow_until(&mut self, enough: impl Fn(&Self) -> bool) -> Budgeted<()> {
        let _phase = info_span!("grow").entered();
        std::mem::swap(&mut self.novelty.work_left, &mut self.work_to_grow);
        let mut grown = Ok(Some(0));
        for batch in 0.. {
            self.novelty.label(&self.reachable, &mut self.labels);
            if !matches!(grown, Ok(Some(_))) || enough(self) {
                break;
            }
            grown = (0..16 << batch.min(8)).try_fold(None, |_, _| self.novelty.expand(&mut self.reachable));
        }
        std::mem::swap(&mut self.novelty.work_left, &mut self.work_to_grow);
        grown.map(drop).or_else(|why| if why == Exhausted::Effort { Ok(()) } else { Err(why) })
    }

    fn first_node(&self, claim: usize) -> Option<usize> {
        self.labels.iter().position(|label| label[to(claim)])
    }

    /// None if `claim` holds, or else the trap in which it fails.
    fn decide(&mut self, claim: usize) -> Budgeted<Option<usize>> {
        for trap in 0..self.traps.len() {
            if self.fails_in(trap, claim)? {
                return Ok(Some(trap));
            }
        }
        let to = self.claims[claim].to;
        let mut cubes = self.known.unfinished.remove(&to).unwrap_or_default();
        let decided = self.complete(claim, &mut cubes);
        if decided.is_err() {
            self.known.unfinished.insert(to, cubes);
        }
        decided
    }

    /// Adds to the `cubes` that lead to the claim's `to`, until they cover all that they must or there is a trap.
    fn complete(&mut self, claim: usize, cubes: &mut Vec<Facts>) -> Budgeted<Option<usize>> {
        let Context { circuit, blocks, supervisor, .. } = self.cone.context;
        let anchor = self.anchor(claim);
        self.generaliser = None;
        let (start, goal) =
            anchor.map_or((self.claims[claim].from, from(claim)), |it| (self.claims[it].to, to(it)));
        let mut all_sat =
            AllSat::new(circuit, blocks, &self.cone.blocks, &[start, !self.claims[claim].to], supervisor);
        let (mut removed, mut known) = (0, 0);
        loop {
            cubes[removed..].iter().for_each(|cube| all_sat.remove(&self.novelty.literals(cube)));
            let induction = self.cone.induction();
            induction.unreachable()[known..].iter().for_each(|cube| all_sat.remove(cube));
            (removed, known) = (cubes.len(), induction.unreachable().len());
            drop(induction);
            let latches: Vec<_> = self.novelty.latches().collect();
            let Some(state) = all_sat.pick(latches, &mut self.novelty.work_left)? else { break };
            let state = self.novelty.facts(&state);
            if self.find_way(&state, claim, cubes)?.is_none() {
                continue;
            }
            if let Some(trap) = self.settle(&state, claim, goal, cubes)? {
                return Ok(Some(trap));
            }
        }
        if self.claims[claim].from == Lit::TRUE {
            self.recurring.push(claim);
            self.known.recurring.push(self.claims[claim]);
        }
        Ok(None)
    }

    /// Where `AG EF p` holds, `AG EF q` is the same as `AG (p -> EF q)`. This is such a `p` that comes just before `q`.
    fn anchor(&self, claim: usize) -> Option<usize> {
        let Context { circuit, blocks, .. } = self.cone.context;
        let node = self.first_node(claim).filter(|_| self.claims[claim].from == Lit::TRUE)?;
        let before = &self.labels[self.reachable.nodes[node].parent?];
        let read = |claim: usize| blocks.read_by(circuit, [self.claims[claim].to]);
        let own = read(claim);
        let kinship = |&other: &usize| read(other).iter().filter(|block| own.contains(block)).count();
        self.recurring.iter().copied().filter(|&other| before[to(other)]).max_by_key(kinship)
    }

    /// Adds cubes, one of which has `state`. Or else it returns all that it has reached in vain.
    fn find_way(&mut self, state: &Facts, claim: usize, cubes: &mut Vec<Facts>) -> Budgeted<Option<Tree>> {
        let mut tree = self.novelty.start_in(state.clone());
        let mut hits = Vec::new();
        for _ in 0..self.expansions {
            let known = tree.nodes.len();
            let Some(node) = self.novelty.expand(&mut tree)? else { break };
            if self.novelty.goal(to(claim)) != 0 {
                return self.add_way(&tree, node, claim, cubes).map(|()| None);
            }
            for node in known..tree.nodes.len() {
                let around = cubes.iter().filter(|cube| cube.is_subset(&tree.nodes[node].state));
                hits.extend(around.min_by_key(|cube| narrowness(cube)).map(|cube| (node, cube)));
            }
            if !hits.is_empty() {
                break;
            }
        }
        hits.sort_by_key(|(_, cube)| narrowness(cube));
        let ways = hits.iter().take(RIVALS).map(|(node, cube)| self.novelty.cubes_before(&tree, *node, cube));
        let ways = ways.collect::<Budgeted<Vec<_>>>()?;
        let Some((way, raised)) = ways.into_iter().min_by_key(|way| way.0.last().map(narrowness)) else {
            return Ok(Some(tree));
        };
        cubes.extend(way);
        if let [earlier @ .., last] = &mut cubes[..]
            && earlier.len() > MANY
        {
            let Context { circuit, blocks, supervisor, .. } = self.cone.context;
            let (novelty, generaliser) = (
                &mut self.novelty,
                self.generaliser.get_or_insert_with(|| {
                    Generaliser::new(circuit, blocks, self.cone.induction().unreachable(), supervisor)
                }),
            );
            earlier[generaliser.cubes..].iter().for_each(|cube| generaliser.add(&novelty.literals(cube)));
            let wider = generaliser.widen(novelty.literals(last), &raised, &mut novelty.work_left)?;
            *last = novelty.facts(&wider);
        }
        Ok(None)
    }

    /// The claim's `to` is true at `node`.
    fn add_way(&mut self, tree: &Tree, node: usize, claim: usize, cubes: &mut Vec<Facts>) -> Budgeted<()> {
        let last = self.novelty.cube_of(tree, node, to(claim))?;
        let (before, _) = self.novelty.cubes_before(tree, node, &last)?;
        cubes.extend([last].into_iter().chain(before));
        Ok(())
    }

    /// No way was found from `state`. This covers it, or shows that it is not reachable, or finds a trap.
    /// Like it, the reachable states that are tried first have goal `start`.
    fn settle(
        &mut self,
        state: &Facts,
        claim: usize,
        start: usize,
        cubes: &mut Vec<Facts>,
    ) -> Budgeted<Option<usize>> {
        self.grow_until(|_| false)?;
        let mut alike: Vec<_> = (0..self.labels.len()).filter(|&at| self.labels[at][start]).collect();
        alike.sort_by_cached_key(|&at| self.reachable.nodes[at].state.difference_count(state));
        for node in alike {
            if let Some(trap) = self.try_reachable(node, claim, cubes)? {
                return Ok(Some(trap));
            }
        }
        if is_covered(state, cubes) {
            return Ok(None);
        }
        let _phase = info_span!("IC3 from power-up").entered();
        let goal = self.novelty.literals(state);
        let reached = self.novelty.deduce(&mut self.reachable, &mut self.cone.induction(), &goal)?;
        self.novelty.label(&self.reachable, &mut self.labels);
        reached.map_or(Ok(None), |(node, _)| self.try_reachable(node, claim, cubes))
    }

    /// Covers the state of `node`, in which the claim's `from` is true, unless it is a trap.
    fn try_reachable(
        &mut self,
        node: usize,
        claim: usize,
        cubes: &mut Vec<Facts>,
    ) -> Budgeted<Option<usize>> {
        let state = self.reachable.nodes[node].state.clone();
        if is_covered(&state, cubes) {
            return Ok(None);
        }
        let Some(mut onward) = self.find_way(&state, claim, cubes)? else { return Ok(None) };
        let _phase = info_span!("IC3 from state").entered();
        let Context { circuit, blocks, supervisor, .. } = self.cone.context;
        let mut induction =
            Induction::starting_in(circuit, blocks, supervisor, &self.novelty.literals(&state));
        match self.novelty.deduce(&mut onward, &mut induction, &[self.claims[claim].to])? {
            Some((end, _)) => self.add_way(&onward, end, claim, cubes).map(|()| None),
            None => {
                self.traps.push(Trap { node, head: claim, onward, labels: Vec::new(), induction });
                Ok(Some(self.traps.len() - 1))
            }
        }
    }

    /// Whether `claim` is shown to fail in `trap`.
    fn fails_in(&mut self, trap: usize, claim: usize) -> Budgeted<bool> {
        let Trap { node, onward, labels, induction, .. } = &mut self.traps[trap];
        self.novelty.label(onward, labels);
        if !self.labels[*node][from(claim)] || labels.iter().any(|label| label[to(claim)]) {
            return Ok(false);
        }
        let _phase = info_span!("fails_in").entered();
        Ok(self.novelty.deduce(onward, induction, &[self.claims[claim].to])?.is_none())
    }

    /// The way to the first state that violates `claim`, as far as the trap's proof shows.
    fn witness(&self, trap: usize, claim: usize) -> Witness {
        let (Trap { node, induction, .. }, tree) = (&self.traps[trap], &self.reachable);
        let is_inside = |&at: &usize| induction.allows(&self.novelty.literals(&tree.nodes[at].state));
        let inside = tree.ancestors(*node).take_while(is_inside);
        let first = inside.filter(|&at| self.labels[at][from(claim)]).last().unwrap_or(*node);
        self.novelty.witness(tree, first, &tree.nodes[first].reading)
    }
}

/// The novelty search's goals for a claim.
fn from(claim: usize) -> usize {
    2 * claim
}

fn to(claim: usize) -> usize {
    2 * claim + 1
}

/// Most latches are false most of the time, so one that must be true counts for several.
fn narrowness(cube: &Facts) -> usize {
    cube.ones().map(|fact| 1 + 3 * (fact % 2)).sum()
}

fn is_covered(state: &Facts, cubes: &[Facts]) -> bool {
    cubes.iter().any(|cube| cube.is_subset(state))
}
