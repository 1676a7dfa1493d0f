//! Recently verified tokens, in bounded memory.

use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;

/// The most bytes of tokens in one generation. What is kept for a token takes about as much again.
const GENERATION_BYTES: usize = 2 << 20;

/// Two generations: when the young one is full the old one is dropped, and a token that is used
/// moves to the young one.
pub struct Cache<T>(Mutex<Generations<T>>);

struct Generations<T> {
    young: HashMap<Box<[u8]>, T>,
    young_bytes: usize,
    old: HashMap<Box<[u8]>, T>,
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self(Mutex::new(Generations {
            young: HashMap::default(),
            young_bytes: 0,
            old: HashMap::default(),
        }))
    }
}

impl<T: Clone> Cache<T> {
    pub fn get(&self, token: &[u8]) -> Option<T> {
        let mut generations = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = generations.young.get(token) {
            return Some(value.clone());
        }
        let (token, value) = generations.old.remove_entry(token)?;
        generations.insert(token, value.clone());
        Some(value)
    }

    pub fn insert(&self, token: &[u8], value: T) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(token.into(), value);
    }
}

impl<T> Generations<T> {
    fn insert(&mut self, token: Box<[u8]>, value: T) {
        if self.young_bytes > GENERATION_BYTES {
            self.old = std::mem::take(&mut self.young);
            self.young_bytes = 0;
        }
        self.young_bytes += token.len() + 256;
        self.young.insert(token, value);
    }
}

#[cfg(test)]
mod tests {
    use super::Cache;

    #[test]
    fn keeps_what_is_used_and_forgets_the_rest() {
        let cache = Cache::default();
        let token = |number: usize| format!("{number:01000}").into_bytes();
        for number in 0..20_000 {
            cache.insert(&token(number), number);
            assert_eq!(cache.get(&token(0)), Some(0));
        }
        assert_eq!((cache.get(&token(1)), cache.get(&token(19_999))), (None, Some(19_999)));
        let generations = cache.0.lock().unwrap();
        assert!(generations.young.len() + generations.old.len() < 3_500);
    }
}
