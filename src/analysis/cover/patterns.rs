//! Whether one pattern matches all that another does. A yes is sure; a no may be wrong.

use crate::pattern::{PARAM, Pattern, STAR, is_wildcard};
use crate::policy::rule::Effect;

pub fn covers(wide: &Pattern, narrow: &Pattern) -> bool {
    code_covers(wide.code(), narrow.code())
}

/// The same for resource patterns, each read as a rule of its effect would read it.
pub fn covers_resource(
    (wide, wide_effect): (&Pattern, Effect),
    (narrow, narrow_effect): (&Pattern, Effect),
) -> bool {
    if wide.is_any() {
        return true;
    }
    let may_be_path = narrow.code().first().is_some_and(|byte| *byte == b'/' || is_wildcard(*byte));
    if may_be_path && (wide_effect, narrow_effect) == (Effect::Allow, Effect::Deny) {
        return false;
    }
    if narrow.is_url() && wide_effect == Effect::Deny {
        let (wide, mut narrow) =
            (wide.code().to_ascii_lowercase(), narrow.code().to_ascii_lowercase());
        if code_covers(&wide, &narrow) {
            return true;
        }
        let ends_without_slash = !matches!(narrow.last(), Some(&(b'/' | STAR)));
        narrow.push(b'/');
        return narrow_effect == Effect::Allow && ends_without_slash && code_covers(&wide, &narrow);
    }
    // `doc:*` also matches the name `doc`, which a pattern without a `:` must then match itself.
    let stem = narrow.code().strip_suffix(b":").or(narrow.code().strip_suffix(&[b':', STAR]));
    covers(wide, narrow)
        && (wide.code().contains(&b':') || stem.is_none_or(|stem| code_covers(wide.code(), stem)))
}

/// Whether no name matches both, each read as an allow would read it.
pub fn are_apart(a: &Pattern, b: &Pattern) -> bool {
    let starts = a.code().iter().zip(b.code());
    starts.take_while(|(a, b)| !is_wildcard(**a) && !is_wildcard(**b)).any(|(a, b)| a != b)
}

/// Lets `wide` match `narrow` as if it were text: a `*` takes anything, wildcards included, and a
/// `{name}` takes what holds neither `/` nor `*`.
fn code_covers(wide: &[u8], narrow: &[u8]) -> bool {
    match wide.iter().position(|byte| is_wildcard(*byte)).map(|at| wide.split_at(at)) {
        _ if wide == narrow => return true,
        None => return false,
        Some((start, [STAR])) => return narrow.starts_with(start),
        Some((start, _)) if !narrow.starts_with(start) || wide.len() * narrow.len() > 1 << 16 => {
            return false;
        }
        Some(_) => {}
    }
    let is_boundary = |next: Option<&u8>| next.is_none_or(|byte| !(0x80..0xc0).contains(byte));
    // Whether the tokens so far can take the first `n` bytes of `narrow`, for each `n`.
    let mut reach: Vec<bool> = (0..=narrow.len()).map(|taken| taken == 0).collect();
    for &token in wide {
        let mut open = token == STAR && reach.first() == Some(&true);
        let mut next = vec![open];
        for (at, (&byte, &reached)) in narrow.iter().zip(&reach).enumerate() {
            open = match token {
                STAR => open || reach.get(at + 1) == Some(&true),
                PARAM => (open || reached) && byte != b'/' && byte != STAR,
                literal => reached && byte == literal,
            };
            next.push(open && (!is_wildcard(token) || is_boundary(narrow.get(at + 1))));
        }
        reach = next;
    }
    reach.last() == Some(&true)
}
