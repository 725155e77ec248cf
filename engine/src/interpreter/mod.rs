//! An interpreter of source programs: the judge of every counterexample, and the simulator.
//!
//! It shares no code with the translation. It is exact while rates are constant, and integrates
//! numerically otherwise. It passes only through states of the model, and where it cannot tell
//! what the model does, it halts and says why.

mod affine;
mod cases;
mod compiled;
mod crossings;
mod dice;
mod elementary;
mod evaluate;
mod flow;
mod follow;
mod halt;
mod landing;
mod latch;
mod machine;
mod number;
mod onset;
mod piece;
mod record;
mod resting;
mod runner;
mod sampler;
mod series;
mod simulate;
mod tape;
mod valuation;
mod watch;

pub use evaluate::evaluate;
pub use halt::Halt;
pub(crate) use simulate::rows_in_haste;
pub use simulate::{Simulated, Simulation, retrace, simulate};

pub(crate) use affine::{Affine, Zeros};
pub(crate) use compiled::Compiled;
pub(crate) use dice::Dice;
pub(crate) use follow::start_with;
pub(crate) use machine::Machine;
pub(crate) use number::Num;
pub(crate) use record::{Recorder, Row, run};
pub(crate) use runner::{Act, Runner};
pub(crate) use sampler::{End, Interval, Sampler, Wish};
pub(crate) use series::Shape;
pub(crate) use tape::{Op, Signs};
pub(crate) use watch::Watch;
