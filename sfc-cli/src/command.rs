//! The `sfcv` command: from its arguments to its exit status.

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use sfc_checks::STACK_BYTES;
use sfc_parse::{Diagnostic, Sources};
use tracing_subscriber::fmt::format::FmtSpan;

use crate::arguments::{Arguments, Command};
use crate::{check, compare, explain, export, lift, portability, report, simulate, watch};

/// The exit statuses, which scripts rely on.
#[derive(Clone, Copy)]
pub enum Status {
    Clean = 0,
    Violated = 1,
    BadInput = 2,
    Unknown = 3,
    Internal = 70,
}

pub fn main() -> ExitCode {
    std::sync::LazyLock::force(&watch::START);
    let arguments = Arguments::parse();
    if arguments.verbose {
        let timer = tracing_subscriber::fmt::time::uptime();
        let format = tracing_subscriber::fmt().with_timer(timer).with_target(false).with_level(false);
        format
            .with_span_events(FmtSpan::CLOSE)
            .with_writer(std::io::stderr)
            .log_internal_errors(false)
            .init();
    }
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || run(arguments.command));
    let status = match worker {
        Ok(worker) => worker.join().unwrap_or(Status::Internal),
        Err(error) => fail(&anyhow::Error::new(error).context("cannot start a thread"), &Sources::default()),
    };
    ExitCode::from(status as u8)
}

fn run(command: Command) -> Status {
    let mut sources = Sources::default();
    let result = match command {
        Command::Check(arguments) if arguments.project.rules.compares_semantics() => {
            portability::run(&arguments, &mut sources)
        }
        Command::Check(arguments) => check::run(&arguments, &mut sources),
        Command::Simulate(arguments) => simulate::run(&arguments, &mut sources),
        Command::Export(arguments) => export::run(arguments, &mut sources),
        Command::Lift(arguments) => lift::run(&arguments, &mut sources),
        Command::Explain { check } => explain::run(check),
        Command::Completions { shell } => {
            // The generator panics where it cannot write.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "sfcv", &mut script);
            print(|out| out.write_all(&script)).map(|()| Status::Clean)
        }
        Command::Compare(arguments) => compare::run(&arguments, &mut sources),
    };
    result.unwrap_or_else(|error| fail(&error, &sources))
}

fn fail(error: &anyhow::Error, sources: &Sources) -> Status {
    let (diagnostic, status) = match (error.downcast_ref::<Diagnostic>(), error.downcast_ref()) {
        (Some(diagnostic), _) | (_, Some(sfc_checks::Error::Input(diagnostic))) => {
            (diagnostic.clone(), Status::BadInput)
        }
        (_, Some(sfc_checks::Error::Replay(_))) => {
            let fault = Diagnostic::new(format!("internal error: {error}"));
            (fault.help("this is a fault of sfcv; please report it with the files"), Status::Internal)
        }
        _ => (Diagnostic::new(format!("{error:#}")), Status::BadInput),
    };
    report::error(sources, &diagnostic);
    status
}

/// Writes to standard output. A reader that has gone away, such as `head`, is no error.
pub fn print(write: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> anyhow::Result<()> {
    use std::io::Write;
    let mut out = std::io::BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(anyhow::Error::new(error).context("cannot write the report"))
        }
        _ => Ok(()),
    }
}
