//! The programs in `examples/`, against the real binary.

use std::path::Path;
use std::process::Command;

use crate::support::{Folder, Process, Ran, Sidecar, VETO, http, repository, wait_for};

fn assert_examples(program: impl Fn(&str) -> Command) {
    let folder = Folder::new();
    let socket = format!("unix://{}", folder.path("veto.sock").display());
    let sidecar = Sidecar::start(
        &folder,
        &format!(
            "{} --grpc 127.0.0.1:0 --grpc {socket}",
            repository("policies/quickstart").display()
        ),
    );
    for address in [&sidecar.grpc, &socket] {
        let printed = Ran::of(program("client").arg(address)).expect(0, &[]).stdout.to_lowercase();
        assert_eq!(
            printed, "check: true\nbatch: true false\nloading: resource.owner\nlazy: true\n",
            "{address}"
        );
    }

    let app = Process::start(program("middleware").args([&sidecar.grpc, "0"]));
    let address =
        wait_for("the app", || Some(app.stdout().strip_prefix("listening on ")?.trim().to_owned()));
    let status = |path, user| http::get(&address, path, &[("x-user", user)]).status;
    // Its first call may time out while it connects on a busy machine.
    wait_for("a first answer", || (status("/", "bob") == 200).then_some(()));
    assert_eq!(
        [
            status("/documents/plan", "bob"),
            status("/documents/plan", "eve"),
            status("/public/%2e%2e/documents/plan", "eve")
        ],
        [200, 403, 403]
    );
    drop(sidecar);
    assert_eq!(status("/documents/plan", "bob"), 503);
}

#[test]
fn rust() {
    // `cargo test` builds the examples, unless it is told to build only some tests.
    assert_examples(|name| Command::new(Path::new(VETO).with_file_name("examples").join(name)));
}

fn script(interpreter: &str, path: String) -> Command {
    let mut command = Command::new(interpreter);
    command.arg(repository("examples").join(path)).env("PYTHONDONTWRITEBYTECODE", "1");
    command
}

#[test]
#[ignore = "needs the Python client"]
fn python() {
    assert_examples(|name| script("python", format!("python/{name}.py")));
}

#[test]
#[ignore = "needs the Node client"]
fn node() {
    assert_examples(|name| script("node", format!("node/{name}.js")));
}
