//! Small random programs whose flows run along the surfaces of their own tests.
//!
//! `x` is driven onto a surface, directly or through its speed `v`, and `y` and `z` watch that
//! surface. Zero rates are common, since the interpreter follows only a case that runs along it.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::pick::Pick;

/// Each step doubles the cases of a table.
const DOUBLINGS: usize = 7;

/// The text of such an NBAC program, with an initial state and no property.
pub fn random_sliding_program(seed: u64) -> String {
    Generator::new(seed).program(false)
}

/// The same with a table of at least 128 rates, and one of 128 values.
pub fn random_table_program(seed: u64) -> String {
    Generator::new(seed).program(true)
}

struct Generator {
    random: ChaCha8Rng,
    /// Ways to write the height of the one surface that most tests are about.
    height: &'static [&'static str],
}

impl Generator {
    fn new(seed: u64) -> Generator {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let height = random.pick::<&[&str]>(&[
            &["0"],
            &["0"],
            &["1"],
            &["1", "k"],
            &["a + b", "b + a"],
            &["a * b", "b * a"],
            &["w"],
        ]);
        Generator { random, height }
    }

    fn test(&mut self) -> String {
        let height = self.random.pick(self.height);
        let (how, mirrored) = (self.random).pick(&[
            (">", "<"),
            (">", "<"),
            ("<=", ">="),
            ("<", ">"),
            (">=", "<="),
        ]);
        match self.random.random_range(0..12_u32) {
            0 => format!("{height} {mirrored} x"),
            1 => format!("2 * x {how} 2 * ({height})"),
            2 => format!("x {how} {height} + 1"),
            3 => format!(
                "{} {how} {}",
                self.random.pick(&["y", "v", "t"]),
                self.random.pick(&[0, 1])
            ),
            4 => format!("(if x {how} {height} then 2 else 0) + y / 8 > 1"),
            5 => format!("(x {how} {height} {} p)", self.random.pick(&["and", "or"])),
            _ => format!("x {how} {height}"),
        }
    }

    fn choice(&mut self, rates: &[&str]) -> String {
        let [then, otherwise] = [(); 2].map(|()| self.random.pick(rates));
        format!("if {} then {then} else {otherwise}", self.test())
    }

    /// A rate that mostly pushes up to the surface and rests beyond it.
    fn drive(&mut self) -> String {
        let push = self
            .random
            .pick(&["1", "1", "1", "2", "u", "1 - t", "2 - x"]);
        match self.random.random_range(0..4_u32) {
            0 => self.choice(&["0", "0", "-1", push]),
            _ => format!(
                "if x > {} then 0 else {push}",
                self.random.pick(self.height)
            ),
        }
    }

    /// Definitions up to `{name}7`, a table whose innermost cases are `first` and `second`.
    fn table(&mut self, name: &str, [first, second]: [&str; 2]) -> String {
        let mut text = format!("  {name}0 = {first}; {name}{name}0 = {second};\n");
        for level in 1..=DOUBLINGS {
            let [one, other] = [1, 2].map(|count| format!("{}{}", name.repeat(count), level - 1));
            let test = match self.random.random_range(0..DOUBLINGS as u32) {
                0 => self.test(),
                1 | 2 => self.random.pick(&["p", "q"]).to_owned(),
                _ => format!("x > {}", self.random.pick(self.height)),
            };
            text += &format!("  {name}{level} = if {test} then {one} else {other};\n");
            text += &format!("  {name}{name}{level} = if {test} then {other} else {one};\n");
        }
        text
    }

    fn program(mut self, has_tables: bool) -> String {
        let (mut locals, mut tables) = ("a, b".to_owned(), String::new());
        let (mut drive, mut reset) = (self.drive(), self.random.pick(&["x", "x", "0", "x - 1"]));
        if has_tables {
            for level in 0..=DOUBLINGS {
                locals += &format!(", r{level}, rr{level}, s{level}, ss{level}");
            }
            let height = self.random.pick(self.height);
            let pushes = [1, 2].map(|rate| format!("if x > {height} then 0 else {rate}"));
            let pushes = [pushes[0].as_str(), &pushes[1]];
            let rates = self.random.pick(&[pushes, pushes, ["0", "1"], ["1", "2"]]);
            tables = self.table("r", rates) + &self.table("s", ["0", "-1"]);
            (drive, reset) = ("r7".to_owned(), self.random.pick(&[reset, "s7"]));
        }
        let (x, v) = match self.random.random_range(0..6_u32) {
            0 | 1 => ("v".to_owned(), drive),
            2 => (format!("v + ({drive})"), self.choice(&["0", "0", "1"])),
            _ => (drive, "0".to_owned()),
        };
        let y = self.choice(&["0", "1", "2", "-1"]);
        let z = match has_tables && self.random.random_ratio(1, 2) {
            true => "0".to_owned(),
            false => self.choice(&["0", "1", "0", "y"]),
        };
        let w = self.random.pick(&["0", "0", "0", "if x > w then 1 else 0"]);
        let start = self
            .random
            .pick(&["x = 0", "x = 0", "x = -1", "-1 <= x and x <= 1"]);
        let flags = self.random.pick(&["p and q", "p", "(not p)", "true"]);
        format!(
            "state p, q : bool; x, v, w, y, z, k, t : real;\ninput u : real;\nlocal {locals} : real;\n\
             definition\n  a = if p then 1 else 0; b = if q then 2 else 1;\n{tables}\
             transition\n  .x = {x};\n  .v = {v};\n  .w = {w};\n  .y = {y};\n  .z = {z};\n  .t = 1;\n  \
             p' = if up(t - 3) then not p else p;\n  x' = if up(t - 3) then {reset} else x;\n\
             assertion 0 <= u and u <= 1;\n\
             initial {flags} and {start} and v = 0 and w = 0 and y = 0 and z = 0 and k = 1 and t = 0;\n"
        )
    }
}
