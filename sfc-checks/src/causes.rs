//! Findings that have one cause, grouped under the one that shows it best.

use std::collections::VecDeque;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use sfc_model::{Check, Subject, Unit};

use crate::{Findings, Obstacle, Verdict};

/// `shared` has pairs of findings that one trap or one loop violates.
pub(crate) fn group(unit: &Unit, findings: &mut Findings, shared: &[(usize, usize)]) {
    let outcomes = &findings.outcomes;
    let violated: Vec<_> =
        (0..outcomes.len()).filter(|&index| outcomes[index].verdict == Verdict::Violated).collect();
    let origins = origins(unit, findings, &violated);

    let mut groups = UnionFind::<usize>::new(outcomes.len());
    shared.iter().for_each(|&(a, b)| _ = groups.union(a, b));
    let (mut of_origin, mut of_blame) = (FxHashMap::default(), FxHashMap::default());
    let mut distance = vec![0; outcomes.len()];
    for &index in &violated {
        let dead = |exit| origins.get(&Subject::Transition(exit));
        let origin = match (outcomes[index].check, outcomes[index].subject) {
            (Check::Reachable | Check::Fires | Check::Join, subject) => origins.get(&subject),
            (Check::Deadlock, Subject::Step(step))
                if unit.ways_out(step).all(|exit| dead(exit).is_some()) =>
            {
                unit.ways_out(step).next().and_then(dead)
            }
            // The only two exits, of which the first always wins.
            (Check::Conflict, Subject::Step(step)) => match unit.steps[step].exits[..] {
                [_, loser] if matches!(findings.obstacles.get(&loser), Some(Obstacle::Beaten(_))) => {
                    dead(loser)
                }
                _ => None,
            },
            _ => None,
        };
        if let (Check::Overflow, Some(fault)) = (outcomes[index].check, &outcomes[index].fault) {
            groups.union(index, *of_blame.entry(fault.blame).or_insert(index));
        }
        if let Some(&(origin, steps_away)) = origin {
            groups.union(index, *of_origin.entry(origin).or_insert(index));
            distance[index] = steps_away;
        }
    }

    let mut ranked = violated;
    // A join that starves further down is only a consequence.
    let follows = |index: usize| outcomes[index].check == Check::Join && distance[index] > 0;
    ranked.sort_by_key(|&index| {
        let outcome = &outcomes[index];
        let firings = outcome.fault.as_ref().map(|fault| fault.firings.len());
        (follows(index), outcome.check, outcome.guards_allow == Some(false), firings, distance[index])
    });
    let mut heads = FxHashMap::default();
    for index in ranked {
        let head = *heads.entry(groups.find_mut(index)).or_insert(index);
        findings.outcomes[index].cause = Some(head).filter(|&head| head != index);
    }
}

/// For each unreachable step and each transition that never fires: where upstream the token is stopped,
/// and how far away that is.
fn origins(unit: &Unit, findings: &Findings, violated: &[usize]) -> FxHashMap<Subject, (Subject, usize)> {
    let unreachable =
        violated.iter().map(|&index| &findings.outcomes[index]).filter(|it| it.check == Check::Reachable);
    let unreachable: Vec<_> = unreachable.map(|outcome| outcome.subject).collect();
    let stops =
        findings.obstacles.iter().filter(|(_, obstacle)| !matches!(obstacle, Obstacle::SourceUnreachable(_)));
    let stops: Vec<_> = stops.map(|(&id, _)| Subject::Transition(id)).collect();
    let has_no_entry = |subject: &&Subject| matches!(subject, Subject::Step(id) if unit.steps[*id].entries.is_empty() && !unit.steps[*id].initial);

    let mut origins = FxHashMap::default();
    // A step that nothing leads to is an origin too, and then any step of a part that nothing leads into.
    let first = stops.into_iter().chain(unreachable.iter().filter(has_no_entry).copied()).collect();
    for seeds in std::iter::once(first).chain(unreachable.iter().map(|&step| vec![step])) {
        let mut queue: VecDeque<_> = seeds.into_iter().map(|seed| (seed, seed, 0)).collect();
        while let Some((subject, origin, distance)) = queue.pop_front() {
            if origins.contains_key(&subject) {
                continue;
            }
            origins.insert(subject, (origin, distance));
            let dead = |next: &Subject| match next {
                Subject::Transition(id) => findings.obstacles.contains_key(id),
                step => unreachable.binary_search(step).is_ok(),
            };
            queue.extend(
                downstream(unit, subject).into_iter().filter(dead).map(|next| (next, origin, distance + 1)),
            );
        }
    }
    origins
}

/// A transition's targets; a step's exits and the initial steps of the charts that it starts.
fn downstream(unit: &Unit, subject: Subject) -> Vec<Subject> {
    match subject {
        Subject::Transition(id) => unit.transitions[id].targets.iter().copied().map(Subject::Step).collect(),
        Subject::Step(id) => {
            let step = &unit.steps[id];
            let nested = step.associations.iter().flat_map(|&(action, _)| unit.initial_steps(action));
            step.exits.iter().copied().map(Subject::Transition).chain(nested.map(Subject::Step)).collect()
        }
        Subject::Property(_) | Subject::Monitor(_) => Vec::new(),
    }
}
