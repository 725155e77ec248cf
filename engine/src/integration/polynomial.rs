//! Polynomials in floating point, and where they change sign.

/// The coefficients, from the constant upwards.
#[derive(Clone, Debug, Default)]
pub struct Polynomial(pub Vec<f64>);

impl Polynomial {
    pub fn at(&self, time: f64) -> f64 {
        (self.0.iter().rev()).fold(0.0, |sum, coefficient| sum * time + coefficient)
    }

    /// The sum of the absolute values of the terms, which rounding errors are proportional to.
    pub fn size(&self, time: f64) -> f64 {
        (self.0.iter().rev()).fold(0.0, |sum, coefficient| sum * time + coefficient.abs())
    }

    pub fn derivative(&self) -> Polynomial {
        let terms = self.0.iter().enumerate().skip(1);
        Polynomial(terms.map(|(power, value)| power as f64 * value).collect())
    }

    /// A lower bound on the absolute value from zero to `end`. It may be negative.
    pub fn clearance(&self, end: f64) -> f64 {
        2.0 * self.at(0.0).abs() - self.size(end)
    }

    /// The times before `end` that split the polynomial into monotonic pieces, in order.
    pub fn turns(&self, end: f64) -> Vec<f64> {
        let slope = self.derivative();
        if slope.0.len() < 2 || slope.clearance(end) >= 0.0 {
            return Vec::new();
        }
        let mut turns = Vec::new();
        let mut start = 0.0;
        for stop in slope.turns(end).into_iter().chain([end]) {
            let (first, last) = (slope.at(start), slope.at(stop));
            if first != 0.0 && first.signum() * last <= 0.0 {
                turns.push(slope.root(first.signum(), start, stop));
            }
            start = stop;
        }
        turns
    }

    /// Where a monotonic piece that starts on `side` of zero leaves it.
    pub fn root(&self, side: f64, mut start: f64, mut stop: f64) -> f64 {
        for _ in 0..200 {
            let middle = start.midpoint(stop);
            if middle <= start || middle >= stop {
                break;
            } else if side * self.at(middle) > 0.0 {
                start = middle;
            } else {
                stop = middle;
            }
        }
        stop
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_turns_of_a_cubic_are_found() {
        let turns = Polynomial(vec![0.0, 6.0, -4.5, 1.0]).turns(10.0);
        assert_eq!(turns.len(), 2);
        assert!((turns[0] - 1.0).abs() < 1e-12 && (turns[1] - 2.0).abs() < 1e-12);
    }
}
