//! A server whose way of answering a test can change, and which can stand before a real one.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex};

use super::{http, wait_until};

type Answer = Arc<dyn Fn(&str) -> Vec<u8> + Send + Sync>;

pub struct Relay {
    pub address: String,
    answer: Arc<Mutex<Answer>>,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Relay {
    /// At first it closes each connection with no answer.
    pub fn start() -> Self {
        let answer = Arc::new(Mutex::new(Arc::new(|_: &str| Vec::new()) as Answer));
        let requests = Arc::new(Mutex::new(Vec::new()));
        let current = Arc::clone(&answer);
        let seen = Arc::clone(&requests);
        let address = http::serve_bytes(move |head| {
            let current = current.lock().unwrap();
            seen.lock().unwrap().push(head.to_owned());
            let answer = Arc::clone(&current);
            drop(current);
            answer(head)
        });
        Self { address, answer, requests }
    }

    /// `answer` gets the head of a request, and gives the whole response. Earlier requests are forgotten.
    pub fn answer(&self, answer: impl Fn(&str) -> Vec<u8> + Send + Sync + 'static) {
        let mut current = self.answer.lock().unwrap();
        *current = Arc::new(answer);
        self.requests.lock().unwrap().clear();
    }

    pub fn pass_to(&self, server: &str) {
        let server = server.to_owned();
        self.answer(move |head| forward(&server, head));
    }

    /// Serves the bytes at every path, with an ETag.
    pub fn serve(&self, bytes: Vec<u8>) {
        let etag = format!("\"{}\"", blake3::hash(&bytes));
        self.answer(move |head| match http::values(head, "if-none-match") == [&etag] {
            true => response(304, "", b""),
            false => response(200, &format!("etag: {etag}\r\n"), &bytes),
        });
    }

    pub fn go_down(&self) {
        self.answer(|_| Vec::new());
    }

    /// It takes each request, and never answers.
    pub fn hang(&self) {
        self.answer(|_| {
            loop {
                std::thread::park();
            }
        });
    }

    /// The head of each request since its way of answering changed.
    pub fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }

    #[track_caller]
    pub fn wait_for_requests(&self, count: usize) -> Vec<String> {
        wait_until("requests", || self.requests().len() >= count);
        self.requests()
    }
}

/// Each of `headers` ends with a line break.
pub fn response(status: u16, headers: &str, body: &[u8]) -> Vec<u8> {
    let length = body.len();
    let head = format!(
        "HTTP/1.1 {status} Fine\r\nconnection: close\r\ncontent-length: {length}\r\n{headers}\r\n"
    );
    [head.as_bytes(), body].concat()
}

/// The whole response of `server` to a request without a body.
pub fn forward(server: &str, head: &str) -> Vec<u8> {
    let mut stream = TcpStream::connect(server).unwrap();
    write!(stream, "{}\r\nconnection: close\r\n\r\n", head.trim_end()).unwrap();
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).unwrap();
    bytes
}
