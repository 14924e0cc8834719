//! Requirement patterns, and the advice on properties.

use fastrand::Rng;
use sfc_checks::{MethodName, Methods, Options, Unlimited, Verdict};
use sfc_model::Check;

use crate::agreement::finds_no_fair_path;
use crate::explicit::Graph;
use crate::random::{Sample, compare_samples, pick};
use crate::support::{Folder, check, holds, program};

/// `x` is on from the second scan after `a` until `b`.
const MOTOR: &str = "INITIAL_STEP idle: END_STEP STEP warn: y(N); END_STEP STEP run: x(N); END_STEP
    idle -> warn := a;
    warn -> run := TRUE;
    run -> idle := b AND NOT c;";

#[test]
fn each_pattern_is_the_formula_that_defines_it() {
    let mut verdicts = std::collections::BTreeSet::new();
    compare_samples(60, |seed| {
        let (sample, mut random) = (Sample::new(seed), Rng::with_seed(seed));
        let atoms = ["a", "x", "NOT y", "s0.X", "NOT s0.X", "(m OR b)", "work.Q", "(NOT a AND n)"];
        let (p, q, scans) = (pick(&mut random, &atoms), pick(&mut random, &atoms), random.usize(..4));
        let in_time = (0..scans).fold(q.to_string(), |later, _| format!("({q} OR AX {later})"));
        let pairs = [
            (format!("ALWAYS POSSIBLY {p}"), format!("AG EF {p}")),
            (format!("POSSIBLY {p}"), format!("EF {p}")),
            (format!("{p} LEADS TO {q}"), format!("AX AG ({p} -> AF {q})")),
            (format!("{p} LEADS TO {q} WITHIN {scans} SCANS"), format!("AX AG ({p} -> {in_time})")),
            (format!("{p} PRECEDES {q}"), format!("NOT E[NOT {p} U {q} AND NOT {p}]")),
            (format!("ALWAYS {p} -> EF {q}"), format!("AX AG ({p} -> EF {q})")),
            (format!("ALWAYS {p} OR {q}"), format!("AX AG ({p} OR {q})")),
            (format!("NEVER {p} AND {q}"), format!("AX AG NOT ({p} AND {q})")),
        ];
        let given: String = sample.spec.lines().filter(|it| !it.starts_with("SPEC")).collect();
        let with = |formulas: Vec<&String>| {
            let spec = formulas.iter().fold(given.clone(), |spec, it| format!("{spec}SPEC {it};\n"));
            Sample { spec, ..sample.clone() }.unit()
        };
        let Ok(plain) = with(pairs.iter().map(|it| &it.1).collect()) else { return false };
        let Some(graph) = Graph::explore(&plain, 500) else { return false };
        let methods =
            [Methods::Auto, Methods::Bdd, Methods::Favouring(MethodName::Novelty)][seed as usize % 3];
        let options = Options { checks: vec![Check::Spec], statistics: true, methods, jobs: None };
        let patterns = with(pairs.iter().map(|it| &it.0).collect()).unwrap();
        let found = sfc_checks::check(&[patterns], &options, &Unlimited);
        let fair = graph.globally(&graph.everything());
        if !fair.contains(&true) {
            assert!(finds_no_fair_path(&found), "seed {seed}, {sample}");
            return false;
        }
        let found = found.unwrap_or_else(|error| panic!("{error}\nseed {seed}, {sample}"));
        let states = found[0].statistics.as_ref().unwrap().reachable_states.clone().unwrap();
        assert_eq!(states, graph.count_without_inputs().into(), "a pattern adds no state: seed {seed}");
        for (at, property) in plain.spec.properties.iter().enumerate() {
            // The last two are invariants, which ignore fairness.
            if at >= 6 && !plain.spec.fairness.is_empty() {
                continue;
            }
            let satisfying = graph.satisfying(&property.formula, &fair);
            let expected = satisfying.iter().zip(&graph.depth).all(|(&holds, &depth)| holds || depth > 0);
            assert_eq!(
                found[0].outcomes[at].verdict == Verdict::Holds,
                expected,
                "{}, seed {seed}, {sample}",
                pairs[at].0
            );
            verdicts.insert((at, expected));
        }
        true
    });
    assert_eq!(verdicts.len(), 16);
}

