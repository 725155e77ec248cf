//! The variables as power series in time.
//!
//! A derivative that the flow defines follows its equation, and any other is a chosen constant. The
//! coefficients are exact where the state is, so they say truly which way a flow leaves a surface.

use std::cmp::Ordering;
use std::rc::Rc;

use super::formula::{Form, Relation};
use super::state::State;
use crate::integration::Field;
use crate::interpreter::{Num, Shape};

/// How many derivatives are asked which way a form leaves zero.
const DEEPEST_HEADING: usize = 6;

pub struct Motion<'a> {
    pub rates: &'a Relation,
    chosen: &'a [Num],
    /// For each power of time, one coefficient per column.
    rows: Vec<Vec<Num>>,
    /// One per column.
    pub shapes: Vec<Shape>,
}

impl<'a> Motion<'a> {
    /// There is none if a rate divides by what may be zero.
    pub fn new(values: &[Num], rates: &'a Relation, chosen: &'a [Num]) -> Option<Self> {
        let count = values.len();
        let mut motion = Motion {
            rates,
            chosen,
            rows: Vec::new(),
            shapes: vec![Shape::Constant; 2 * count],
        };
        motion.push(values.to_vec())?;
        // The least fixpoint is right because solutions are unique: what nothing moves, stays.
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for definition in &rates.definitions {
                motion.shapes[definition.column] = motion.shape(&definition.form);
            }
            for variable in 0..count {
                let shape = match motion.shapes[count + variable] {
                    Shape::Constant if motion.rows[0][count + variable].is_zero() => continue,
                    Shape::Constant => Shape::Straight,
                    _ => Shape::Curved,
                };
                changed |= std::mem::replace(&mut motion.shapes[variable], shape) != shape;
            }
        }
        motion.extend(1)?;
        Some(motion)
    }

    fn count(&self) -> usize {
        self.shapes.len() / 2
    }

    pub fn rate(&self, variable: usize) -> &Num {
        &self.rows[0][self.count() + variable]
    }

    pub fn shape(&self, form: &Form) -> Shape {
        let products = form.products.iter().map(|product| {
            match (self.shape(&product.left), self.shape(&product.right)) {
                (left, Shape::Constant) => left,
                (Shape::Constant, right) if !product.divides => right,
                _ => Shape::Curved,
            }
        });
        let terms = form.terms.iter().map(|(column, _)| self.shapes[*column]);
        terms.chain(products).fold(Shape::Constant, Shape::max)
    }

    /// Adds the next row, given its coefficients of the variables.
    fn push(&mut self, mut row: Vec<Num>) -> Option<()> {
        let power = self.rows.len();
        row.resize(self.shapes.len(), Num::ZERO);
        for (column, rate) in self
            .rates
            .free
            .iter()
            .zip(self.chosen)
            .filter(|_| power == 0)
        {
            row[*column] = rate.clone();
        }
        self.rows.push(row);
        for definition in &self.rates.definitions {
            if power == 0 || self.shapes[definition.column] != Shape::Constant {
                let value = &self.coefficient(&definition.form, power)? * &definition.scale;
                self.rows[power][definition.column] = value;
            }
        }
        Some(())
    }

    fn extend(&mut self, power: usize) -> Option<()> {
        for power in self.rows.len()..=power {
            let share = Num::Small(1, power as i64);
            let rates = &self.rows[power - 1][self.count()..];
            self.push(rates.iter().map(|rate| rate * &share).collect())?;
        }
        Some(())
    }

    /// The coefficient of time to the `power` in `form`, whose row must be there.
    pub fn coefficient(&self, form: &Form, power: usize) -> Option<Num> {
        if !form.products.is_empty() {
            return self.series(form, power)?.pop();
        }
        Some(self.linear_part(form, power))
    }

    fn linear_part(&self, form: &Form, power: usize) -> Num {
        let start = if power == 0 {
            &form.constant
        } else {
            &Num::ZERO
        };
        (form.terms.iter()).fold(start.clone(), |sum, (column, factor)| {
            &sum + &(factor * &self.rows[power][*column])
        })
    }

    /// The coefficients of `form` up to `highest`.
    fn series(&self, form: &Form, highest: usize) -> Option<Vec<Num>> {
        let mut total: Vec<Num> = (0..=highest).map(|at| self.linear_part(form, at)).collect();
        for product in &form.products {
            let left = self.series(&product.left, highest)?;
            let right = self.series(&product.right, highest)?;
            let mut own: Vec<Num> = Vec::new();
            for power in 0..=highest {
                let convolve = |first: &[Num]| {
                    let pairs = first.iter().zip(right[..=power].iter().rev());
                    pairs.fold(Num::ZERO, |sum, (one, other)| &sum + &(one * other))
                };
                own.push(match product.divides {
                    true => (&left[power] - &convolve(&own)).over(&right[0])?,
                    false => convolve(&left),
                });
                total[power] = &total[power] + &(&product.factor * &own[power]);
            }
        }
        Some(total)
    }

    /// The sign of `form` just after `state`, if it can be told, and the power that decides it.
    pub fn heading(&mut self, form: &Rc<Form>, state: &State) -> Option<(Ordering, usize)> {
        let curved = self.shape(form) == Shape::Curved;
        for power in usize::from(state.is_on(form))..=if curved { DEEPEST_HEADING } else { 1 } {
            self.extend(power)?;
            let sign = self.coefficient(form, power)?.sign()?;
            if sign.is_ne() {
                return Some((sign, power));
            }
        }
        (!curved).then_some((Ordering::Equal, 0))
    }

    /// The differential equation. Its quantities are the columns, and then the `forms`.
    pub fn field<'f>(&'f self, forms: Vec<&'f Form>) -> impl Field + 'f {
        Watched {
            motion: self,
            forms,
        }
    }
}

struct Watched<'f, 'a> {
    motion: &'f Motion<'a>,
    forms: Vec<&'f Form>,
}

impl Field for Watched<'_, '_> {
    fn start(&self) -> Vec<(Num, Shape)> {
        let Motion { rows, shapes, .. } = self.motion;
        let columns = rows[0].iter().cloned().zip(shapes.iter().copied());
        columns.take(self.motion.count()).collect()
    }

    fn expand(&self, values: &[Num], order: usize) -> Option<Vec<Vec<Num>>> {
        let mut moved = Motion {
            rows: Vec::new(),
            shapes: self.motion.shapes.clone(),
            ..*self.motion
        };
        moved.push(values.to_vec())?;
        moved.extend(order)?;
        let column = |at: usize| Some(moved.rows.iter().map(|row| row[at].clone()).collect());
        let forms = self.forms.iter().map(|form| moved.series(form, order));
        (0..moved.shapes.len()).map(column).chain(forms).collect()
    }
}
