//! The recursion against a search of listed states, with a table so small that garbage is collected all the time.

use std::collections::BTreeSet;

use biodivine_lib_bdd::Bdd;
use fastrand::Rng;

use super::{Direction, Event, Fixpoint, Store};
use crate::Unlimited;
use crate::bdd::{self, Bdds};

const BITS: usize = 8;
const CURRENT: [usize; BITS] = [0, 2, 4, 6, 8, 10, 12, 14];

fn is_set(state: u64, bit: usize) -> bool {
    state >> (BITS - 1 - bit) & 1 == 1
}

fn has(set: &Bdd, state: u64, next: u64) -> bool {
    bdd::evaluate(set, |level| is_set(if level % 2 == 0 { state } else { next }, level / 2))
}

fn random_event(bdds: &Bdds, random: &mut Rng) -> Event {
    let written: Vec<_> = CURRENT.into_iter().filter(|_| random.u8(..4) == 0).collect();
    let mut term = |_| {
        let literals = (0..2 * BITS).filter_map(|level| {
            let is_free = if written.contains(&(level & !1)) {
                random.u8(..8) == 0
            } else {
                level % 2 == 1 || random.u8(..5) > 0
            };
            (!is_free).then(|| (level, random.bool()))
        });
        bdds.cube(Vec::from_iter(literals))
    };
    Event { relation: bdds.any((0..2).map(&mut term).collect()).unwrap(), written }
}

fn leads(event: &Event, from: u64, to: u64) -> bool {
    let keeps = |bit: usize| event.written.contains(&(2 * bit)) || is_set(from, bit) == is_set(to, bit);
    (0..BITS).all(keeps) && has(&event.relation, from, to)
}

fn listed_closure(start: u64, within: &[u64], leads: impl Fn(u64, u64) -> bool) -> Vec<u64> {
    let (mut found, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(from) = pending.pop() {
        pending.extend(within.iter().filter(|&&to| leads(from, to) && found.insert(to)));
    }
    Vec::from_iter(found)
}

#[test]
fn closures_and_their_paths_are_those_of_a_search_of_listed_states() {
    let (bdds, mut longest, mut collections) = (Bdds::new(2 * BITS, &Unlimited).unwrap(), 0, 0);
    for seed in 0..150 {
        let mut random = Rng::with_seed(seed);
        let events: Vec<_> = (0..random.usize(4..16)).map(|_| random_event(&bdds, &mut random)).collect();
        let is_move = |from, to| events.iter().any(|event| leads(event, from, to));
        let framed = |event: &Event| {
            let kept = bdds.unchanged(CURRENT.into_iter().filter(|level| !event.written.contains(level)));
            bdds.and(&event.relation, &kept).unwrap()
        };
        let whole = Event {
            relation: bdds.any(events.iter().map(framed).collect()).unwrap(),
            written: CURRENT.into(),
        };
        let mut store = Store::default();
        let layers = [
            store.whole(&bdds, &whole).unwrap(),
            store.events(&bdds, &events, |level| [level; 2]).unwrap(),
            store.events(&bdds, &events, |level| [level / 8 * 8, level / 8 * 8 + 6]).unwrap(),
        ];
        let states: Vec<u64> = (0..1 << BITS).filter(|_| seed % 2 == 0 || random.u8(..5) > 0).collect();
        let (first, within) = (states[random.usize(..states.len())], bdds.set_of(&CURRENT, &states));
        let (after, before) =
            (listed_closure(first, &states, is_move), listed_closure(first, &states, |a, b| is_move(b, a)));
        let start = bdds.set_of(&CURRENT, &[first]);
        for layer in layers {
            let forwards =
                Fixpoint { layer, direction: Direction::Forwards, start: &start, within: Some(&within) };
            for (direction, expected) in [(Direction::Forwards, &after), (Direction::Backwards, &before)] {
                let closed = store.closure(&bdds, Fixpoint { direction, ..forwards }).unwrap();
                assert_eq!(
                    &Vec::from_iter((0..1 << BITS).filter(|&it| has(&closed, it, 0))),
                    expected,
                    "seed {seed}"
                );
            }
            let mut path = vec![after[random.usize(..after.len())]];
            let mut values: Vec<_> = (0..2 * BITS).map(|level| is_set(path[0], level / 2)).collect();
            let visit = |values: &[bool]| {
                path.push(CURRENT.iter().fold(0, |state, &level| state << 1 | u64::from(values[level])))
            };
            store.retrace(&bdds, forwards, &mut values, visit).unwrap();
            assert_eq!(path[path.len() - 1], first, "seed {seed}");
            assert!(
                path.windows(2).all(|pair| is_move(pair[1], pair[0]) && states.contains(&pair[1])),
                "seed {seed}"
            );
            longest = longest.max(path.len());
        }
        collections += usize::from(store.table.has_collected());
    }
    assert!(longest > 10 && collections > 50, "{longest} {collections}");
}