#[test]
fn fairness_hides_no_broken_pattern_invariant() {
    let project = program("INITIAL_STEP s: END_STEP STEP trap: x(N); END_STEP\ns -> trap := a;");
    let output =
        check(&project, "FAIRNESS s.X; SPEC it := NEVER x; SPEC fair := AX AG NOT x;", "--checks spec");
    assert_eq!(output.violated(), ["spec:it"]);
}

#[test]
fn a_deadline_in_time_counts_each_scan_as_long_as_it_may_take() {
    let project = program(
        "INITIAL_STEP s: END_STEP STEP t: END_STEP STEP u: x(N); END_STEP\ns -> t := a;\nt -> u := t.T >= T#1s;",
    );
    for (cycle, deadline, verdict) in [
        ("10ms", "T#1s", "holds"),
        ("10ms", "T#999ms", "violated"),
        ("300ms", "T#1200ms", "holds"),
        ("300ms", "T#1199ms", "violated"),
        ("200ms..300ms", "T#1299ms", "holds"),
        ("200ms..300ms", "T#1298ms", "violated"),
        ("10ms", "100 SCANS", "holds"),
        ("10ms", "99 SCANS", "violated"),
    ] {
        let spec = format!("SPEC it := t.X LEADS TO x WITHIN {deadline};");
        let output = check(&project, &spec, &format!("--checks spec --cycle-time {cycle}"));
        assert_eq!(output.result("spec:it")["verdict"], verdict, "{deadline} at {cycle}");
    }
}

#[test]
fn the_trace_of_a_deadline_ends_when_it_is_missed_and_replays_without_the_spec() {
    for deadline in ["3 SCANS", "T#30ms"] {
        let folder = Folder::with(&[
            ("p.st", &program(MOTOR)),
            ("p.spec", &format!("SPEC it := x LEADS TO idle.X WITHIN {deadline};")),
        ]);
        let output = folder.sfcv("check p.st --spec p.spec --checks spec --cycle-time 10ms --format json");
        let trace = &output.result("spec:it")["trace"];
        let scans: u64 = trace["states"].as_array().unwrap()[1..]
            .iter()
            .map(|it| it["repeat"].as_u64().unwrap_or(1))
            .sum();
        assert_eq!((scans, trace.to_string().contains("wait")), (5, false), "{trace}");
        folder.write("run.json", &output.stdout);
        assert_eq!(folder.sfcv("simulate p.st --inputs run.json").status, 0);
    }
}

#[test]
fn a_faulty_pattern_says_what_is_wrong() {
    for (pattern, message) in [
        ("a LEADS TO x WITHIN T#1s", "needs a cycle time"),
        ("a LEADS TO x WITHIN 5", "has no unit"),
        ("a LEADS TO x WITHIN -1 SCANS", "not negative"),
        ("a LEADS TO EF x WITHIN 1 SCANS", "neither side"),
        ("a LEADS x", "`TO`"),
        ("AG (ALWAYS x)", "a pattern is a whole SPEC"),
    ] {
        let output = check(&program(MOTOR), &format!("SPEC {pattern};"), "");
        assert!(output.status == 2 && output.stderr.contains(message), "{pattern}: {}", output.stderr);
    }
}

#[test]
fn the_words_of_patterns_can_still_be_names() {
    let project = program(&format!("VAR_INPUT always, never, leads, accept : BOOL; END_VAR {MOTOR}"));
    holds(
        &project,
        "",
        &["always OR NOT always", "never -> never", "EF (leads AND accept)", "NEVER never AND NOT never"],
    );
}

