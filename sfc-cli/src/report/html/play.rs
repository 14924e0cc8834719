//! A trace, or a play of the token game, as the script takes it: see `Play` in `common.js`.
//! Only changes are kept, so a long run of a large unit stays small.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use sfc_model::tokens::Marking;
use sfc_model::trace::{self, Trace};
use sfc_model::{StepId, Subject, TransitionId, Type, Unit, VariableId};

use crate::report::view::{Kind, View};
use crate::report::{Focus, table, values, wording};

/// Of each kind, in a timing diagram.
const MOST_SIGNALS: usize = 24;

#[derive(Serialize)]
pub struct Play {
    caption: &'static str,
    /// What a frame is: `scan` or `firing`.
    noun: &'static str,
    frames: Vec<Frame>,
    r#loop: Option<usize>,
    steps: BTreeMap<usize, Changes<Token>>,
    signals: Vec<Signal>,
    /// How many more signals there would be.
    omitted: usize,
}

#[derive(Default, Serialize)]
struct Frame {
    #[serde(skip_serializing_if = "Option::is_none")]
    repeat: Option<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fired: Vec<usize>,
    /// What the text report has for it: inputs, steps and values.
    #[serde(skip_serializing_if = "Option::is_none")]
    news: Option<[String; 3]>,
}

/// Each value with the first frame that has it.
type Changes<T> = Vec<(usize, T)>;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Token {
    Idle,
    Active,
    /// It has the token of a nested chart that does not run.
    Paused,
    Doubled,
}

#[derive(Serialize)]
struct Signal {
    name: String,
    /// `input`, `step` or `value`.
    kind: &'static str,
    bit: bool,
    changes: Changes<String>,
}

fn changes<T: PartialEq>(values: impl Iterator<Item = (usize, T)>) -> Changes<T> {
    let mut changes = Changes::new();
    for (index, value) in values {
        if changes.last().is_none_or(|last| last.1 != value) {
            changes.push((index, value));
        }
    }
    changes
}

impl Play {
    fn new(caption: &'static str, noun: &'static str) -> Play {
        Play {
            caption,
            noun,
            frames: vec![],
            r#loop: None,
            steps: BTreeMap::new(),
            signals: vec![],
            omitted: 0,
        }
    }

