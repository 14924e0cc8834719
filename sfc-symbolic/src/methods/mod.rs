//! The methods that answer questions, each behind one trait. `engine/schedule.rs` says which run when.

mod covering;
mod descent;
mod exact;
mod homing;
mod ic3;
mod localisation;
mod markings;
mod novelty;
mod portfolio;
mod projections;
mod resting;
mod simulation;

use sfc_model::circuit::Lit;

use crate::engine::{Cone, Open};
use crate::limits::Budgeted;
use crate::search::Recovery;

/// Whether some reachable state and some reading make all of a list of literals true.
pub(crate) type Goals<'q> = Open<'q, Vec<Lit>, bool>;
/// The answer is none if a claim holds, or else a claim that stands for the trap in which it fails.
pub(crate) type Claims<'q> = Open<'q, Recovery, Option<Recovery>>;

/// A method answers what it can of the open questions about one cone. What it has answered stands, even if it then runs out.
/// Each cone has its own instance, which may keep what it has learnt.
pub(crate) trait Method<'a> {
    fn goals(&mut self, _: &Cone<'a>, _: &mut Goals, _: Budget) -> Budgeted<()> {
        Ok(())
    }

    fn claims(&mut self, _: &Cone<'a>, _: &mut Claims, _: Budget) -> Budgeted<()> {
        Ok(())
    }

    /// Tries to give the cone its exact search, which any other question needs.
    fn search(&mut self, _: &Cone<'a>, _: Budget) -> Budgeted<()> {
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// Later rounds look wider, and try other random choices.
    pub round: u32,
    /// In recursive calls of a BDD operation, or what takes about as long.
    pub work: u64,
    /// Only the cheapest try is wanted now. The rest of the round's comes later, if anything is still open.
    pub is_glance: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MethodName {
    BreadthFirst,
    Reach,
    Saturation,
    Simulation,
    Localisation,
    Novelty,
    Ic3,
    Covering,
    Descent,
    Homing,
    Markings,
}

impl MethodName {
    pub const ALL: [MethodName; 11] = {
        use MethodName::*;
        [
            BreadthFirst,
            Reach,
            Saturation,
            Simulation,
            Localisation,
            Novelty,
            Ic3,
            Covering,
            Descent,
            Homing,
            Markings,
        ]
    };

    pub fn name(self) -> &'static str {
        match self {
            MethodName::BreadthFirst => "breadth-first",
            MethodName::Reach => "reach",
            MethodName::Saturation => "saturation",
            MethodName::Simulation => "simulation",
            MethodName::Localisation => "localisation",
            MethodName::Novelty => "novelty",
            MethodName::Ic3 => "ic3",
            MethodName::Covering => "covering",
            MethodName::Descent => "descent",
            MethodName::Homing => "homing",
            MethodName::Markings => "markings",
        }
    }

    /// Whether it finds the reachable states, and so decides any question.
    pub fn is_exact(self) -> bool {
        matches!(self, MethodName::BreadthFirst | MethodName::Reach | MethodName::Saturation)
    }

    pub(crate) fn instance<'a>(self) -> Box<dyn Method<'a> + 'a> {
        match self {
            MethodName::BreadthFirst => Box::new(exact::BreadthFirst),
            MethodName::Reach => Box::new(exact::Reach::default()),
            MethodName::Saturation => Box::new(exact::Saturation::default()),
            MethodName::Simulation => Box::new(simulation::Simulation),
            MethodName::Localisation => Box::new(localisation::Localisation::default()),
            MethodName::Novelty => Box::new(novelty::Novelty),
            MethodName::Ic3 => Box::new(ic3::Ic3),
            MethodName::Covering => Box::new(covering::Covering::default()),
            MethodName::Descent => Box::new(descent::Descent),
            MethodName::Homing => Box::new(homing::Homing::default()),
            MethodName::Markings => Box::new(markings::Markings::default()),
        }
    }
}