#[test]
fn a_premise_that_never_occurs_is_a_warning() {
    for (property, is_vacuous) in [
        ("ALWAYS x AND y -> a", true),
        ("AG ((x -> NOT y) AND (x AND y -> AF a))", true),
        ("x AND idle.X LEADS TO y", true),
        ("x AND y LEADS TO a WITHIN 2 SCANS", true),
        ("a PRECEDES x AND y", true),
        ("ALWAYS x -> NOT y", false),
        ("y LEADS TO x", false),
        ("AG (idle.X AND a AND b AND c -> NOT x)", false),
        // It is true at power-up alone, which the pattern does not speak of.
        ("ALWAYS idle.X AND a AND c -> x", true),
    ] {
        let output = check(&program(MOTOR), &format!("SPEC it := {property};"), "--checks spec");
        let result = output.result("spec:it");
        let warns = output.stderr.contains("holds only because this never occurs");
        assert_eq!(
            (output.status, result["vacuous"] == true, warns),
            (0, is_vacuous, is_vacuous),
            "{property}"
        );
    }
}

#[test]
fn the_lines_that_are_offered_mend_the_property() {
    let project = program(MOTOR);
    for (property, cure) in [
        ("AG (idle.X AND a -> b OR c OR y) OR FALSE", None),
        ("AG (idle.X -> NOT a OR b)", Some("SPEC it := ALWAYS (idle.X -> NOT a OR b);")),
        ("AG (idle.X -> NOT a OR AX x)", Some("SPEC it := ALWAYS (idle.X -> NOT a OR AX x);")),
        ("AG NOT a", None),
        ("x LEADS TO idle.X", Some("FAIRNESS b AND NOT c;")),
        ("TRUE LEADS TO y", Some("FAIRNESS a;\nFAIRNESS b AND NOT c;")),
        ("x LEADS TO x AND y", None),
    ] {
        let spec = format!("SPEC it := {property};");
        // In the scan that enters `idle`, a is free.
        let project = if property.starts_with("AG (idle.X") {
            project.replace("b AND NOT c", "b AND NOT a")
        } else {
            project.clone()
        };
        let result = check(&project, &spec, "--checks spec").result("spec:it");
        let mut lines: Vec<_> =
            result["cure"].as_array().into_iter().flatten().map(|it| it.as_str().unwrap()).collect();
        lines.sort();
        assert_eq!(
            (result["verdict"].as_str(), lines.join("\n").as_str()),
            (Some("violated"), cure.unwrap_or_default())
        );
        if let Some(cure) = cure {
            let mended = if cure.starts_with("SPEC") { cure.into() } else { spec.clone() + cure };
            assert_eq!(check(&project, &mended, "--checks spec").status, 0, "{mended}");
            let text = Folder::with(&[("p.st", &project), ("p.spec", &spec)])
                .sfcv("check p.st --spec p.spec")
                .stdout;
            assert!(text.contains("fails only") && lines.iter().all(|it| text.contains(it)), "{text}");
        }
    }
}

#[test]
fn the_automata_leave_out_what_remembers_the_run() {
    for pattern in ["a LEADS TO x WITHIN 2 SCANS", "a LEADS TO x WITHIN T#1s", "a PRECEDES x"] {
        let output =
            Folder::with(&[("p.st", &program(MOTOR)), ("p.spec", &format!("SPEC NEVER z; SPEC {pattern};"))])
                .sfcv("export p.st --spec p.spec --to tchecker --cycle-time 10ms --checks spec");
        assert!(output.status == 0 && output.stderr.contains("left out"), "{output:?}");
        assert_eq!(output.stdout.matches("labels:").count(), 1, "{output:?}");
    }
}

