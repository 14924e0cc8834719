//! `sfcv explain`. Each check has a page, which the manual and SARIF show too.

use anyhow::Result;
use sfc_checks::wording::{explanation, summary};
use sfc_model::Check;

use crate::{Status, print};

/// With no check, a line on each.
pub fn run(check: Option<Check>) -> Result<Status> {
    print(|out| match check {
        Some(check) => out.write_all(explanation(check).as_bytes()),
        None => Check::ALL.into_iter().try_for_each(|it| writeln!(out, "{:<16}{}", it.name(), summary(it))),
    })?;
    Ok(Status::Clean)
}
