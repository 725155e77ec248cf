//! Seeded choices that are the same on every platform.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

pub trait Pick {
    fn pick<T: Clone>(&mut self, options: &[T]) -> T;
}

impl Pick for ChaCha8Rng {
    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random_range(0..options.len() as u32) as usize].clone()
    }
}
