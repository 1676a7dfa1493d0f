//! A client that sends exactly the bytes it is given, and a server that answers from a closure.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    head: String,
    pub body: String,
}

pub type Headers<'a> = &'a [(&'a str, &'a str)];

impl Response {
    pub fn header(&self, name: &str) -> Option<&str> {
        values(&self.head, name).first().copied()
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

/// The values of a header in the head of a request or a response.
pub fn values<'a>(head: &'a str, name: &str) -> Vec<&'a str> {
    head.lines()
        .filter_map(|line| line.split_once(':'))
        .filter(|(key, _)| key.eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim())
        .collect()
}

pub fn get(address: &str, target: &str, headers: Headers<'_>) -> Response {
    send(address, "GET", target, headers, "")
}

pub fn send(
    address: &str,
    method: &str,
    target: &str,
    headers: Headers<'_>,
    body: &str,
) -> Response {
    exchange(TcpStream::connect(address).unwrap(), method, target, headers, body)
        .expect("no response")
}

/// A connection to `address` from another loopback address, as a client of its own.
pub fn connect_from(source: &str, address: &str) -> TcpStream {
    use rustix::net::{AddressFamily, SocketType, bind, connect, socket};
    let socket = socket(AddressFamily::INET, SocketType::STREAM, None).unwrap();
    bind(&socket, &SocketAddr::new(source.parse().unwrap(), 0)).unwrap();
    connect(&socket, &address.parse::<SocketAddr>().unwrap()).unwrap();
    socket.into()
}

pub fn exchange(
    mut stream: impl Read + Write,
    method: &str,
    target: &str,
    headers: Headers<'_>,
    body: &str,
) -> Option<Response> {
    let host = headers.iter().all(|(name, _)| *name != "host").then_some(&("host", "localhost"));
    let headers: String =
        headers.iter().chain(host).map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    // A server may answer and close before it has read everything.
    let _ = stream.write_all(format!("{method} {target} HTTP/1.1\r\n{headers}connection: close\r\ncontent-length: {}\r\n\r\n{body}", body.len()).as_bytes());
    let mut bytes = Vec::new();
    let _ = stream.read_to_end(&mut bytes);
    let text = String::from_utf8_lossy(&bytes);
    let (head, body) = text.split_once("\r\n\r\n")?;
    Some(Response {
        status: head.split(' ').nth(1)?.parse().ok()?,
        head: head.to_owned(),
        body: body.to_owned(),
    })
}

/// Serves until the tests end, and returns its address. `answer` gets a request's head.
pub fn serve(answer: impl Fn(&str) -> (u16, String) + Send + Sync + 'static) -> String {
    serve_bytes(move |head| {
        let (status, body) = answer(head);
        format!(
            "HTTP/1.1 {status} Fine\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
        .into()
    })
}

/// As [`serve`], where `answer` gives the whole response.
pub fn serve_bytes(answer: impl Fn(&str) -> Vec<u8> + Send + Sync + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, answer) =
        (listener.local_addr().unwrap().to_string(), std::sync::Arc::new(answer));
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let answer = std::sync::Arc::clone(&answer);
            std::thread::spawn(move || {
                let (mut stream, mut head) = (BufReader::new(stream), String::new());
                while stream.read_line(&mut head).unwrap_or(0) > 2 {}
                let length =
                    values(&head, "content-length").first().map_or(0, |it| it.parse().unwrap());
                if !head.is_empty() && stream.read_exact(&mut vec![0; length]).is_ok() {
                    let _ = stream.get_mut().write_all(&answer(&head));
                }
            });
        }
    });
    address
}

/// An app that answers with the head of the request that reached it.
pub fn echo() -> String {
    serve(|head| (200, head.to_owned()))
}
