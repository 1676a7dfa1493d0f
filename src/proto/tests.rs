//! Veto's own readers against the generated decoder, for every RPC.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use prost::Message;

use super::envoy::CheckRequest;
use super::read::{RequestKind, batch, question};
use super::{convert, envoy_request, plan, v1};
use crate::base::value::Value;
use crate::engine::request::Request;
use crate::engine::wanted::WantedAttributes;
use crate::proxy::request::{Body, ProxiedRequest, Target};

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

/// A `Struct`. Here and below, fields repeat, come in any order, and some are unknown, as no
/// generated encoder would send them.
fn attributes() -> BoxedStrategy<Vec<u8>> {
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
    entries(joined(kind)).boxed()
}

/// Up to three of the parts, as the message in a field.
fn within(number: u8, part: impl Strategy<Value = Vec<u8>> + 'static) -> BoxedStrategy<Vec<u8>> {
    joined(part).prop_map(move |body| field(number, &body)).boxed()
}

fn integer(number: u8, values: std::ops::Range<u8>) -> impl Strategy<Value = Vec<u8>> {
    values.prop_map(move |value| vec![number << 3, value])
}

/// The fields that `Authorize`, `ListActions` and `Plan` have alike, and some `more`.
fn request(more: impl Strategy<Value = Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let entity = || prop_oneof![text(&[1, 2, 3, 9]), within(4, attributes())];
    let part = prop_oneof![
        text(&[2, 4, 6, 15]),
        within(1, entity()),
        within(3, entity()),
        within(5, attributes()),
        more,
    ];
    vec(part, 0..8).prop_map(|parts| parts.concat())
}

fn authorize_request() -> impl Strategy<Value = Vec<u8>> {
    request(integer(7, 0..2))
}

fn plan_request() -> impl Strategy<Value = Vec<u8>> {
    let column = joined(prop_oneof![text(&[1, 2, 9]), within(4, text(&[1, 2, 3]))]);
    let entry = (text(&[1]), column, integer(3, 1..8)).prop_map(|(key, column, kind)| {
        field(7, &[key, field(2, &column), field(2, &kind)].concat())
    });
    let options = prop_oneof![integer(2, 1..4), integer(3, 0..9)];
    let more = prop_oneof![entry, within(8, options), integer(9, 0..2), text(&[10])];
    let required = (integer(1, 1..4), integer(2, 1..4));
    (required, request(more)).prop_map(|((dialect, placeholder), rest)| {
        [field(8, &[dialect, placeholder].concat()), rest].concat()
    })
}

fn check_request() -> impl Strategy<Value = Vec<u8>> {
    let socket = || within(1, within(1, prop_oneof![text(&[2, 9]), integer(3, 0..3)]));
    let peer = || prop_oneof![text(&[4, 9]), socket()];
    let http = prop_oneof![
        text(&[2, 4, 5, 6, 15]),
        within(3, text(&[1, 2])),
        within(13, within(1, text(&[1, 2, 3]))),
        Just(field(12, b"\xff")),
    ];
    let filter = field(1, b"envoy.filters.http.jwt_authn");
    let claims = attributes().prop_map(move |it| field(1, &[&filter[..], &field(2, &it)].concat()));
    let context = prop_oneof![
        within(1, peer()),
        within(2, peer()),
        within(4, within(2, http)),
        within(10, text(&[1, 2])),
        within(11, claims),
    ];
    joined(within(1, context))
}

