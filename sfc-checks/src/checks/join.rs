//! `join`: the token game can mark all the sources of a transition at once.

use sfc_model::TransitionId;
use sfc_model::tokens::Blamer;

use super::{Finding, Wording};
use crate::checker::Decision;
use crate::prepared::Prepared;
use crate::token_game::{Flaw, Game};
use crate::wording::game::{mistake, notes};

pub(super) const WORDING: Wording =
    Wording { notes, ..Wording::new(include_str!("join.md"), "never complete", headline) };

/// What keeps the sources of `join` apart, if anything does.
pub(crate) fn flaw(
    prepared: &Prepared,
    game: &Game,
    blamer: &mut Blamer,
    join: TransitionId,
) -> Decision<Option<Flaw>> {
    let flaw = || Flaw { fault: blamer.join(join), goal: prepared.circuit.transitions[join].offered };
    Ok(game.joins[join]?.map(|meet| (!meet).then(flaw)))
}

/// Whether the sources stay apart in the real chart too.
pub(crate) fn about_guards(allow: bool) -> &'static str {
    match allow {
        true => "With the real guards it never fires either.",
        false => "In the real scan they can meet, but only because rivals fire together.",
    }
}

fn headline(finding: Finding) -> String {
    format!("transition {} waits for steps that never meet{}", finding.subject(), mistake(finding))
}
