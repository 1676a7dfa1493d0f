//! A regex that takes a few kilobytes, and no more once it has run.
//!
//! The regex crate keeps several automata for each regex, and a cache that grows with use. With
//! thousands of regexes that comes to gigabytes. This keeps one automaton, over an [`Alphabet`].

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::HashSet;
use regex_automata::Input;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::nfa::thompson::backtrack::{BoundedBacktracker, Cache};
use regex_automata::nfa::thompson::{Compiler, Config, WhichCaptures};
use regex_syntax::hir::Hir;

use super::alphabet::Alphabet;

const MAX_AUTOMATON_BYTES: usize = 64 << 10;
/// For a longer text it pays to build a DFA while searching.
const SHORT_TEXT_BYTES: usize = 512;

/// Regexes that use the same classes share one alphabet.
pub type Alphabets = HashSet<Arc<Alphabet>>;

#[derive(Debug)]
pub struct Compact {
    /// It visits each state at most once for each byte, so its time is linear in the text.
    searcher: BoundedBacktracker,
    alphabet: Arc<Alphabet>,
}

impl Compact {
    /// `None` if the regex has no alphabet, or is large even so.
    pub fn new(tree: &Hir, alphabets: &mut Alphabets) -> Option<Self> {
        let alphabet = Alphabet::of(tree)?;
        let config = Config::new()
            .utf8(false)
            .which_captures(WhichCaptures::None)
            .nfa_size_limit(Some(MAX_AUTOMATON_BYTES));
        let nfa = Compiler::new().configure(config).build_from_hir(&alphabet.rewrite(tree)).ok()?;
        let alphabet = alphabets.get(&alphabet).cloned().unwrap_or_else(|| Arc::new(alphabet));
        alphabets.insert(Arc::clone(&alphabet));
        Some(Self { searcher: BoundedBacktracker::new_from_nfa(nfa).ok()?, alphabet })
    }

    pub fn bytes(&self) -> usize {
        self.searcher.get_nfa().memory_usage()
    }

    /// `None` if the search could not be run.
    pub fn is_match(&self, text: &str) -> Option<bool> {
        thread_local!(static SCRATCH: RefCell<Option<Cache>> = const { RefCell::new(None) });
        let text = self.alphabet.encode(text);
        let input = Input::new(&*text).earliest(true);
        if text.len() <= SHORT_TEXT_BYTES.min(self.searcher.max_haystack_len()) {
            return SCRATCH.with_borrow_mut(|scratch| {
                let scratch = scratch.get_or_insert_with(|| self.searcher.create_cache());
                scratch.reset(&self.searcher);
                self.searcher.try_is_match(scratch, input).ok()
            });
        }
        let dfa = DFA::builder().build_from_nfa(self.searcher.get_nfa().clone()).ok()?;
        Some(dfa.try_search_fwd(&mut dfa.create_cache(), &input).ok()?.is_some())
    }
}