/// One message in three has lost its last byte.
fn maybe_cut(message: impl Strategy<Value = Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    (message, 0..3).prop_map(|(mut bytes, chance)| {
        if chance == 0 {
            bytes.pop();
        }
        bytes
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn authorize_is_read_as_prost_reads_it(bytes in maybe_cut(authorize_request())) {
        let ours = question(&bytes, RequestKind::Authorize, WantedAttributes::all()).ok();
        let theirs = v1::AuthorizeRequest::decode(&*bytes).ok().map(|wire| {
            (convert::request(wire.clone()), wire.request_id, wire.explain)
        });
        prop_assert_eq!(ours.map(|it| (it.request, it.id.to_owned(), it.explain)), theirs);
    }

    #[test]
    fn a_batch_is_read_as_prost_reads_it(bytes in maybe_cut(joined(prop_oneof![within(1, authorize_request()), text(&[9])]))) {
        let ours = batch(&bytes, WantedAttributes::all()).ok();
        let ours = ours.map(|all| all.into_iter().map(|it| it.request).collect::<Vec<_>>());
        let theirs = v1::AuthorizeBatchRequest::decode(&*bytes).ok();
        prop_assert_eq!(ours, theirs.map(|it| it.requests.into_iter().map(convert::request).collect()));
    }

    #[test]
    fn list_actions_is_read_as_prost_reads_it(bytes in maybe_cut(request(text(&[2, 7])))) {
        let ours = question(&bytes, RequestKind::ListActions, WantedAttributes::all()).ok();
        let theirs = v1::ListActionsRequest::decode(&*bytes).ok().map(|wire| {
            let v1::ListActionsRequest { subject, candidates, resource, tenant, environment, request_id } = wire;
            let shared = v1::AuthorizeRequest { subject, resource, tenant, environment, ..Default::default() };
            (convert::request(shared), candidates, request_id)
        });
        prop_assert_eq!(ours.map(|it| (it.request, it.candidates, it.id.to_owned())), theirs);
    }

    #[test]
    fn a_plan_is_read_as_prost_reads_it(bytes in plan_request()) {
        let mut shared = question(&bytes, RequestKind::Plan, WantedAttributes::all()).unwrap();
        let ours = plan::read(&bytes, &mut shared.request).unwrap();
        let theirs = v1::PlanRequest::decode(&*bytes).unwrap();
        let v1::PlanRequest { subject, action, resource, tenant, environment, .. } = theirs.clone();
        let their_shared = v1::AuthorizeRequest { subject, action, resource, tenant, environment, ..Default::default() };
        prop_assert_eq!((&ours.request, shared.id), (&convert::request(their_shared), &*theirs.request_id));
        let ours = v1::PlanRequest::from(ours);
        prop_assert_eq!(
            (ours.columns, ours.sql, ours.absent, ours.allow_superset),
            (theirs.columns, theirs.sql, theirs.absent, theirs.allow_superset)
        );
    }

    #[test]
    fn a_check_is_read_as_prost_reads_it(bytes in maybe_cut(check_request())) {
        let mut ours = ProxiedRequest::default();
        envoy_request::read(&bytes, true, &mut ours);
        match CheckRequest::decode(&*bytes) {
            Ok(theirs) => assert_same_check(&ours, theirs),
            Err(_) => prop_assert!(matches!(ours.target, Target::Unknown(_))),
        }
    }
}

fn assert_same_check(ours: &ProxiedRequest<'_>, theirs: CheckRequest) {
    let context = theirs.attributes.unwrap_or_default();
    let socket = |peer: &Option<super::envoy::attribute_context::Peer>| {
        peer.clone().and_then(|it| it.address?.socket_address).unwrap_or_default()
    };
    assert_eq!(ours.source, socket(&context.source).address);
    assert_eq!(ours.peer, context.source.unwrap_or_default().principal);
    let extensions =
        ours.extensions.iter().map(|(key, value)| (key.to_string(), value.to_string()));
    assert_eq!(context.context_extensions, extensions.collect());
    let claims = context.metadata_context.unwrap_or_default().filter_metadata.into_values().next();
    assert_eq!(ours.verified, convert::attributes(claims.unwrap_or_default()));

    let port = socket(&context.destination).port_value;
    let (method, path, http) = match (ours.target, context.request) {
        (Target::Http { method, path }, Some(it)) => (method, path, it.http.unwrap_or_default()),
        (Target::Tcp { port: our_port }, None) => return assert_eq!(our_port, port),
        (Target::Unknown(_), None) => return assert_eq!(port, 0),
        _ => panic!("only one of the two has a request"),
    };
    assert_eq!((method, path), (http.method.as_bytes(), http.path.as_bytes()));
    assert_eq!((ours.host.unwrap_or_default(), ours.scheme), (&*http.host, &*http.scheme));
    assert!(matches!(ours.body, Body::Sent(body) if body == http.raw_body));
    // Of two entries of the map with one name, prost keeps the last and Veto keeps both.
    let raw = http.header_map.unwrap_or_default().headers;
    let our_headers: Vec<_> = ours.headers.iter().collect();
    assert!(our_headers.len() >= raw.len() + http.headers.len());
    assert!(our_headers.len() == raw.len() || !http.headers.is_empty());
    for (name, value) in &http.headers {
        assert!(our_headers.contains(&(name.as_bytes(), value.as_bytes())));
    }
    for header in &raw {
        let value =
            if header.raw_value.is_empty() { header.value.as_bytes() } else { &header.raw_value };
        assert!(our_headers.contains(&(header.key.as_bytes(), value)));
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
    let read =
        question(&bytes, RequestKind::Authorize, &WantedAttributes::new(&engine.rules.reads))
            .unwrap();
    assert_eq!(
        Value::from(read.request.environment).to_string(),
        r#"{"a":null,"b":{"c":[1],"x":null},"d":{"e":1},"ip":"::1"}"#
    );
}
