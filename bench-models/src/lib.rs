//! Generators of scalable NBAC models. Internal to hydd.
//!
//! Under the default semantics each family is safe at every size, and its faulty variant is unsafe.
//! The comment on each generator gives the argument for both.

mod draft;
mod families;
mod pick;
mod random;
mod random_network;
mod random_plants;
mod random_surfaces;

pub use families::FAMILIES;
pub use random::random_program;
pub use random_network::{random_affine_network, random_network};
pub use random_plants::{random_feedback_program, random_transfer_program};
pub use random_surfaces::{random_sliding_program, random_table_program};

use draft::Draft;

/// Models of one design, in many sizes.
#[derive(Debug)]
pub struct Family {
    /// The name on the command line.
    pub name: &'static str,
    /// What a model of size N is, in one line.
    pub summary: &'static str,
    /// The sizes at which the design makes sense and hydd can read the text.
    pub sizes: std::ops::RangeInclusive<usize>,
    build: fn(&mut Draft, usize, bool),
}

/// Which model of a family and size.
#[derive(Clone, Copy, Debug, Default)]
pub struct Variant {
    /// Whether it has the one fault that makes it unsafe.
    pub faulty: bool,
    /// A seed for renaming the variables and permuting declarations, equations and conjuncts.
    pub shuffle: Option<u64>,
}

impl Family {
    /// The family called `name`.
    pub fn named(name: &str) -> Option<&'static Family> {
        FAMILIES.iter().find(|family| family.name == name)
    }

    /// Says what the sizes are, if `size` is not one of them.
    pub fn check_size(&self, size: usize) -> Result<(), String> {
        if self.sizes.contains(&size) {
            return Ok(());
        }
        let (least, most) = (self.sizes.start(), self.sizes.end());
        Err(format!(
            "`{}` has sizes from {least} to {most}, and not {size}",
            self.name
        ))
    }

    /// The text of a model, with its property.
    pub fn generate(&self, size: usize, variant: Variant) -> Result<String, String> {
        self.check_size(size)?;
        let mut draft = Draft::default();
        (self.build)(&mut draft, size, variant.faulty);
        if let Some(seed) = variant.shuffle {
            draft.shuffle(seed);
        }
        let state = if variant.faulty {
            "With a fault"
        } else {
            "Safe"
        };
        Ok(format!(
            "(* {}, N = {size}: {}. {state}. *)\n{draft}",
            self.name, self.summary
        ))
    }
}
