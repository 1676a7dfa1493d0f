//! What gRPC itself asks of a server: compression and deadlines.

use std::io::Write;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use prost::Message;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::{Code, Status};
use tower::ServiceExt;
use veto::Request;
use veto::proto::v1::{AuthorizeRequest, AuthorizeResponse};

use crate::support::check::{context, envoy, outcome};
use crate::support::{Folder, Sidecar, VETO, allowing, assert_holds, policy, wait_until};

const MIB: usize = 1 << 20;
const AUTHORIZE: &str = "/veto.v1.AuthorizationService/Authorize";
const CHECK: &str = "/envoy.service.auth.v3.Authorization/Check";

fn serve() -> Sidecar {
    Sidecar::start(&Folder::with_policy(allowing("GET")), "policy")
}

fn request(bytes: usize) -> AuthorizeRequest {
    Request::new("ann", "GET", "x").with_environment("a", "x".repeat(bytes)).into()
}

fn check(bytes: usize) -> Vec<u8> {
    let attributes = Some(context("GET", "/", &[("x-pad", &"x".repeat(bytes))], ""));
    envoy::CheckRequest { attributes }.encode_to_vec()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn framed(is_compressed: bool, message: &[u8]) -> Full<Bytes> {
    let length = (message.len() as u32).to_be_bytes();
    Full::new([&[is_compressed.into()][..], &length, message].concat().into())
}

/// The response's message, or the error.
fn call(sidecar: &Sidecar, path: &str, encoding: &str, body: Full<Bytes>) -> Result<Bytes, Status> {
    let request = http::Request::post(path).header("content-type", "application/grpc");
    let request =
        request.header("grpc-encoding", encoding).body(tonic::body::Body::new(body)).unwrap();
    sidecar.run(async {
        let response = sidecar.channel.clone().oneshot(request).await.unwrap();
        if let Some(status) = Status::from_header_map(response.headers()) {
            return Err(status);
        }
        Ok(response.into_body().collect().await.unwrap().to_bytes().slice(5..))
    })
}

fn check_outcome(answer: Result<Bytes, Status>) -> (i32, String) {
    outcome(envoy::CheckResponse::decode(answer.unwrap()).unwrap())
}

#[test]
fn a_crowd_of_compressed_calls_is_answered_in_full() {
    let sidecar = serve();
    let sizes = [2 * MIB, 100_000, 10].repeat(25);
    let allowed = sidecar.run(async {
        let mut calls = tokio::task::JoinSet::new();
        for bytes in sizes.clone() {
            let mut client = sidecar.client().send_compressed(Gzip);
            calls.spawn(async move {
                client.authorize(request(bytes)).await.unwrap().into_inner().allowed
            });
        }
        calls.join_all().await
    });
    assert_eq!(allowed, vec![true; sizes.len()]);
    let compressed = framed(true, &gzip(&check(100_000)));
    assert_eq!(check_outcome(call(&sidecar, CHECK, "gzip", compressed)).0, 200);
}

#[test]
fn a_compressed_message_is_bounded_by_its_unpacked_size_whatever_it_claims() {
    let sidecar = serve();
    // The trailer at the end is that of the second member.
    let understated = |message: Vec<u8>| [gzip(&message), gzip(b"")].concat();
    for path in [AUTHORIZE, CHECK] {
        let message =
            |bytes| if path == CHECK { check(bytes) } else { request(bytes).encode_to_vec() };
        for (body, code) in [
            (gzip(&message(4 * MIB)), Code::OutOfRange),
            (understated(message(MIB)), Code::OutOfRange),
            (understated(message(8 * MIB)), Code::OutOfRange),
            (gzip(&message(1)).repeat(2), Code::OutOfRange),
            ([gzip(&message(1)), vec![255, 255, 0, 0]].concat(), Code::Internal),
            (b"not gzip".to_vec(), Code::Internal),
        ] {
            let answer = call(&sidecar, path, "gzip", framed(true, &body));
            match path {
                CHECK => assert_eq!(check_outcome(answer).0, 403),
                _ => assert_eq!(answer.unwrap_err().code(), code),
            }
        }
    }
}

#[test]
fn reflection_takes_gzip_too() {
    use tonic_reflection::pb::v1::ServerReflectionRequest;
    use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

    let message_request = Some(MessageRequest::ListServices(String::new()));
    let request = ServerReflectionRequest { message_request, ..Default::default() };
    let path = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo";
    let answer = call(&serve(), path, "gzip", framed(true, &gzip(&request.encode_to_vec())));
    assert_holds(&String::from_utf8_lossy(&answer.unwrap()), &["veto.v1.AuthorizationService"]);
}

#[test]
fn another_compression_is_unimplemented_for_an_app_and_a_denial_for_envoy() {
    let sidecar = serve();
    let answer = |path| call(&sidecar, path, "zstd", framed(true, b"a"));
    let status = answer(AUTHORIZE).unwrap_err();
    assert_eq!(status.code(), Code::Unimplemented);
    assert_holds(
        status.metadata().get("grpc-accept-encoding").unwrap().to_str().unwrap(),
        &["gzip"],
    );
    assert_eq!(check_outcome(answer(CHECK)).0, 403);
    assert_eq!(sidecar.decisions(1)[0]["cause"], "invalid_request");
}

/// tonic's channel would end the call by itself, so this speaks HTTP/2 without it.
fn call_with_timeout(
    sidecar: &Sidecar,
    path: &str,
    timeout: &str,
    message: Option<Vec<u8>>,
) -> Result<Bytes, Status> {
    sidecar.run(async {
        let stream = tokio::net::TcpStream::connect(&sidecar.grpc).await.unwrap();
        let (mut client, connection) = h2::client::handshake(stream).await.unwrap();
        tokio::spawn(connection);
        let request =
            http::Request::post(format!("http://a{path}")).header("grpc-timeout", timeout);
        let (response, mut body) = client.send_request(request.body(()).unwrap(), false).unwrap();
        if let Some(message) = message {
            let data = framed(false, &message).collect().await.unwrap().to_bytes();
            // The server may have answered already.
            let _ = body.send_data(data, true);
        }
        let mut response = response.await.unwrap();
        match Status::from_header_map(response.headers()) {
            Some(status) => Err(status),
            None => Ok(response.body_mut().data().await.unwrap().unwrap().slice(5..)),
        }
    })
}

#[test]
fn a_deadline_does_not_cut_off_the_correction_of_an_audit_line() {
    let rule = "id: a, effect: allow, subjects: '*', actions: GET, resources: '*', audit: true";
    let folder = Folder::with_policy(policy(&[rule]));
    let sidecar = Sidecar::start_as(folder.command(VETO), "policy --audit-strict", false);
    // Nobody reads the log, so in the end a line is not written within its 100 ms.
    wait_until("a denial", || !sidecar.ask(Request::new("x".repeat(5_000), "GET", "x")).allowed);
    wait_until("an answer", || {
        let answer =
            call_with_timeout(&sidecar, AUTHORIZE, "50m", Some(request(1).encode_to_vec()));
        answer.is_ok_and(|answer| {
            AuthorizeResponse::decode(answer).unwrap().reason == "the audit log cannot be written"
        })
    });
}

#[test]
fn a_call_is_given_up_at_its_deadline() {
    let sidecar = serve();
    let call = |path, timeout, message| call_with_timeout(&sidecar, path, timeout, message);
    let message = || Some(request(1).encode_to_vec());
    for answer in [call(AUTHORIZE, "20m", None), call(AUTHORIZE, "0n", message())] {
        let status = answer.unwrap_err();
        assert_eq!(status.code(), Code::DeadlineExceeded);
        assert_eq!(status.message(), "the call's deadline has passed");
    }
    for timeout in ["99999999H", "60S", "soon", "123456789n"] {
        assert!(call(AUTHORIZE, timeout, message()).is_ok(), "{timeout}");
    }
    let (status, body) = check_outcome(call(CHECK, "20m", None));
    assert_eq!(status, 403);
    assert_holds(&body, &["deadline has passed"]);
}
