//! Linear forms whose constant is an interval, which stands in for what is not linear.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use hydd_domains::{Constraint, Dim, Fraction, Int, Interval, Linear, Relation};
use hydd_model::Comparison;

/// Repeated squaring doubles the length of a number each time, so a product has at most these bits.
const LONGEST_PRODUCT: u64 = 1 << 14;

fn is_too_long(number: &Fraction) -> bool {
    number.numerator().bits().max(number.denominator().bits()) > LONGEST_PRODUCT
}

/// A closed interval. A missing end is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: Option<Fraction>,
    pub high: Option<Fraction>,
}

/// A number or an infinity, in their order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Least,
    Finite(Fraction),
    Greatest,
}

impl End {
    fn times(&self, other: &End) -> End {
        let sign = |end: &End| end.cmp(&End::Finite(Fraction::ZERO)) as i8;
        match (self, other, sign(self) * sign(other)) {
            (End::Finite(a), End::Finite(b), _) => End::Finite(a * b),
            (.., 0) => End::Finite(Fraction::ZERO),
            (.., 1) => End::Greatest,
            _ => End::Least,
        }
    }

    fn finite(self) -> Option<Fraction> {
        if let End::Finite(value) = self {
            Some(value)
        } else {
            None
        }
    }
}

impl From<&Interval> for Range {
    fn from(interval: &Interval) -> Range {
        let [low, high] =
            [&interval.lower, &interval.upper].map(|end| end.as_ref().map(|end| end.value.clone()));
        Range { low, high }
    }
}

impl Range {
    pub fn point(value: Fraction) -> Range {
        Range {
            low: Some(value.clone()),
            high: Some(value),
        }
    }

    pub fn as_point(&self) -> Option<&Fraction> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    fn ends(&self) -> [End; 2] {
        [
            self.low.clone().map_or(End::Least, End::Finite),
            self.high.clone().map_or(End::Greatest, End::Finite),
        ]
    }

    fn spanning(ends: Vec<End>) -> Range {
        Range {
            low: ends.iter().min().cloned().and_then(End::finite),
            high: ends.into_iter().max().and_then(End::finite),
        }
    }

    pub fn plus(&self, other: &Range) -> Range {
        let sum = |a: &Option<Fraction>, b: &Option<Fraction>| Some(a.as_ref()? + b.as_ref()?);
        Range {
            low: sum(&self.low, &other.low),
            high: sum(&self.high, &other.high),
        }
    }

    pub fn times(&self, other: &Range) -> Range {
        if let (Some(a), Some(b)) = (self.as_point(), other.as_point()) {
            return Range::point(a * b);
        }
        Range::spanning(
            self.ends()
                .iter()
                .flat_map(|a| other.ends().map(|b| a.times(&b)))
                .collect(),
        )
    }

    pub fn squared(&self) -> Range {
        let product = self.times(self);
        Range {
            low: product.low.max(Some(Fraction::ZERO)),
            high: product.high,
        }
    }

    /// The reciprocals, which are anything if the range holds zero.
    pub fn reciprocal(&self) -> Range {
        let [low, high] = self.ends();
        if low <= End::Finite(Fraction::ZERO) && End::Finite(Fraction::ZERO) <= high {
            return Range::default();
        }
        let flipped = |end: &Option<Fraction>| {
            Some(end.as_ref().map_or(Fraction::ZERO, |end| {
                Fraction::new(end.denominator().clone(), end.numerator().clone())
            }))
        };
        Range {
            low: flipped(&self.high),
            high: flipped(&self.low),
        }
    }

    /// A range around this one, which keeps only the sign of an end that is too long.
    pub fn shortened(self) -> Range {
        let end = |end: Option<Fraction>, inwards: Ordering| match end? {
            long if is_too_long(&long) => (long.sign() == inwards).then_some(Fraction::ZERO),
            short => Some(short),
        };
        Range {
            low: end(self.low, Ordering::Greater),
            high: end(self.high, Ordering::Less),
        }
    }

    pub fn hull(&self, other: &Range) -> Range {
        Range::spanning([self.ends(), other.ends()].concat())
    }
}

/// Multiples of dimensions plus some value in a range.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Form {
    pub terms: BTreeMap<Dim, Fraction>,
    pub offset: Range,
}

impl Form {
    pub fn within(offset: Range) -> Form {
        Form {
            terms: BTreeMap::new(),
            offset,
        }
    }

    pub fn constant(value: Fraction) -> Form {
        Form::within(Range::point(value))
    }

    pub fn of(dim: Dim) -> Form {
        Form {
            terms: BTreeMap::from([(dim, Int::ONE.into())]),
            offset: Range::point(Fraction::ZERO),
        }
    }

    pub fn as_constant(&self) -> Option<&Fraction> {
        self.offset.as_point().filter(|_| self.terms.is_empty())
    }

    pub fn is_too_long(&self) -> bool {
        let ends = [&self.offset.low, &self.offset.high].into_iter().flatten();
        self.terms.values().chain(ends).any(is_too_long)
    }

    /// This form plus `factor` times another.
    pub fn plus(mut self, factor: &Fraction, other: &Form) -> Form {
        for (dim, own) in &other.terms {
            let sum = self
                .terms
                .remove(dim)
                .map_or_else(|| factor * own, |old| &old + &(factor * own));
            if sum.sign().is_ne() {
                self.terms.insert(*dim, sum);
            }
        }
        self.offset = self
            .offset
            .plus(&other.offset.times(&Range::point(factor.clone())));
        self
    }

    pub fn scaled(&self, factor: &Fraction) -> Form {
        Form::constant(Fraction::ZERO).plus(factor, self)
    }

    /// The values of the form where each dimension lies in the given range.
    pub fn range(&self, of: impl Fn(Dim) -> Range) -> Range {
        self.terms
            .iter()
            .fold(self.offset.clone(), |sum, (dim, factor)| {
                sum.plus(&of(*dim).times(&Range::point(factor.clone())))
            })
    }

    /// Alternatives, each a conjunction, that cover where `form <how> 0` can have the value `holds`.
    pub fn compared(&self, how: Comparison, holds: bool) -> Vec<Vec<Constraint>> {
        let terms: Vec<(Dim, Fraction)> = self
            .terms
            .iter()
            .map(|(dim, factor)| (*dim, factor.clone()))
            .collect();
        let linear =
            |offset: &Option<Fraction>| Some(Linear::from_fractions(&terms, offset.as_ref()?).0);
        let below = |relation| {
            linear(&self.offset.low).map(|least| Constraint::new(least.negated(), relation))
        };
        let above =
            |relation| linear(&self.offset.high).map(|most| Constraint::new(most, relation));
        let alternatives = match (how, holds) {
            (Comparison::Less, true) => vec![vec![below(Relation::Positive)]],
            (Comparison::Less, false) => vec![vec![above(Relation::NonNegative)]],
            (Comparison::AtMost, true) => vec![vec![below(Relation::NonNegative)]],
            (Comparison::AtMost, false) => vec![vec![above(Relation::Positive)]],
            (Comparison::Equal, true) if self.offset.as_point().is_some() => {
                vec![vec![above(Relation::Zero)]]
            }
            (Comparison::Equal, true) => vec![vec![
                below(Relation::NonNegative),
                above(Relation::NonNegative),
            ]],
            (Comparison::Equal, false) => vec![
                vec![below(Relation::Positive)],
                vec![above(Relation::Positive)],
            ],
        };
        alternatives
            .into_iter()
            .map(|sides| sides.into_iter().flatten().collect())
            .collect()
    }
}
