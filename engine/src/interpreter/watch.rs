//! The part of the tape that must be followed through a flow.

use super::compiled::Compiled;
use super::tape::{Cone, Op, Slot};

/// The rates, the levels, the assertion, the urgency condition and some of the properties.
pub struct Watch {
    pub properties: Vec<usize>,
    pub cone: Cone,
    /// The part that decides what the program does, without the properties.
    vital: Cone,
    /// The numbers that may vary continuously, in the order of the tape.
    pub moving: Vec<Slot>,
    /// The place of each slot in `moving`.
    pub places: Vec<Option<usize>>,
    /// The signs of moving forms.
    pub signs: Vec<Slot>,
    /// Those forms.
    pub forms: Vec<Slot>,
    /// Whether some number is chosen by one of those signs.
    pub switches: bool,
}

impl Watch {
    pub fn new(compiled: &Compiled, properties: &[usize]) -> Watch {
        let tape = &compiled.tape;
        let variables = compiled.program.variables.iter();
        let flowing = variables
            .filter(|&(id, _)| compiled.rates[id.index()].is_some() || compiled.is_ramped(id))
            .map(|(id, _)| id.index());
        let flowing: Vec<Slot> = flowing.collect();
        let rates = || compiled.rates.iter().flatten().copied();
        let gauges = (compiled.levels.iter()).flat_map(|level| {
            let [near, past] = [0, 1].map(|edge| level.band.map(|band| band[edge]));
            [Some(level.gauge), level.excess, near, past]
        });
        let is_sign = |slot: &Slot| matches!(tape.ops[*slot], Op::Sign { .. });
        let roots = (gauges.flatten().map(|gauge| gauge.sign))
            .chain(rates())
            .chain([compiled.assertion, compiled.urgent])
            .chain([compiled.staying, compiled.ended])
            .chain(compiled.onset_cone.slots().filter(is_sign))
            .chain(flowing.iter().copied());
        let claims = properties.iter().map(|&index| compiled.claims[index].holds);
        let vital = tape.cone(roots);
        let cone = tape.cone(vital.slots().chain(claims));

        let mut places = vec![None; tape.ops.len()];
        let mut switched = vec![false; tape.ops.len()];
        let (mut moving, mut signs) = (Vec::new(), Vec::new());
        for slot in cone.slots() {
            let operands = &tape.operands[slot];
            let follows = operands.iter().any(|&operand| places[operand].is_some());
            switched[slot] = operands.iter().any(|&operand| switched[operand]);
            if follows && matches!(tape.ops[slot], Op::Sign { .. }) {
                signs.push(slot);
                switched[slot] = true;
            } else if follows || flowing.binary_search(&slot).is_ok() {
                places[slot] = Some(moving.len());
                moving.push(slot);
            }
        }
        let mut forms: Vec<Slot> = signs.iter().map(|&sign| tape.form(sign)).collect();
        forms.sort_unstable();
        forms.dedup();
        let switches = (rates().chain(moving.iter().copied())).any(|slot| switched[slot]);
        Watch {
            properties: properties.to_vec(),
            cone,
            vital,
            moving,
            places,
            signs,
            forms,
            switches,
        }
    }

    /// Whether a flow relies on the sign of `form`.
    pub fn is_vital(&self, form: Slot) -> bool {
        self.vital.contains(form)
    }
}
