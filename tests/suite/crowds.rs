//! Large calls wait for their turn, and hold up no small ones.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::json;
use veto::Request;
use veto::proto::v1::AuthorizeRequest;

use crate::support::{Folder, Sidecar, allowing, assert_holds, http, wait_for};

const MIB: usize = 1 << 20;

fn serve() -> Sidecar {
    Sidecar::start(&Folder::with_policy(allowing("read")), "policy --log-decisions none")
}

fn question(bytes: usize) -> String {
    let entity = json!({"type": "a", "id": "b"});
    json!({"subject": entity, "resource": entity, "action": {"name": "read"}, "context": {"a": "x".repeat(bytes)}}).to_string()
}

fn start_post(sidecar: &Sidecar, headers: &str) -> TcpStream {
    let mut stream = TcpStream::connect(&sidecar.http).unwrap();
    let head = format!(
        "POST /access/v1/evaluation HTTP/1.1\r\nhost: a\r\nconnection: close\r\ncontent-type: application/json\r\n{headers}\r\n"
    );
    stream.write_all(head.as_bytes()).map(|()| stream).unwrap()
}

#[test]
fn a_crowd_of_large_calls_on_one_connection_is_answered_in_full() {
    let sidecar = serve();
    let sizes = [MIB, 100_000, 10].repeat(60);
    let allowed = sidecar.run(async {
        let mut calls = tokio::task::JoinSet::new();
        for bytes in &sizes {
            let (mut client, request) = (
                sidecar.client(),
                Request::new("", "read", "x").with_environment("a", "x".repeat(*bytes)),
            );
            calls.spawn(async move {
                client
                    .authorize(AuthorizeRequest::from(request))
                    .await
                    .unwrap()
                    .into_inner()
                    .allowed
            });
        }
        calls.join_all().await
    });
    assert_eq!(allowed, vec![true; sizes.len()]);
}

#[test]
fn a_body_of_unstated_length_is_read_up_to_the_limit() {
    let sidecar = serve();
    for (bytes, answer) in [(10, "200 OK"), (3 * MIB, "200 OK"), (4 * MIB, "413")] {
        let (mut stream, body) =
            (start_post(&sidecar, "transfer-encoding: chunked\r\n"), question(bytes));
        stream.write_all(format!("{:x}\r\n{body}\r\n0\r\n\r\n", body.len()).as_bytes()).unwrap();
        let mut start = [0; 16];
        stream.read_exact(&mut start).unwrap();
        assert_holds(&String::from_utf8_lossy(&start), &[answer]);
    }
}

#[test]
fn when_too_many_wait_more_are_refused_and_small_calls_still_pass() {
    let sidecar = serve();
    // Each announces a large body and never sends it. Its headers count while it waits.
    let headers = format!("content-length: {}\r\nx-pad: {}\r\n", 4 * MIB, "x".repeat(100_000));
    let waiting: Vec<_> = (0..350).map(|_| start_post(&sidecar, &headers)).collect();
    waiting.iter().for_each(|stream| stream.set_nonblocking(true).unwrap());
    let refusal = wait_for("a refusal", || {
        let mut answer = [0; 1_000];
        let length = waiting.iter().find_map(|mut stream| stream.read(&mut answer).ok())?;
        Some(String::from_utf8_lossy(&answer[..length]).into_owned())
    });
    assert_holds(&refusal, &["503", "too many calls are waiting"]);
    assert!(sidecar.allows("read"));

    drop(waiting);
    let headers = [("content-type", "application/json")];
    let status = |bytes| {
        http::send(&sidecar.http, "POST", "/access/v1/evaluation", &headers, &question(bytes))
            .status
    };
    wait_for("the queue to empty", || {
        sidecar
            .metric("veto_decisions_total{cause=\"invalid_request\",door=\"authzen\"}")
            .filter(|it| *it > 200.0)
    });
    assert_eq!([10, MIB].map(status), [200, 200]);
}

#[test]
fn a_message_of_two_million_values_is_refused_only_while_many_calls_wait() {
    let sidecar = serve();
    let dense = question(0).replace("\"\"", &format!("[{}0]", "0,".repeat(2_000_000)));
    let json = [("content-type", "application/json")];
    let post = |body| http::send(&sidecar.http, "POST", "/access/v1/evaluation", &json, body);
    let commas = question(4_000_000).replace("xx", ",,");
    assert_eq!([post(&dense).status, post(&commas).status], [200, 200]);

    // These fill half the room for waiting calls, and another pool than that of large messages.
    let headers = format!("content-length: 200000\r\nx-pad: {}\r\n", "x".repeat(100_000));
    let waiting: Vec<_> = (0..170).map(|_| start_post(&sidecar, &headers)).collect();
    let refusal = wait_for("a refusal", || Some(post(&dense)).filter(|it| it.status == 503));
    assert_holds(&refusal.body, &["too many calls are waiting"]);
    let sparse = question(dense.len());
    assert_eq!(post(&sparse).status, 200);

    drop(waiting);
    wait_for("room", || (post(&dense).status == 200).then_some(()));
}
