//! Charts that are Petri nets: each transition has an input of its own. They are too wide for the explicit search of the scan, but
//! reach just the markings of the token game, which can be listed.

use std::collections::{BTreeSet, HashMap};

use fastrand::Rng;
use sfc_checks::{Findings, MethodName, Methods, Options, Unlimited, Verdict};
use sfc_model::tokens::Marking;
use sfc_model::{Check, StepId, Subject, Unit};

use crate::random::{Sample, compare_samples};
use crate::support::check;

/// State machines whose transitions take up to three of them at once. So it is safe, unless it has a `stray` transition.
fn net(seed: u64, stray: bool) -> Sample {
    let mut random = Rng::with_seed(seed);
    let sizes: Vec<_> = (0..random.usize(2..7)).map(|_| random.usize(2..5)).collect();
    let mut transitions = Vec::new();
    for (machine, &size) in sizes.iter().enumerate() {
        for from in 0..size + 1 {
            let mut ends = vec![(machine, from % size, (from + 1 + from / size) % size)];
            while random.u8(..3) == 0 {
                let other = random.usize(..sizes.len());
                if ends.iter().all(|it| it.0 != other) {
                    ends.push((other, random.usize(..sizes[other]), random.usize(..sizes[other])));
                }
            }
            let side = |pick: fn(&(usize, usize, usize)) -> usize| {
                ends.iter().map(|it| format!("m{}_{}", it.0, pick(it))).collect()
            };
            transitions.push([side(|it| it.1), side(|it| it.2)]);
        }
    }
    transitions.extend(stray.then(|| [vec!["m0_1".to_string()], vec!["m1_1".to_string()]]));
    let list = |steps: &Vec<String>| {
        if steps.len() == 1 { steps[0].clone() } else { format!("({})", steps.join(", ")) }
    };
    let mut chart = "PROGRAM p VAR_INPUT".to_string();
    (0..transitions.len()).for_each(|n| chart += &format!(" go{n} : BOOL;"));
    chart += " END_VAR\n";
    for (machine, &size) in sizes.iter().enumerate() {
        (0..size).for_each(|n| {
            chart += &format!("{}STEP m{machine}_{n}: END_STEP\n", if n == 0 { "INITIAL_" } else { "" })
        });
    }
    for (n, [sources, targets]) in transitions.iter().enumerate() {
        chart +=
            &format!("TRANSITION FROM {} TO {} := go{n}; END_TRANSITION\n", list(sources), list(targets));
    }
    Sample { chart: chart + "END_PROGRAM", ..Sample::default() }
}

/// The markings, and for each those that one firing leads from.
fn play(unit: &Unit) -> (Vec<Marking>, Vec<Vec<usize>>) {
    let (mut markings, mut before) = (vec![Marking::initial(unit)], vec![Vec::new()]);
    let mut numbers = HashMap::from([(Marking::initial(unit), 0)]);
    for from in 0.. {
        let Some(marking) = markings.get(from).cloned() else { break };
        for id in unit.transitions.indices() {
            let mut next = marking.clone();
            if next.fire(unit, id) {
                let to = *numbers.entry(next).or_insert_with_key(|next| {
                    markings.push(next.clone());
                    before.push(Vec::new());
                    markings.len() - 1
                });
                before[to].push(from);
            }
        }
    }
    (markings, before)
}

fn expected(
    unit: &Unit,
    markings: &[Marking],
    before: &[Vec<usize>],
    check: Check,
    subject: Subject,
) -> bool {
    let always_possible = |step: StepId, is_marked: bool| {
        let mut pending: Vec<_> =
            (0..markings.len()).filter(|&at| markings[at].0.contains(&step) == is_marked).collect();
        let mut found = BTreeSet::from_iter(pending.clone());
        while let Some(at) = pending.pop() {
            pending.extend(before[at].iter().filter(|&&it| found.insert(it)));
        }
        found.len() == markings.len()
    };
    let some = |test: &dyn Fn(&Marking) -> bool| markings.iter().any(test);
    match (check, subject) {
        (Check::Reachable, Subject::Step(step)) => some(&|it| it.0.contains(&step)),
        (Check::Recurrent, Subject::Step(step)) => always_possible(step, true),
        (Check::Deadlock, Subject::Step(step)) => always_possible(step, false),
        // A run can rest in any marking.
        (Check::Inevitable, Subject::Step(step)) => !some(&|it| !it.0.contains(&step)),
        (Check::Conflict, Subject::Step(step)) => {
            !some(&|it| unit.steps[step].exits.iter().filter(|&&exit| it.enables(unit, exit)).count() > 1)
        }
        (Check::Overflow, Subject::Step(step)) => {
            !some(&|it| unit.transitions.indices().any(|id| it.overflows(unit, id, step)))
        }
        (Check::Fires | Check::Join, Subject::Transition(id)) => some(&|it| it.enables(unit, id)),
        other => panic!("{other:?} is not asked"),
    }
}

fn decide(unit: &Unit, checks: &[Check], methods: Methods) -> Findings {
    let options = Options { checks: checks.to_vec(), statistics: true, methods, jobs: None };
    sfc_checks::check(std::slice::from_ref(unit), &options, &Unlimited).unwrap().remove(0)
}

