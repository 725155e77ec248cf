//! Small random networks, for testing an analysis against the interpreter.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::pick::Pick;

const SHARED_LABELS: [&str; 2] = ["ping", "pong"];

/// The text of a PHAVer network with constant or bounded rates, one initial location per automaton,
/// at least one initial state and no property. Its variables are `x0`, `x1` and so on, its automata
/// `a0`, `a1` and so on, and their locations `l0`, `l1` and so on.
pub fn random_network(seed: u64) -> String {
    network(seed, false)
}

/// The same with rates that depend on the variables.
pub fn random_affine_network(seed: u64) -> String {
    network(seed, true)
}

fn network(seed: u64, affine: bool) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let automata = random.random_range(1..=3_usize);
    let variables = random.random_range(automata..=3);
    let mut generator = Generator {
        urgent: random.random_ratio(2, 3),
        coupled: random.random_ratio(1, 2),
        random,
        variables,
        affine,
    };
    let mut text = String::new();
    for index in 0..automata {
        let own: Vec<usize> = (index..variables).step_by(automata).collect();
        text += &generator.automaton(index, &own);
    }
    let names: Vec<String> = (0..automata).map(|index| format!("a{index}")).collect();
    text + &format!("system = {};\n", names.join(" & "))
}

struct Generator {
    random: ChaCha8Rng,
    variables: usize,
    /// Whether some transitions are urgent.
    urgent: bool,
    /// Whether an automaton reads the variables of the others.
    coupled: bool,
    affine: bool,
}

fn listed(
    variables: impl IntoIterator<Item = usize>,
    each: impl FnMut(usize) -> String,
    between: &str,
) -> String {
    variables
        .into_iter()
        .map(each)
        .collect::<Vec<_>>()
        .join(between)
}

impl Generator {
    fn automaton(&mut self, index: usize, own: &[usize]) -> String {
        let name = |variable| format!("x{variable}");
        let others = (0..self.variables).filter(|other| self.coupled && !own.contains(other));
        let others: Vec<usize> = others.collect();
        let visible = [own, own, &others].concat();
        let private = format!("own{index}");
        let mut labels = vec![private.as_str()];
        labels.extend(
            SHARED_LABELS
                .iter()
                .filter(|_| self.random.random_ratio(1, 2)),
        );
        let mut text = format!(
            "automaton a{index}\ncontr_var: {};\ninput_var: {};\nsynclabs: {};\n",
            listed(own.to_vec(), name, ", "),
            listed(others, name, ", "),
            labels.join(", "),
        );
        let locations = self.random.random_range(1..=3_u32);
        for location in 0..locations {
            let mut invariant = self.invariant(&visible);
            if location == 0 {
                // The origin is initial, so it has to be inside.
                let origin = listed(visible.clone(), |at| format!("-1 <= x{at} <= 1"), " & ");
                invariant = format!("({invariant}) | ({origin})");
            }
            let flow = listed(
                own.to_vec(),
                |variable| self.rate(variable, &visible),
                " & ",
            );
            _ = writeln!(
                text,
                "loc l{location}: while {invariant} wait {{ {flow} }};"
            );
            for _ in 0..self.random.random_range(1..=2_u32) {
                let guard = self.guard(&visible);
                let urgency = if self.urgent && self.random.random_ratio(1, 2) {
                    " ASAP"
                } else {
                    ""
                };
                let label = self.random.pick(&labels);
                let reset = listed(
                    own.to_vec(),
                    |variable| self.reset(variable, &visible),
                    " & ",
                );
                let target = self.random.random_range(0..locations);
                _ = writeln!(
                    text,
                    "  when {guard}{urgency} sync {label} do {{ {reset} }} goto l{target};"
                );
            }
        }
        let start = |at| {
            self.random
                .pick(&["# == 0", "# == 0", "0 <= # <= 1", "-2 < # <= 0"])
                .replace('#', &name(at))
        };
        text + &format!(
            "initially: l0 & {};\nend\n",
            listed(own.to_vec(), start, " & ")
        )
    }

    fn comparison(&mut self, visible: &[usize]) -> String {
        let mut left = format!("x{}", self.random.pick(visible));
        if self.random.random_ratio(1, 4) {
            left += &format!(
                " {} x{}",
                self.random.pick(&["+", "-", "+ 2 *"]),
                self.random.pick(visible)
            );
        }
        let relation = self
            .random
            .pick(&["<=", "<=", ">=", ">=", ">=", "<", ">", "=="]);
        format!("{left} {relation} {}", self.random.random_range(-3..=5_i32))
    }

    fn guard(&mut self, visible: &[usize]) -> String {
        match self.random.pick(&["", "", "", "&", "|"]) {
            "" => self.comparison(visible),
            both => format!(
                "{} {both} {}",
                self.comparison(visible),
                self.comparison(visible)
            ),
        }
    }

    fn invariant(&mut self, visible: &[usize]) -> String {
        match self.random.random_range(0..5_u32) {
            0 => "true".to_owned(),
            1 => format!("-5 <= x{} < 6", self.random.pick(visible)),
            2 => format!("({}) | ({})", self.guard(visible), self.guard(visible)),
            _ => self.guard(visible),
        }
    }

    fn rate(&mut self, variable: usize, visible: &[usize]) -> String {
        let low = self.random.random_range(-2..=2_i32);
        if self.affine && self.random.random_ratio(2, 3) {
            let sign = self.random.pick(&["-", "-", "- 0.5 *", "+"]);
            let rate = format!("{low} {sign} x{}", self.random.pick(visible));
            return match self.random.random_ratio(1, 4) {
                true => format!("{rate} <= x{variable}' <= {rate} + 1"),
                false => format!("x{variable}' == {rate}"),
            };
        }
        match self.random.random_range(0..6_u32) {
            0 => format!("{low} <= x{variable}' <= {}", low + 1),
            1 => format!("{low} < x{variable}' <= {}", low + 2),
            _ => format!("x{variable}' == {low}"),
        }
    }

    fn reset(&mut self, variable: usize, visible: &[usize]) -> String {
        let (other, number) = (
            self.random.pick(visible),
            self.random.random_range(-2..=2_i32),
        );
        match self.random.random_range(0..8_u32) {
            0 | 1 => format!("x{variable}' == {number}"),
            2 => format!("x{variable}' == x{other} + {number}"),
            3 => format!("x{other} - 1 <= x{variable}' < x{other} + 1"),
            _ => format!("x{variable}' == x{variable}"),
        }
    }
}
