//! Which method has decided a result, and how often runs are replayed.

use crate::support::{Folder, check, program};

const TRAP: &str = "INITIAL_STEP s: END_STEP STEP t: END_STEP STEP trap: x(N); END_STEP
    s -> t := a;
    t -> s := b;
    t -> trap := c;";

#[test]
fn statistics_name_the_method_of_each_decided_result() {
    let project = program(TRAP);
    let named = |options| {
        let results = check(&project, "SPEC NEVER x;", options).results();
        (results.iter().filter(|it| it.1["method"].is_string()).count(), results.len())
    };
    let (all, results) = named("--stats");
    assert_eq!((all, named("")), (results, (0, results)));

    let unknown = check(&project, "SPEC it := AF x;", "--stats --timeout 0.000001").result("spec:it");
    assert!(unknown["verdict"] == "unknown" && unknown.get("method").is_none(), "{unknown}");

    let folder = Folder::with(&[("p.st", &project)]);
    let text = folder.sfcv("check p.st --stats -p !x").stdout;
    let line = text.lines().find_map(|it| it.strip_prefix("  decided by: ")).unwrap();
    let counts = line.split(", ").map(|it| it.rsplit_once(' ').unwrap().1.parse::<usize>().unwrap());
    assert_eq!(counts.sum::<usize>(), results);
    assert!(!folder.sfcv("check p.st").stdout.contains("decided by"));
}

#[test]
fn many_properties_are_one_job_and_share_the_replay_of_their_trap() {
    let output = check(&program(TRAP), &"SPEC AG EF s.X; SPEC AG EF t.X;".repeat(20), "--checks spec -v");
    let traced = output.results().into_iter().filter(|it| it.1["trace"].is_object());
    assert_eq!((output.violated().len(), traced.count()), (40, 40));
    let closed = |phase: &str| {
        let spans = output.stderr.lines().filter_map(|line| line.split_once(": close")?.0.rsplit(':').next());
        spans.filter(|span| span.starts_with(phase)).count()
    };
    assert_eq!((closed("spec{"), closed("replay{")), (1, 1), "{}", output.stderr);
}

#[test]
fn of_many_endless_runs_the_first_are_shown_and_the_others_confirmed() {
    // The first scan picks the one step that may be passed by, so each finding needs a run of its own.
    let branches = 25;
    let mut body = "VAR_INPUT pick : SINT (0..24); END_VAR VAR skip : SINT := -1; END_VAR
        INITIAL_STEP n0: END_STEP INITIAL_STEP always: choose(N); END_STEP
        ACTION choose: IF skip < 0 THEN skip := pick; END_IF; END_ACTION\n"
        .to_owned();
    for n in 0..branches {
        let next = (n + 1) % branches;
        body += &format!(
            "STEP s{n}: END_STEP\nn{n} -> s{n} := a OR skip <> {n};\nn{n} -> n{next} := TRUE;\ns{n} -> n{next} := TRUE;\n"
        );
        body += &if next > 0 { format!("STEP n{next}: END_STEP\n") } else { String::new() };
    }
    let output = check(&program(&body), "", "--checks inevitable -v");
    let traced = output.results().into_iter().filter(|it| it.1["trace"].is_object());
    assert_eq!((output.violated().len(), traced.count()), (branches, 20));
    assert_eq!(output.stderr.matches(":confirm{").count(), branches - 20, "{}", output.stderr);
}
