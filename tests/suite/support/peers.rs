//! Real proxies on the files in `deploy/`, with only their ports changed.

use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicU16, Ordering};

use super::{Folder, Process, Sidecar, http, repository, wait_for, wait_until};

/// The shipped configs for HTTP proxies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shipped {
    EnvoyGrpc,
    EnvoyHttp,
    Nginx,
    Traefik,
    Caddy,
}

/// Pairs of a text in a config and its replacement.
type Edits<'a> = &'a [(&'a str, &'a str)];

const NGINX: &str = "nginx -p . -c nginx.conf -e stderr -g 'daemon off; master_process off;'";

pub struct Proxy {
    pub process: Process,
    pub address: String,
    _folder: Folder,
}

/// Below the range that the system hands out, so nothing takes it before the proxy does.
fn free_port() -> String {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let candidates = std::iter::repeat_with(|| {
        20_000 + (std::process::id() % 200) as u16 * 50 + NEXT.fetch_add(1, Ordering::Relaxed)
    });
    candidates
        .take(1_000)
        .find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok())
        .unwrap()
        .to_string()
}

/// Starts a program of `tests/peers`, and returns it with the address that it prints first.
pub fn start_peer(interpreter: &str, script: &str, arguments: &[&str]) -> (Process, String) {
    let mut command = std::process::Command::new(interpreter);
    let mut process =
        Process::start(command.arg(repository("tests/peers").join(script)).args(arguments));
    let address = wait_for(script, || {
        process.assert_running();
        process.stdout().lines().find(|line| line.starts_with("127.0.0.1:")).map(str::to_owned)
    });
    (process, address)
}

impl Proxy {
    fn start(
        sidecar: &Sidecar,
        app: &str,
        files: &[&str],
        edits: Edits<'_>,
        command_line: &str,
    ) -> Self {
        let (folder, port) = (Folder::new(), free_port());
        let port_of = |address: &str| address.rsplit(':').next().unwrap().to_owned();
        let ports = [
            ("8000", port.clone()),
            ("8080", port_of(app)),
            ("9191", port_of(&sidecar.grpc)),
            ("9190", port_of(&sidecar.http)),
        ];
        let usual_port = regex::Regex::new("8000|8080|9190|9191").unwrap();
        let replace = |found: &regex::Captures<'_>| {
            ports.iter().find(|(usual, _)| *usual == &found[0]).unwrap().1.clone()
        };
        let read = |file: &&str| std::fs::read_to_string(repository("deploy").join(file)).unwrap();
        let mut texts: Vec<_> = files
            .iter()
            .map(|file| usual_port.replace_all(&read(file), replace).into_owned())
            .collect();
        for (from, to) in edits {
            let text = texts.iter_mut().find(|text| text.contains(from));
            let text = text.unwrap_or_else(|| panic!("{files:?} lack {from}"));
            *text = text.replace(from, to);
        }
        for (file, text) in files.iter().zip(texts) {
            folder.write(file.rsplit('/').next().unwrap(), text);
        }
        Self::run(folder, &port, command_line)
    }

    fn run(folder: Folder, port: &str, command_line: &str) -> Self {
        let homes =
            ["HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"].map(|name| (name, folder.path("")));
        let mut process = Process::start(
            folder.command("sh").args(["-c", &format!("exec {command_line}")]).envs(homes),
        );
        let address = format!("127.0.0.1:{port}");
        wait_until(command_line, || {
            process.assert_running();
            TcpStream::connect(&address).is_ok()
        });
        Self { process, address, _folder: folder }
    }

    fn start_envoy(sidecar: &Sidecar, app: &str, file: &str, edits: Edits<'_>) -> Self {
        let command_line = format!(
            "envoy -c {file} --disable-hot-restart --concurrency 1 --file-flush-interval-msec 10 -l warn"
        );
        // A machine that runs many tests at once may be slower than any sidecar should be.
        let edits = [edits, &[("timeout: 0.5s", "timeout: 30s")]].concat();
        Self::start(sidecar, app, &[&format!("envoy/{file}")], &edits, &command_line)
    }

    pub fn in_front_of(app: &str, shipped: Shipped, sidecar: &Sidecar, edits: Edits<'_>) -> Self {
        let start = |files, command_line| Self::start(sidecar, app, files, edits, command_line);
        match shipped {
            Shipped::EnvoyGrpc => Self::start_envoy(sidecar, app, "grpc.yaml", edits),
            Shipped::EnvoyHttp => Self::start_envoy(sidecar, app, "http.yaml", edits),
            Shipped::Nginx => start(&["nginx/nginx.conf"], NGINX),
            Shipped::Caddy => start(&["caddy/Caddyfile"], "caddy run --config Caddyfile"),
            Shipped::Traefik => {
                let proxy = start(
                    &["traefik/traefik.yaml", "traefik/routes.yaml"],
                    "traefik --configFile traefik.yaml",
                );
                wait_until("Traefik's routes", || proxy.get("/", &[]).status != 404);
                proxy
            }
        }
    }

    /// In front of an app that echoes the head of each request.
    pub fn new(shipped: Shipped, sidecar: &Sidecar, edits: Edits<'_>) -> Self {
        Self::in_front_of(&http::echo(), shipped, sidecar, edits)
    }

    pub fn envoy(sidecar: &Sidecar, file: &str, edits: Edits<'_>) -> Self {
        Self::start_envoy(sidecar, &http::echo(), file, edits)
    }

    /// nginx as a load balancer in front of this proxy, connecting to it from the address `from`.
    pub fn behind_a_balancer(&self, from: &str) -> Self {
        let (folder, port, target) = (Folder::new(), free_port(), &self.address);
        let temporary = ["client_body", "proxy", "fastcgi", "scgi", "uwsgi"]
            .map(|it| format!("{it}_temp_path {it};"))
            .concat();
        let location = format!(
            "proxy_bind {from}; proxy_http_version 1.1; proxy_pass http://{target};
             proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;"
        );
        let server = format!("server {{ listen 127.0.0.1:{port}; location / {{ {location} }} }}");
        folder.write(
            "nginx.conf",
            format!("pid nginx.pid; events {{}} http {{ access_log off; {temporary} {server} }}"),
        );
        Self::run(folder, &port, NGINX)
    }

    pub fn get(&self, target: &str, headers: http::Headers<'_>) -> http::Response {
        http::get(&self.address, target, headers)
    }
}
