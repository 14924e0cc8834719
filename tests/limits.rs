//! Charts that are too large for the exact search, and what happens at a limit.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{Folder, check};

/// Stations that hand parts on. With `jam`, the last one can stop for good.
fn line(stations: usize, jam: bool) -> String {
    let inputs: String = (0..stations).map(|n| format!(", arrived{n}, done{n}")).collect();
    let mut text = format!("PROGRAM line VAR_INPUT feed, taken{inputs} : BOOL; END_VAR\n");
    for n in 0..stations {
        let next = |step: &str| if n + 1 < stations { format!("{step}{}.X", n + 1) } else { "taken".into() };
        let mut links = vec![
            ("empty", "load", if n > 0 { format!("full{}.X", n - 1) } else { "feed".into() }),
            ("load", "work", format!("arrived{n}")),
            ("work", "full", format!("done{n}")),
            ("full", "unload", next("empty")),
            ("unload", "empty", next("work")),
        ];
        links.extend((jam && n + 1 == stations).then(|| ("work", "jammed", "taken".into())));
        for (from, to, guard) in links {
            let kind = if to == "empty" { "INITIAL_STEP" } else { "STEP" };
            text += &format!("{kind} {to}{n}: END_STEP\n");
            text += &format!("TRANSITION FROM {from}{n} TO {to}{n} := {guard}; END_TRANSITION\n");
        }
    }
    text + "END_PROGRAM"
}

/// A line, and beside it a register that scrambles itself. No variable order suits that.
fn line_and_scrambler() -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut bit = || format!("r{}", random.usize(..80));
    let names: Vec<_> = (0..80).map(|n| format!("r{n}")).collect();
    let code: String = names
        .iter()
        .map(|name| format!("{name} := {name} XOR feed XOR ({} AND {});", bit(), bit()))
        .collect();
    let declared =
        line(60, false).replacen("END_VAR", &format!("END_VAR VAR {} : BOOL; END_VAR", names.join(", ")), 1);
    declared.replace(
        "END_PROGRAM",
        &format!("INITIAL_STEP s: mix(); END_STEP ACTION mix: {code} END_ACTION END_PROGRAM"),
    )
}

/// Only the exact search can decide the first property.
const EASY_AND_HARD: &str = "SPEC hard := AG (r0 -> EG NOT r1 OR EX r2 OR EF r3);
    SPEC easy := AG (load1.X -> unload0.X);
    SPEC wrong := AG NOT (work0.X AND work59.X);";

fn verdicts(output: &crate::support::Output) -> [String; 3] {
    ["hard", "easy", "wrong"]
        .map(|name| output.result(&format!("spec:{name}"))["verdict"].as_str().unwrap().into())
}

#[test]
fn a_long_line_is_decided_and_always_in_the_same_words() {
    let spec = "SPEC ends := AG NOT (work0.X AND work39.X);";
    let output = check(&line(40, false), spec, "");
    assert_eq!(output.violated(), ["spec:ends"]);
    assert_eq!(output.stdout, check(&line(40, false), spec, "").stdout);
}

#[test]
fn a_trap_is_found_in_a_long_line() {
    let output = check(&line(30, true), "", "--checks deadlock");
    let violated = output.violated();
    assert!(violated.contains(&"deadlock:full28".into()) && !violated.contains(&"deadlock:work28".into()));
}

#[test]
fn at_the_memory_limit_what_was_decided_is_kept() {
    let output = check(&line_and_scrambler(), EASY_AND_HARD, "--checks spec --max-memory 150M");
    assert_eq!(verdicts(&output), ["unknown", "holds", "violated"]);
    let hard = output.result("spec:hard");
    assert!(
        hard["reason"].as_str().unwrap().contains("memory")
            && hard["hint"].as_str().unwrap().contains("--max-memory")
    );
}

#[test]
fn at_the_time_limit_nothing_is_guessed() {
    let output = check(&line_and_scrambler(), EASY_AND_HARD, "--checks spec --engine bdd --timeout 0.000001");
    assert_eq!((output.status, verdicts(&output)), (3, ["unknown"; 3].map(String::from)));
    assert!(output.result("spec:easy")["reason"].as_str().unwrap().contains("time"));
}

#[test]
fn too_many_variables_end_in_unknown() {
    let names: Vec<_> = (0..33_000).map(|n| format!("i{n}")).collect();
    let chart = format!(
        "PROGRAM p VAR_INPUT {} : BOOL; END_VAR INITIAL_STEP s: END_STEP END_PROGRAM",
        names.join(", ")
    );
    let output = check(&chart, &format!("SPEC EX ({});", names.join(" AND ")), "--checks spec,reachable");
    assert_eq!((output.status, &output.result("reachable:s")["verdict"]), (3, &"holds".into()));
    assert!(output.result("spec:spec1")["reason"].as_str().unwrap().contains("BDD variables"));
}

#[test]
#[cfg(unix)]
fn ctrl_c_reports_what_is_known() {
    let folder = Folder::with(&[("p.st", &line_and_scrambler()), ("p.spec", EASY_AND_HARD)]);
    let mut child = Command::new(env!("CARGO_BIN_EXE_sfcv"))
        .args("check p.st --spec p.spec --checks spec --format json -v".split(' '))
        .current_dir(folder.path())
        .stdout(std::fs::File::create(folder.path().join("out")).unwrap())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // By the third round of the hard property, the easy ones have had their turns.
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("round=2")));
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    log.for_each(drop);
    let status = child.wait().unwrap().code().unwrap();
    let stdout = std::fs::read_to_string(folder.path().join("out")).unwrap();
    let output = crate::support::Output { status, stdout, stderr: String::new() };
    assert_eq!((status, verdicts(&output)), (1, ["unknown", "holds", "violated"].map(String::from)));
    assert!(output.result("spec:hard")["reason"].as_str().unwrap().contains("interrupted"));
}

#[test]
fn a_run_that_is_too_long_to_replay_leaves_its_verdict() {
    let chart = crate::support::program("INITIAL_STEP s: END_STEP");
    let output =
        check(&chart, "SPEC it := a LEADS TO x WITHIN 1999999999 SCANS;", "--checks spec --timeout 1");
    assert!(output.result("spec:it")["verdict"] != "holds" && output.result("spec:it")["trace"].is_null());
}
