//! `--jobs`, on which no output may depend.

use crate::support::{Folder, Output, ROOT, check, program};

const JOBS: [usize; 3] = [1, 2, 7];

/// A ring of so many steps, of which the last can also jam.
fn ring(name: &str, steps: usize) -> String {
    let mut body = "INITIAL_STEP s0: END_STEP STEP jam: x(N); END_STEP\n".to_owned();
    for n in 1..steps {
        body += &format!("STEP s{n}: y(N); END_STEP\ns{} -> s{n} := {};\n", n - 1, ["a", "NOT a"][n % 2]);
    }
    body += &format!("s{0} -> s0 := b;\ns{0} -> jam := c;", steps - 1);
    program(&body).replace("PROGRAM p", &format!("PROGRAM {name}"))
}

/// The output, which must be the same with any number of jobs.
#[track_caller]
fn same_output(run: impl Fn(String) -> Output) -> Output {
    let [first, others @ ..] = JOBS.map(|jobs| run(format!("--jobs {jobs}")));
    for other in others {
        assert_eq!(
            (other.status, &other.stdout, &other.stderr),
            (first.status, &first.stdout, &first.stderr)
        );
    }
    first
}

#[test]
fn the_report_on_several_units_is_the_same() {
    let project: String = [40, 3, 25, 7, 12].iter().map(|&steps| ring(&format!("p{steps}"), steps)).collect();
    let output = same_output(|jobs| check(&project, "", &format!("--checks all {jobs}")));
    assert_eq!((output.status, output.json()["units"].as_array().unwrap().len()), (1, 5));
}

#[test]
fn so_is_the_report_on_several_units_with_a_spec() {
    let spec = "SPEC NEVER x; SPEC ALWAYS POSSIBLY s0.X; SPEC y LEADS TO s0.X; SPEC POSSIBLY s9.X;";
    // A spec is about one program, but each semantics makes a unit of it.
    let output = same_output(|jobs| check(&ring("p", 30), spec, &format!("--semantics all {jobs}")));
    assert_eq!(output.json()["units"].as_array().unwrap().len(), 4);
    assert_eq!(output.violated().iter().filter(|it| it.starts_with("spec:")).count(), 4 * 3);
}

#[test]
fn the_error_is_the_same_where_several_lanes_fail() {
    let (project, spec) = (ring("p", 9), "FAIRNESS x AND y; SPEC AF x; SPEC AF y;");
    let folder = Folder::with(&[("p.st", &project), ("p.spec", spec)]);
    let output = same_output(|jobs| {
        folder.sfcv(&format!("check p.st --spec p.spec --checks spec --semantics all {jobs}"))
    });
    assert!(output.status == 2 && output.stderr.contains("there is no fair path"), "{output:?}");
}

#[test]
fn the_number_is_a_whole_one_above_zero() {
    for (command, jobs) in [("check", "0"), ("check", "-1"), ("compare", "many"), ("lift", "1.5")] {
        let output = crate::support::sfcv(ROOT, &[command, "examples/plant.st", "--jobs", jobs]);
        assert!(output.status == 2 && output.stderr.contains("threads, at least 1"), "{output:?}");
    }
}