fn agree(count: u64, stray: bool, checks: &[Check]) -> BTreeSet<(Check, bool)> {
    let mut by_saturation = BTreeSet::new();
    compare_samples(count, |seed| {
        let sample = net(seed, stray);
        let unit = sample.unit().unwrap();
        let (markings, before) = play(&unit);
        for methods in [Methods::Auto, Methods::Favouring(MethodName::Saturation)] {
            let findings = decide(&unit, checks, methods);
            for it in &findings.outcomes {
                let holds = expected(&unit, &markings, &before, it.check, it.subject);
                let verdict = if holds { Verdict::Holds } else { Verdict::Violated };
                assert_eq!(
                    it.verdict,
                    verdict,
                    "{:?} {}, {methods:?}, seed {seed}, {sample}",
                    it.check,
                    it.subject.name(&unit)
                );
                by_saturation.extend((it.method == Some("saturation")).then_some((it.check, holds)));
            }
            let states = findings.statistics.unwrap().reachable_states.unwrap();
            assert!(stray || states == markings.len().into(), "{methods:?}, seed {seed}, {sample}");
        }
        true
    });
    by_saturation
}

#[test]
fn saturation_finds_the_markings_of_a_safe_net_and_all_that_follows_from_them() {
    let checks = [
        Check::Reachable,
        Check::Recurrent,
        Check::Deadlock,
        Check::Inevitable,
        Check::Conflict,
        Check::Fires,
    ];
    let decided = agree(60, false, &[&checks[..], &[Check::Overflow, Check::Join]].concat());
    assert!(
        checks.iter().all(|&check| decided.contains(&(check, true)) && decided.contains(&(check, false))),
        "{decided:?}"
    );
}

#[test]
fn the_token_game_of_an_unsafe_net_is_that_of_the_explicit_search() {
    let decided = agree(60, true, &[Check::Overflow, Check::Join]);
    assert!(
        decided.is_superset(&[(Check::Overflow, true), (Check::Overflow, false), (Check::Join, true)].into())
    );
}

/// Only a reading with both inputs true leads to `s3`, and no part of the scan has one.
#[test]
fn no_verdict_rests_on_parts_that_a_whole_scan_leads_out_of() {
    let chart = "PROGRAM p VAR_INPUT a, b, c : BOOL; END_VAR
        INITIAL_STEP s0: END_STEP STEP s1: END_STEP STEP s2: END_STEP STEP s3: END_STEP
        INITIAL_STEP t0: END_STEP STEP t1: END_STEP
        TRANSITION FROM s0 TO s1 := a AND t0.X; END_TRANSITION TRANSITION FROM t0 TO t1 := b AND s0.X; END_TRANSITION
        TRANSITION FROM s1 TO s2 := c AND t0.X; END_TRANSITION TRANSITION FROM s1 TO s3 := c AND t1.X; END_TRANSITION
        TRANSITION FROM s2 TO s0 := c; END_TRANSITION END_PROGRAM";
    let unit = Sample { chart: chart.into(), ..Sample::default() }.unit().unwrap();
    let findings = decide(&unit, &[Check::Reachable], Methods::Favouring(MethodName::Saturation));
    assert!(
        findings.outcomes.iter().all(|it| it.verdict == Verdict::Holds && it.method == Some("saturation"))
    );
    assert_eq!(findings.statistics.unwrap().reachable_states.unwrap(), 6u8.into());
}

/// Whatever the variable order, the BDD of each formula alone is large.
#[test]
fn a_formula_that_is_small_only_among_the_reachable_states_is_decided() {
    let (count, mut random) = (60, Rng::with_seed(1));
    let mut chart = "PROGRAM p VAR_INPUT go : BOOL; END_VAR\n".to_string();
    for n in 0..count {
        let guard = if n == 0 { "go".into() } else { format!("go AND on{}.X", n - 1) };
        chart += &format!(
            "INITIAL_STEP off{n}: END_STEP STEP on{n}: END_STEP TRANSITION FROM off{n} TO on{n} := {guard}; END_TRANSITION\n"
        );
    }
    // The networks go on one after the other, so none is ever on while an earlier one is off.
    let mut overtakes = |_| {
        let later = random.usize(1..count);
        format!("on{later}.X AND off{}.X", random.usize(..later))
    };
    let never = (0..count).map(&mut overtakes).collect::<Vec<_>>().join(" OR ");
    let spec = format!(
        "SPEC never := AG NOT ({never}); SPEC once := AG NOT ({never} OR on59.X); SPEC nested := AG AX NOT ({never});"
    );
    assert_eq!(
        check(&(chart + "END_PROGRAM"), &spec, "--checks spec --engine bdd").violated(),
        ["spec:once"]
    );
}

#[test]
fn the_reading_at_rest_keeps_to_the_assumptions() {
    let mut sample = net(7, false);
    sample.chart = sample.chart.replace("VAR_INPUT", "VAR_INPUT ok : BOOL;").replace(":= go", ":= ok AND go");
    let output = check(&sample.chart, "ASSUME ok;", "--without reach --stats -v");
    let (markings, _) = play(&sample.unit().unwrap());
    assert_eq!(output.json()["units"][0]["reachable_states"], markings.len().to_string());
    assert_eq!(output.result("reachable:m0_0")["method"], "saturation");
    assert!(!output.stderr.contains("whole scan"), "{}", output.stderr);
}

#[test]
fn a_large_formula_with_shared_gates_is_decided() {
    let chart = "PROGRAM p VAR_INPUT a, b, c : UINT; END_VAR INITIAL_STEP s: END_STEP END_PROGRAM";
    assert!(
        check(chart, "SPEC AG EX (a * 37 + b * 11 + c * 5 > 5000);", "--checks spec").violated().is_empty()
    );
}
