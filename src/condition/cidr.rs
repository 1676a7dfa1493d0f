//! IP ranges for `inCidr`. An IPv4-mapped address is its IPv4 address.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::ops::RangeInclusive;

/// Every IPv4 address sorts before every IPv6 one, so no range holds both kinds.
pub type Range = RangeInclusive<IpAddr>;

pub fn address(text: &str) -> Option<IpAddr> {
    // No address is longer than 45 bytes. Refusing longer text bounds the cost of parsing.
    if text.len() > 45 {
        return None;
    }
    text.parse::<IpAddr>().ok().map(|address| address.to_canonical())
}

/// `address/bits`, or one address. Bits set past the prefix are ignored.
pub fn range(text: &str) -> Option<Range> {
    // As for an address, this bounds the cost of parsing.
    if text.len() > 50 {
        return None;
    }
    let (base, bits) = match text.split_once('/') {
        Some((base, bits)) if bits.bytes().all(|byte| byte.is_ascii_digit()) => {
            (base, Some(bits.parse::<u32>().ok()?))
        }
        Some(_) => return None,
        None => (text, None),
    };
    let v4 = |base: Ipv4Addr, bits: u32| {
        let host = u32::MAX.checked_shr(bits).unwrap_or(0);
        let at = |bits| IpAddr::V4(Ipv4Addr::from_bits(bits));
        (bits <= 32).then(|| at(base.to_bits() & !host)..=at(base.to_bits() | host))
    };
    match base.parse().ok()? {
        IpAddr::V4(base) => v4(base, bits.unwrap_or(32)),
        IpAddr::V6(base) => {
            let bits = bits.unwrap_or(128);
            if let Some((base, bits)) = base.to_ipv4_mapped().zip(bits.checked_sub(96)) {
                return v4(base, bits);
            }
            let host = u128::MAX.checked_shr(bits).unwrap_or(0);
            let at = |bits| IpAddr::V6(Ipv6Addr::from_bits(bits));
            (bits <= 128).then(|| at(base.to_bits() & !host)..=at(base.to_bits() | host))
        }
    }
}

/// Sorted, and without overlaps.
#[derive(Debug, PartialEq)]
pub struct Ranges(Vec<Range>);

impl Ranges {
    pub fn new(mut ranges: Vec<Range>) -> Self {
        ranges.sort_unstable_by(|a, b| a.start().cmp(b.start()).then(b.end().cmp(a.end())));
        // If two CIDR ranges overlap, one contains the other. The sort put the wider one first.
        ranges.dedup_by(|later, earlier| later.end() <= earlier.end());
        Self(ranges)
    }

    pub fn contains(&self, address: IpAddr) -> bool {
        let first_reaching = self.0.partition_point(|range| *range.end() < address);
        self.0.get(first_reaching).is_some_and(|range| range.contains(&address))
    }

    pub fn in_cidr_notation(&self) -> Vec<String> {
        let prefix_length = |range: &Range| match (range.start(), range.end()) {
            (IpAddr::V4(start), IpAddr::V4(end)) => {
                (start.to_bits() ^ end.to_bits()).leading_zeros()
            }
            (IpAddr::V6(start), IpAddr::V6(end)) => {
                (start.to_bits() ^ end.to_bits()).leading_zeros()
            }
            _ => 0,
        };
        self.0.iter().map(|range| format!("{}/{}", range.start(), prefix_length(range))).collect()
    }

    pub fn starts(&self) -> impl Iterator<Item = IpAddr> {
        self.0.iter().map(|range| *range.start())
    }
}
