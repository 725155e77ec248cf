//! Vectors and square matrices of enclosures.

use super::Enclosure;

pub fn dot(left: &[Enclosure], right: &[Enclosure]) -> Enclosure {
    left.iter()
        .zip(right)
        .fold(Enclosure::ZERO, |sum, (a, b)| sum + *a * *b)
}

/// A square matrix, by rows.
#[derive(Clone)]
pub struct Matrix(pub Vec<Vec<Enclosure>>);

impl Matrix {
    pub fn identity(size: usize) -> Matrix {
        let entry = |row, column| Enclosure::exact(f64::from(row == column));
        Matrix(
            (0..size)
                .map(|row| (0..size).map(|column| entry(row, column)).collect())
                .collect(),
        )
    }

    pub fn map(&self, change: impl Fn(Enclosure) -> Enclosure) -> Matrix {
        Matrix(
            self.0
                .iter()
                .map(|row| row.iter().copied().map(&change).collect())
                .collect(),
        )
    }

    /// The matrix times a column.
    pub fn apply(&self, column: &[Enclosure]) -> Vec<Enclosure> {
        self.0.iter().map(|row| dot(row, column)).collect()
    }

    /// A row times the matrix.
    pub fn pull(&self, row: &[Enclosure]) -> Vec<Enclosure> {
        let entry = |column: usize| {
            row.iter()
                .zip(&self.0)
                .fold(Enclosure::ZERO, |sum, (factor, own)| {
                    sum + *factor * own[column]
                })
        };
        (0..row.len()).map(entry).collect()
    }

    pub fn times(&self, other: &Matrix) -> Matrix {
        Matrix(self.0.iter().map(|row| other.pull(row)).collect())
    }

    /// An upper bound on the sums of the absolute values in a row.
    pub fn norm(&self) -> f64 {
        let sum = |row: &Vec<Enclosure>| {
            row.iter()
                .fold(Enclosure::ZERO, |sum, entry| {
                    sum + Enclosure::exact(entry.magnitude())
                })
                .high
        };
        self.0.iter().map(sum).fold(0.0, f64::max)
    }

    /// The exponential of a matrix whose norm is at most 1/2.
    ///
    /// The terms that are left out sum to less than twice the norm of the last. They are zero
    /// wherever all the terms before are, since those cover every path through the matrix.
    pub fn exponential(&self) -> Matrix {
        let size = self.0.len();
        let (mut term, mut sum) = (Matrix::identity(size), Matrix::identity(size));
        for order in 1..=12 + size as u32 {
            term = term
                .times(self)
                .map(|entry| entry * Enclosure::reciprocal_of(order));
            sum.0
                .iter_mut()
                .flatten()
                .zip(term.0.iter().flatten())
                .for_each(|(total, entry)| *total = *total + *entry);
        }
        let rest = Enclosure::ball(term.norm()) * Enclosure::exact(2.0);
        sum.map(|entry| {
            if entry == Enclosure::ZERO {
                entry
            } else {
                entry + rest
            }
        })
    }
}
