//! Unix sockets, TLS, threads and shutdown.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;

use crate::support::certificates::Authority;
use crate::support::{Folder, Sidecar, allowing, assert_holds, http, wait_until};

#[test]
fn a_stale_socket_is_replaced_and_a_live_one_is_not() {
    let folder = Folder::with_policy(allowing("read"));
    let flags = format!(
        "policy --grpc unix:{} --socket-mode 600 --shutdown-grace 0",
        folder.path("veto.sock").display()
    );
    let first = Sidecar::start(&folder, &flags);
    assert_eq!(folder.path("veto.sock").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    folder
        .veto(&format!("serve {flags} --admin 127.0.0.1:0"))
        .expect(2, &["another process is listening"]);
    folder
        .veto("serve policy --grpc unix:policy/main.yaml --admin 127.0.0.1:0")
        .expect(2, &["not a socket"]);
    folder.veto("eval --server unix:veto.sock --action read").expect(0, &["ALLOW"]);

    drop(first);
    assert!(folder.path("veto.sock").exists());
    let mut second = Sidecar::start(&folder, &flags);
    assert!(second.allows("read"));
    second.process.signal(Signal::TERM);
    assert_eq!((second.process.exit_code(), folder.path("veto.sock").exists()), (Some(0), false));
}

#[test]
fn tls_checks_clients_and_follows_its_files() {
    let folder = Folder::with_policy(allowing("GET"));
    let (authority, next) = (Authority::new(&folder, "ca"), Authority::new(&folder, "next"));
    ["server", "app"].iter().for_each(|name| authority.issue(&folder, name));
    next.issue(&folder, "stranger");
    let sidecar = Sidecar::start(
        &folder,
        "policy --tls-cert server.crt --tls-key server.key --tls-client-ca ca.crt",
    );
    let eval = |flags: &str| {
        folder.veto(&format!("eval --action get --server {} {flags}", sidecar.grpc)).code
    };
    let flags = [
        "--tls-ca ca.crt --tls-cert app.crt --tls-key app.key",
        "--tls-ca ca.crt --tls-cert stranger.crt --tls-key stranger.key",
        "--tls-ca ca.crt",
        "",
    ];
    assert_eq!(flags.map(eval), [0, 2, 2, 2]);
    let by_http = |trusted: &Authority| {
        http::exchange(
            trusted.connect(&sidecar.http, &folder, "app"),
            "GET",
            "/ext-authz/",
            &[],
            "",
        )
        .map(|response| response.status)
    };
    assert_eq!((by_http(&authority), by_http(&next)), (Some(200), None));

    folder.write("server.crt", folder.read("stranger.crt"));
    sidecar.wait_for_log("the last good ones stay in use");
    assert_eq!(by_http(&authority), Some(200));
    folder.write("server.key", folder.read("stranger.key"));
    wait_until("the new certificate", || by_http(&next) == Some(200));
    folder
        .veto("serve policy --tls-cert ca.crt --tls-key app.key")
        .expect(2, &["do not go together"]);
}

#[test]
fn several_listeners_and_threads_answer_alike() {
    let folder = Folder::with_policy(allowing("read"));
    let sidecar =
        Sidecar::start(&folder, "policy --threads 3 --grpc 127.0.0.1:0 --grpc unix:veto.sock");
    for server in [&*sidecar.grpc, "unix:veto.sock"].repeat(3) {
        folder.veto(&format!("eval --server {server} --action read")).expect(0, &["ALLOW"]);
    }
    assert_eq!(sidecar.logged("without TLS").len(), 0);
    folder
        .veto(&format!("serve policy --admin {}", sidecar.admin))
        .expect(2, &["cannot listen on", &sidecar.admin]);
}

#[test]
fn sigterm_turns_readiness_off_and_finishes_what_is_in_flight() {
    let folder = Folder::with_policy(allowing("read"));
    let mut sidecar = Sidecar::start(
        &folder,
        "policy --shutdown-grace 1h --log-decisions all --decision-log log",
    );
    let body = r#"{"subject": {"type": "user", "id": "last"}, "action": {"name": "read"}, "resource": {"type": "a", "id": "b"}}"#;
    let (mut in_flight, _idle) =
        (TcpStream::connect(&sidecar.http).unwrap(), TcpStream::connect(&sidecar.grpc).unwrap());
    write!(in_flight, "POST /access/v1/evaluation HTTP/1.1\r\nhost: a\r\nexpect: 100-continue\r\ncontent-type: application/json\r\ncontent-length: {}\r\n\r\n", body.len()).unwrap();
    in_flight.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

    sidecar.process.signal(Signal::TERM);
    wait_until("readiness to go", || http::get(&sidecar.admin, "/readyz", &[]).status == 503);
    assert!(sidecar.allows("read"));
    // A second signal ends the grace.
    sidecar.process.signal(Signal::TERM);
    wait_until("the listener to close", || TcpStream::connect(&sidecar.http).is_err());
    in_flight.write_all(body.as_bytes()).unwrap();
    assert_holds(&std::io::read_to_string(in_flight).unwrap(), &["{\"decision\":true}"]);
    assert_eq!(sidecar.process.exit_code(), Some(0));
    assert_holds(&folder.read("log"), &["\"id\":\"ann\"", "\"id\":\"last\""]);
}

#[test]
#[ignore = "needs a user namespace (unshare)"]
fn in_a_namespace_without_a_network_an_open_address_draws_a_warning() {
    let folder = Folder::with_policy(allowing("read"));
    let mut command = folder.command("unshare");
    command.args(["-Urn", crate::support::VETO]);
    let sidecar = Sidecar::start_as(
        command,
        "policy --grpc 0.0.0.0:0 --http unix:http.sock --admin 0.0.0.0:0",
        true,
    );
    let warnings = sidecar.logged("without TLS");
    assert_eq!(warnings.iter().map(|line| &line["listener"]).collect::<Vec<_>>(), ["grpc"]);
}

#[test]
fn an_old_connection_is_closed_without_failing_a_request() {
    let folder = Folder::with_policy(allowing("read"));
    let sidecar = Sidecar::start(&folder, "policy --max-connection-age 50ms");

    // HTTP/2: a GOAWAY frame comes, long before the 30 seconds that a silent connection has.
    let mut stream = TcpStream::connect(&sidecar.grpc).unwrap();
    stream.set_read_timeout(Some(std::time::Duration::from_secs(25))).unwrap();
    stream.write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0").unwrap();
    let mut frames = Vec::new();
    stream.read_to_end(&mut frames).unwrap();
    assert!(frames.windows(9).any(|head| head == b"\0\0\x08\x07\0\0\0\0\0"));

    // HTTP/1: every request is answered, until an answer says that it is the last.
    let mut reader = std::io::BufReader::new(TcpStream::connect(&sidecar.http).unwrap());
    wait_until("the last answer", || {
        reader.get_mut().write_all(b"HEAD /nothing HTTP/1.1\r\nhost: a\r\n\r\n").unwrap();
        let lines = std::io::BufRead::lines(&mut reader).map(Result::unwrap);
        let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        assert_holds(&head[0], &["HTTP/1.1 404"]);
        head.contains(&"connection: close".to_owned())
    });
}
