//! Translation, analysis, search and simulation. Internal to hydd; it does no input or output.

mod analysis;
mod certificate;
mod enclosure;
mod export;
mod falsify;
mod integration;
mod interpreter;
mod monitor;
mod network;
mod outcome;
mod refinement;
mod sampled;
mod search;
mod subject;
mod symbolic;
mod translate;
mod verify;
mod view;

pub use export::{Reduced, Reduction, Refusal, reduce};
pub use interpreter::{Halt, Simulated, Simulation, evaluate};
pub use monitor::{Interruption, Monitor, Progress};
pub use outcome::{
    Answer, Certificate, Effort, Engine, Invariant, Mode, Outcome, Reach, Settings, Statistics,
    Witness,
};
pub use refinement::{Gap, Matching, Question, Refinement, refines};
pub use sampled::reach_at;
pub use subject::{Falsifier, Subject, random_run, replay, retrace, simulate};
pub use verify::{reach, verify};
pub use view::{Outline, View, views};
