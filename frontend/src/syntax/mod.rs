//! The syntax of expressions, which NBAC files and command-line options share.
//!
//! A run of operators of one level is one node with a list of operands, so a tree is no deeper
//! than the nesting of its text.

mod expression;
mod number;
mod parser;
mod term;
mod token;

pub(crate) use number::decimal;
pub(crate) use parser::{Dialect, Name, Parser};
pub(crate) use term::{Kind, Relation, Term};
pub(crate) use token::{Token, check_token_count};
