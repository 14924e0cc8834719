//! Shares out the work among the cores.
//!
//! Each unit has up to two lanes, and each lane has its own jobs and its own engine. That split does not depend on
//! the number of cores, and lanes share nothing that they compute, so the results do not depend on timing.

mod jobs;
mod lanes;

pub(crate) use lanes::work;
