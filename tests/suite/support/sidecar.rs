use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;
use tokio::runtime::Runtime;
use tonic::Status;
use tonic::transport::{Channel, Endpoint};
use veto::Request;
use veto::proto::v1::authorization_service_client::AuthorizationServiceClient;
use veto::proto::v1::{AuthorizeBatchRequest, AuthorizeRequest, AuthorizeResponse};

use super::{Folder, Process, VETO, http, wait_for, wait_until};

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap()
});

/// `veto serve` on ports that the system chose.
pub struct Sidecar {
    pub process: Process,
    pub grpc: String,
    pub http: String,
    pub admin: String,
    pub channel: Channel,
}

impl Sidecar {
    pub fn start(folder: &Folder, arguments: &str) -> Self {
        Self::start_as(folder.command(VETO), arguments, true)
    }

    /// `command` is `veto`, or something that ends by running it.
    pub fn start_as(mut command: Command, arguments: &str, reads_stdout: bool) -> Self {
        let listeners = ["VETO_GRPC", "VETO_HTTP", "VETO_ADMIN"].map(|name| (name, "127.0.0.1:0"));
        let mut process = Process::start_with(
            command.arg("serve").args(arguments.split(' ')).envs(listeners),
            reads_stdout,
        );
        let [admin, grpc, http] = ["admin", "grpc", "http"].map(|listener| {
            wait_for("a listener", || {
                process.assert_running();
                let line = lines(&process.stderr())
                    .into_iter()
                    .find(|line| line["message"] == "listening" && line["listener"] == listener)?;
                Some(line["address"].as_str()?.to_owned())
            })
        });
        let _entered = RUNTIME.enter();
        let channel = Endpoint::from_shared(if grpc.starts_with("unix:") {
            grpc.clone()
        } else {
            format!("http://{grpc}")
        })
        .unwrap()
        .connect_lazy();
        Self { process, grpc, http, admin, channel }
    }

    pub fn run<T>(&self, future: impl Future<Output = T>) -> T {
        RUNTIME.block_on(future)
    }

    pub fn client(&self) -> AuthorizationServiceClient<Channel> {
        AuthorizationServiceClient::new(self.channel.clone())
    }

    pub fn try_ask(
        &self,
        request: impl Into<AuthorizeRequest>,
    ) -> Result<AuthorizeResponse, Status> {
        self.run(self.client().authorize(request.into())).map(tonic::Response::into_inner)
    }

    pub fn ask(&self, request: impl Into<AuthorizeRequest>) -> AuthorizeResponse {
        self.try_ask(request).unwrap()
    }

    pub fn batch(
        &self,
        requests: impl IntoIterator<Item = Request>,
    ) -> Result<Vec<AuthorizeResponse>, Status> {
        let requests = requests.into_iter().map(Into::into).collect();
        self.run(self.client().authorize_batch(AuthorizeBatchRequest { requests }))
            .map(|response| response.into_inner().responses)
    }

    pub fn allows(&self, action: &str) -> bool {
        self.try_ask(Request::new("ann", action, "thing")).is_ok_and(|response| response.allowed)
    }

    #[track_caller]
    pub fn wait_to_allow(&self, action: &str) {
        wait_until(&format!("`{action}` to be allowed"), || self.allows(action));
    }

    pub fn status(&self) -> Value {
        http::get(&self.admin, "/status", &[]).json()
    }

    #[track_caller]
    pub fn wait_for_error(&self) -> Value {
        wait_for("a load error", || {
            Some(self.status()["last_error"].take()).filter(|error| !error.is_null())
        })
    }

    /// The listeners open before a remote source has answered, if that takes a while.
    #[track_caller]
    pub fn once_loaded(self) -> Self {
        wait_until("a revision", || !self.status()["revision"].is_null());
        self
    }

    /// What `/status` says of the source at this position.
    pub fn source(&self, position: usize) -> Value {
        self.status()["sources"][position].take()
    }

    #[track_caller]
    pub fn wait_for_source(&self, position: usize, state: &str) {
        wait_until(&format!("a source that is {state}"), || {
            self.source(position)["state"] == state
        });
    }

    /// The value of a series, written as in the exposition format.
    pub fn metric(&self, series: &str) -> Option<f64> {
        http::get(&self.admin, "/metrics", &[])
            .body
            .lines()
            .find_map(|line| line.strip_prefix(series)?.strip_prefix(' ')?.parse().ok())
    }

    /// The lines on stderr whose message holds the text.
    pub fn logged(&self, message: &str) -> Vec<Value> {
        lines(&self.process.stderr())
            .into_iter()
            .filter(|line| line["message"].as_str().unwrap().contains(message))
            .collect()
    }

    #[track_caller]
    pub fn wait_for_log(&self, message: &str) -> Value {
        wait_for(message, || self.logged(message).pop())
    }

    /// The decision log on stdout, once it has at least so many lines.
    #[track_caller]
    pub fn decisions(&self, count: usize) -> Vec<Value> {
        wait_for("the decision log", || {
            Some(lines(&self.process.stdout())).filter(|lines| lines.len() >= count)
        })
    }
}

fn lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {line}")))
        .collect()
}