#[test]
fn a_formula_that_speaks_only_of_power_up_gets_a_warning() {
    let slips = ["x -> y", "AG x -> y", "AG x -> AF y", "x -> AF y", "AG x AND AG y AND NOT z"];
    let meant = ["AG (x -> NOT y)", "AG x -> AG y", "AG NOT z AND EF x", "AX (a -> y)"];
    for (formula, warns) in slips.map(|it| (it, true)).into_iter().chain(meant.map(|it| (it, false))) {
        let output = check(&program(MOTOR), &format!("SPEC {formula};"), "");
        assert_eq!(output.stderr.contains("checked only at power-up"), warns, "{formula}");
    }
}

#[test]
fn a_violated_pattern_is_explained() {
    for (pattern, sentence) in [
        ("POSSIBLY x AND y", "no inputs bring this about"),
        ("x PRECEDES a", "it fails at power-up"),
        ("x LEADS TO idle.X WITHIN 3 SCANS", "the wait that begins in scan 2 takes too long"),
    ] {
        let output = Folder::with(&[("p.st", &program(MOTOR)), ("p.spec", &format!("SPEC {pattern};"))])
            .sfcv("check p.st --spec p.spec");
        assert!(output.stdout.contains(sentence), "{output:?}");
    }
}

#[test]
fn a_slip_in_a_spec_gets_the_help_that_mends_it() {
    for (spec, help) in [
        ("NEVER x;", "put `SPEC` before it"),
        ("SPEC it = NEVER x;", "`:=`"),
        ("ASSUME NEVER a AND b;", "`NOT (p)`"),
        ("SPEC ALWAYS x LEADS TO y;", "leave `ALWAYS` out"),
        ("SPEC ALWAYS x => y;", "`p -> q`"),
        ("SPEC ALWAYS x IMPLIES y;", "`p -> q`"),
        ("SPEC ALWAYS IF x THEN y;", "`p -> q`"),
        ("SPEC NEVER 'x';", "`'...'`"),
        ("SPEC NEVER run.T > 3000;", "T#3s"),
        ("ACCEPT fires idle -> warn BECAUSE 'known';", "in quotes"),
    ] {
        let output = check(&program(MOTOR), spec, "");
        assert!(output.status == 2 && output.stderr.contains(help), "{spec}: {}", output.stderr);
    }
    let folder = Folder::with(&[("p.st", &program(MOTOR)), ("p.spec", "SPEC NEVER x;")]);
    for arguments in [
        &["check", "p.st", "p.spec"][..],
        &["check", "p.st", "-p", "FAIRNESS a;"],
        &["check", "p.st", "-p", "SPEC x;"],
    ] {
        assert!(crate::support::sfcv(folder.path(), arguments).stderr.contains("`--spec"), "{arguments:?}");
    }
}

#[test]
fn uppaal_gets_a_leads_to_whose_cause_is_false_at_power_up() {
    let spec = "SPEC later := warn.X LEADS TO x; SPEC first := idle.X LEADS TO x;";
    let folder = Folder::with(&[("p.st", &program(MOTOR)), ("p.spec", spec)]);
    let output = folder.sfcv("export p.st --spec p.spec --checks spec --to uppaal --cycle-time 10ms");
    assert!(output.stdout.matches("--&gt;").count() == 1 && output.stderr.contains("first"), "{output:?}");
}

#[test]
fn no_line_is_offered_that_would_only_hide_the_finding() {
    let cure = |chart: &str, property: &str| {
        let result =
            check(&program(chart), &format!("SPEC it := {property};"), "--checks spec").result("spec:it");
        assert_eq!(result["verdict"], "violated");
        result["cure"].as_array().map_or(0, Vec::len)
    };
    // A request that comes while the motor stops is lost, however often others come.
    assert_eq!((cure(MOTOR, "a LEADS TO x"), cure(MOTOR, "b LEADS TO x")), (0, 1));
    let once = "INITIAL_STEP s: END_STEP STEP t: x(N); END_STEP\ns -> t := TRUE;";
    assert_eq!((cure(once, "AG (s.X -> x)"), cure(once, "AG (a -> x)")), (0, 1));
}
