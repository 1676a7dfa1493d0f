//! Whether one pattern matches every text that another matches. `true` is always right. `false`
//! only means that no proof was found.

use crate::pattern::{PARAM, Pattern, STAR, is_wildcard};
use crate::policy::rule::Effect;

pub fn covers(wide: &Pattern, narrow: &Pattern) -> bool {
    code_covers(wide.code(), narrow.code())
}

/// As [`covers`], for resource patterns. Each comes with its rule's effect, because a deny matches
/// more spellings of a URL path than an allow does.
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
        let wide = wide.code().to_ascii_lowercase();
        let mut narrow = narrow.code().to_ascii_lowercase();
        if code_covers(&wide, &narrow) {
            return true;
        }
        let ends_without_slash = !matches!(narrow.last(), Some(&(b'/' | STAR)));
        narrow.push(b'/');
        return narrow_effect == Effect::Allow && ends_without_slash && code_covers(&wide, &narrow);
    }
    // `doc:*` also matches the bare name `doc`. A `wide` pattern without a `:` is never tried
    // against `doc:`, so it has to match `doc` itself.
    let stem = narrow.code().strip_suffix(b":").or(narrow.code().strip_suffix(&[b':', STAR]));
    covers(wide, narrow)
        && (wide.code().contains(&b':') || stem.is_none_or(|stem| code_covers(wide.code(), stem)))
}

/// Matches the pattern `wide` against the code of `narrow`, as if that code were text. A `*` in
/// `wide` matches anything, including wildcards. A `{name}` matches one or more bytes, none of
/// which is `/` or `*`.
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
    // `reach[n]` is whether the part of `wide` read so far can match the first `n` bytes of
    // `narrow`.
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
