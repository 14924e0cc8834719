//! `double-write`: no two actions give one variable different values in a scan.
//! It asks whether one of its [`monitors`] can fail.

use super::{IN_LAST_SCAN, Wording};
use crate::monitors;

pub(super) const WORDING: Wording = Wording {
    caption: IN_LAST_SCAN,
    ..Wording::new(include_str!("double_write.md"), "violated", monitors::headline)
};