    pub fn of_trace(unit: &Unit, trace: &Trace, focus: &Focus, caption: &'static str) -> Play {
        let (view, frames) = (View::new(unit), trace.frames());
        let mut play = Play { r#loop: trace.loops_to(), ..Play::new(caption, "scan") };
        let mut scans = 0;
        for (index, frame) in frames.iter().enumerate() {
            let before = index.checked_sub(1).map(|it| &frames[it]);
            for step in before
                .iter()
                .flat_map(|it| it.state.ready.iter())
                .filter(|it| !frame.state.ready.contains(it))
            {
                play.set(step, Token::Idle);
            }
            for step in frame.state.ready.iter() {
                play.set(step, if frame.state.has_x(unit, step) { Token::Active } else { Token::Paused });
            }
            scans += frame.repeat;
            let [_, news @ ..] = table::row(&view, focus, scans - 1, frame, before, before);
            play.frames.push(Frame {
                repeat: Some(frame.repeat).filter(|&scans| scans > 1),
                fired: frame.fired.iter().map(|it| it.index()).collect(),
                news: news.iter().any(|lines| !lines.is_empty()).then(|| news.map(|lines| lines.join("; "))),
            });
        }

        // What the finding names goes first, then the inputs that the run needs.
        let is_input = |id: &VariableId| unit.variables[*id].role.is_free();
        let is_shown = |id: &VariableId| match view.kind(*id) {
            Kind::Clock => view.is_timed(),
            kind => kind == Kind::Value || kind == Kind::StandIn,
        };
        let is_used = |id: &VariableId| frames.iter().any(|frame| frame.reading[*id] != 0);
        let (named_inputs, others): (Vec<_>, Vec<_>) =
            focus.variables.iter().copied().filter(is_shown).partition(is_input);
        let used = view.all(Kind::Value).map(|it| it.0).filter(is_input).filter(is_used);
        let inputs = named_inputs.into_iter().chain(used.filter(|id| !focus.variables.contains(id)));
        play.show(others, |_, id| variable(&view, frames, id, "value"));
        play.show(focus.steps.iter().copied(), |play, step| play.step(unit, step));
        play.show(inputs, |_, id| variable(&view, frames, id, "input"));
        play
    }

    pub fn of_game(unit: &Unit, firings: &[TransitionId], subject: Subject) -> Play {
        let mut play = Play::new("These transitions lead to it, guards aside", "firing");
        let Marking(mut marked) = Marking::initial(unit);
        marked.iter().for_each(|&step| play.set(step, Token::Active));
        play.frames.push(Frame::default());
        for &id in firings {
            for &step in &unit.transitions[id].sources {
                marked.remove(&step);
                play.set(step, Token::Idle);
            }
            for &step in &unit.transitions[id].targets {
                play.set(step, if marked.insert(step) { Token::Active } else { Token::Doubled });
            }
            let news = Some([String::new(), wording::arrow(unit, id), String::new()]);
            play.frames.push(Frame { repeat: None, fired: vec![id.index()], news });
        }
        // The last firings are those that matter most.
        let sources = subject.transition().into_iter().flat_map(|it| &unit.transitions[it].sources);
        let passed = firings.iter().rev().map(|&id| &unit.transitions[id]);
        let passed = passed.flat_map(|it| it.targets.iter().chain(&it.sources));
        let mut seen = BTreeSet::new();
        let steps =
            subject.step().into_iter().chain(sources.chain(passed).copied()).filter(|&it| seen.insert(it));
        play.show(steps, |play, step| play.step(unit, step));
        play
    }

    /// From the frame that is added next.
    fn set(&mut self, step: StepId, token: Token) {
        let (index, changes) = (self.frames.len(), self.steps.entry(step.index()).or_default());
        changes.pop_if(|last| last.0 == index);
        if changes.last().map_or(Token::Idle, |last| last.1) != token {
            changes.push((index, token));
        }
    }

    fn show<T>(&mut self, all: impl IntoIterator<Item = T>, signal: impl Fn(&Play, T) -> Signal) {
        let mut all = all.into_iter();
        let shown: Vec<_> = all.by_ref().take(MOST_SIGNALS).map(|it| signal(self, it)).collect();
        self.signals.extend(shown);
        self.omitted += all.count();
    }

    fn step(&self, unit: &Unit, step: StepId) -> Signal {
        let text = |&(index, token): &(usize, Token)| match token {
            Token::Idle | Token::Paused => (index, "FALSE".to_owned()),
            Token::Active => (index, "TRUE".to_owned()),
            Token::Doubled => (index, "2 tokens".to_owned()),
        };
        let own = self.steps.get(&step.index()).map_or(&[][..], Vec::as_slice);
        let start = own.first().is_none_or(|first| first.0 > 0).then_some(&(0, Token::Idle));
        let changes = changes(start.into_iter().chain(own).map(text));
        Signal { name: format!("{}.X", unit.steps[step].name), kind: "step", bit: true, changes }
    }
}

fn variable(view: &View, frames: &[trace::Frame], id: VariableId, kind: &'static str) -> Signal {
    let variable = &view.unit.variables[id];
    let value = |frame: &trace::Frame| match view.kind(id) {
        Kind::StandIn => frame.reading[id],
        _ => view.value(id, frame),
    };
    let text = |(index, value): (usize, u64)| match view.kind(id) {
        Kind::Clock => (index, sfc_model::duration(value.into())),
        _ => (index, values::text(variable, value)),
    };
    let changes = changes(frames.iter().map(value).enumerate()).into_iter().map(text).collect();
    Signal {
        name: variable.name.clone(),
        kind,
        bit: variable.ty == Type::Bool && view.kind(id) != Kind::Clock,
        changes,
    }
}
