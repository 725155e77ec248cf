//! Scaling experiments. Each run is a `hydd verify` in a process of its own, and goes into a
//! journal as soon as it ends. The tables and the plot are made from the journals alone.

mod digest;
mod growth;
mod journal;
mod plan;
mod plot;
mod process;
mod row;
mod summary;
mod sweep;

pub(crate) use digest::check_unchanged;
pub(crate) use journal::Journal;
pub(crate) use plan::{Curve, Shard, Target};
pub(crate) use row::{Series, Variant};
pub(crate) use summary::summarise;
pub(crate) use sweep::Sweep;
