//! Bounds on the input, far above real use, so that no file exhausts the stack or the memory.

/// The size of a file.
pub const FILE_BYTES: usize = 256 << 20;

// Decoding may make three bytes of one, and a span has offsets of 32 bits.
const _: () = assert!(FILE_BYTES <= u32::MAX as usize / 3);

/// What the entities of an XML file may expand to.
pub const ENTITY_BYTES: usize = 64 << 20;

/// Parentheses and prefix operators inside one another. An `else if` does not nest.
pub const NESTING: usize = 2_000;

/// Operations inside one another once definitions are inlined. Here each `else if` counts.
pub const INLINED_DEPTH: usize = 100_000;

/// The characters of a number.
pub const NUMBER_LENGTH: usize = 1_000;

/// The magnitude of the exponent of a number.
pub const EXPONENT: u32 = 1_000;

/// The bits of a numerator or denominator that arithmetic on constants produces.
pub const CONSTANT_BITS: u64 = 1 << 14;

/// The width of a bounded integer.
pub const WORD_BITS: u32 = 1_024;

/// Networks or Acumen objects inside one another, and the calls that a Zélus name lists.
pub const INSTANCE_DEPTH: usize = 100;

/// The parameters, locations, transitions and binds of all the instances of a network.
pub const INSTANCE_ELEMENTS: usize = 1_000_000;

/// The formulas and names of all the instances of a network, which one file could hold as well.
pub const INSTANCE_BYTES: usize = FILE_BYTES;

/// The errors that are reported for one file.
pub const ERRORS: usize = 20;

/// The operators in one chain, or the cases of one `else if` chain, of a Zélus expression, and
/// the Acumen statements that set one variable.
pub const CHAIN: usize = 20_000;

/// Zélus or Acumen expressions and calls inside one another, once the calls are inlined.
pub const CALL_DEPTH: usize = 25_000;

/// The scalar operations of a Zélus node or an Acumen model, once its calls are inlined.
pub const INLINED_SIZE: usize = 2_000_000;

/// The parts of a Zélus type or value or of an Acumen vector, and the turns of a loop.
pub const TYPE_SIZE: usize = 100_000;

/// The files that an Acumen model includes.
pub const INCLUDED_FILES: usize = 1_000;

/// The bytes of what stands before the braces in a PHAVer list of labels, which each label repeats.
pub const LABEL_PREFIX: usize = 200;

/// The names, numbers and symbols of a Zélus or an Acumen file.
pub const TOKENS: usize = 8_000_000;
