//! `arithmetic`: an expression never wraps, divides by zero or has an index out of range.
//! It asks whether one of its [`monitors`] can fail.

use super::{IN_LAST_SCAN, Wording};
use crate::monitors;

pub(super) const WORDING: Wording = Wording {
    caption: IN_LAST_SCAN,
    ..Wording::new(include_str!("arithmetic.md"), "violated", monitors::headline)
};
