//! `action-control`: no two timed associations of an action are active at once, and `SD` never meets `SL`.
//! It asks whether one of its [`monitors`] can fail.

use super::Wording;
use crate::monitors;

pub(super) const WORDING: Wording =
    Wording::new(include_str!("action_control.md"), "violated", monitors::headline);
