//! Veto's own reader against the generated decoder.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use prost::Message;

use super::read::{Shape, question};
use super::{convert, v1};
use crate::base::value::Value;
use crate::engine::request::Request;
use crate::engine::wanted::WantedAttributes;

fn field(number: u8, body: &[u8]) -> Vec<u8> {
    let mut bytes = vec![number << 3 | 2];
    prost::encoding::encode_varint(body.len() as u64, &mut bytes);
    [&bytes, body].concat()
}

fn joined(part: impl Strategy<Value = Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    vec(part, 0..4).prop_map(|parts| parts.concat())
}

fn text(numbers: &'static [u8]) -> impl Strategy<Value = Vec<u8>> {
    (select(numbers), select(&["", "a", "b", "é"]))
        .prop_map(|(number, text)| field(number, text.as_bytes()))
}

fn entries(value: impl Strategy<Value = Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let entry = joined(prop_oneof![text(&[1, 9]), value.prop_map(|it| field(2, &it))]);
    joined(entry.prop_map(|it| field(1, &it)))
}

/// Fields repeat, come in any order, and some are unknown, as no generated encoder would send them.
fn message() -> impl Strategy<Value = Vec<u8>> {
    let fixed = [
        vec![0x08, 0],
        vec![0x20, 1],
        vec![0x20, 0],
        [&[0x11][..], &2.5_f64.to_le_bytes()].concat(),
    ];
    let scalar = prop_oneof![select(fixed.to_vec()), text(&[3, 9])];
    let kind = scalar.prop_recursive(3, 12, 3, |kind| {
        prop_oneof![
            entries(joined(kind.clone())).prop_map(|it| field(5, &it)),
            joined(joined(kind).prop_map(|it| field(1, &it))).prop_map(|it| field(6, &it)),
        ]
    });
    let attributes = entries(joined(kind)).boxed();
    let entity =
        joined(prop_oneof![text(&[1, 2, 3, 9]), attributes.clone().prop_map(|it| field(4, &it))]);
    let part = prop_oneof![
        text(&[2, 4, 6, 9]),
        Just(vec![0x38, 1]),
        (select(&[1, 3]), entity).prop_map(|(number, it)| field(number, &it)),
        attributes.prop_map(|it| field(5, &it)),
    ];
    vec(part, 0..8).prop_map(|parts| parts.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1_000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_request_is_read_as_the_generated_decoder_reads_it(bytes in message(), cut in 0..3_usize) {
        let bytes = bytes.get(..bytes.len().saturating_sub(cut / 2)).unwrap();
        let ours = question(bytes, Shape::Authorize, WantedAttributes::all()).ok();
        let theirs = v1::AuthorizeRequest::decode(bytes).ok().map(|wire| {
            (convert::request(wire.clone()), wire.request_id, wire.explain)
        });
        prop_assert_eq!(ours.map(|it| (it.request, it.id.to_owned(), it.explain)), theirs);
    }
}

#[test]
fn only_what_the_policy_reads_is_built() {
    let rule = "{id: a, effect: allow, subjects: '*', actions: a, resources: '*', condition: environment.b.c == environment.d}";
    let engine = crate::Engine::from_yaml(&format!("version: 1\nrules: [{rule}]")).unwrap();
    let sent = serde_json::json!({"a": [1], "b": {"c": [1], "x": [2], "y": 3}, "d": {"e": 1}, "f": 1, "ip": "::1"});
    let Value::Map(environment) = sent.into() else { unreachable!() };
    let bytes =
        v1::AuthorizeRequest::from(Request { environment, ..Request::default() }).encode_to_vec();
    let read = question(&bytes, Shape::Authorize, &WantedAttributes::new(&engine.reads)).unwrap();
    assert_eq!(
        Value::from(read.request.environment).to_string(),
        r#"{"a":null,"b":{"c":[1],"x":null},"d":{"e":1},"ip":"::1"}"#
    );
}
