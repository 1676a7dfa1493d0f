//! Real proxies on the files in `deploy/`, with only their ports changed.

use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicU16, Ordering};

use super::{Folder, Process, Sidecar, http, repository, wait_until};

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

impl Proxy {
    fn start(
        sidecar: &Sidecar,
        files: &[&str],
        edits: &[(&str, &str)],
        command_line: &str,
    ) -> Self {
        let (folder, port, app) = (Folder::new(), free_port(), http::echo());
        let port_of = |address: &str| address.rsplit(':').next().unwrap().to_owned();
        let ports = [
            ("8000", port.clone()),
            ("8080", port_of(&app)),
            ("9191", port_of(&sidecar.grpc)),
            ("9190", port_of(&sidecar.http)),
        ];
        let usual_port = regex::Regex::new("8000|8080|9190|9191").unwrap();
        for file in files {
            let mut text = std::fs::read_to_string(repository("deploy").join(file)).unwrap();
            let replace = |found: &regex::Captures<'_>| {
                ports.iter().find(|(usual, _)| *usual == &found[0]).unwrap().1.clone()
            };
            text = usual_port.replace_all(&text, replace).into_owned();
            for (from, to) in edits {
                assert!(text.contains(from), "{file} lacks {from}");
                text = text.replace(from, to);
            }
            folder.write(file.rsplit('/').next().unwrap(), text);
        }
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

    pub fn envoy(sidecar: &Sidecar, file: &str, edits: &[(&str, &str)]) -> Self {
        let command_line = format!(
            "envoy -c {file} --disable-hot-restart --concurrency 1 --file-flush-interval-msec 10 -l warn"
        );
        // A machine that runs many tests at once may be slower than any sidecar should be.
        Self::start(
            sidecar,
            &[&format!("envoy/{file}")],
            &[edits, &[("timeout: 0.5s", "timeout: 30s")]].concat(),
            &command_line,
        )
    }

    pub fn nginx(sidecar: &Sidecar, edits: &[(&str, &str)]) -> Self {
        Self::start(
            sidecar,
            &["nginx/nginx.conf"],
            edits,
            "nginx -p . -c nginx.conf -e stderr -g 'daemon off; master_process off;'",
        )
    }

    pub fn caddy(sidecar: &Sidecar) -> Self {
        Self::start(sidecar, &["caddy/Caddyfile"], &[], "caddy run --config Caddyfile")
    }

    pub fn traefik(sidecar: &Sidecar) -> Self {
        let proxy = Self::start(
            sidecar,
            &["traefik/traefik.yaml", "traefik/routes.yaml"],
            &[],
            "traefik --configFile traefik.yaml",
        );
        wait_until("Traefik's routes", || proxy.get("/", &[]).status != 404);
        proxy
    }

    pub fn get(&self, target: &str, headers: http::Headers<'_>) -> http::Response {
        http::get(&self.address, target, headers)
    }
}
