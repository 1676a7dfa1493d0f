//! `veto health`

use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use super::output::{self, CommandError, Exit};
use crate::base::text::printable;
use crate::server::net::address::Address;

const TIMEOUT: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Args {
    /// The sidecar's admin listener
    #[arg(long, env = "VETO_ADMIN", value_name = "ADDR", default_value = "127.0.0.1:9192")]
    admin: Address,
    /// Ask whether it is alive, with or without a policy
    #[arg(long)]
    live: bool,
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let response = get(&args.admin, if args.live { "/healthz" } else { "/readyz" });
    let said = match &response {
        Ok(response) => {
            response.split_once("\r\n\r\n").map_or("no answer", |(_, body)| body.trim()).to_owned()
        }
        Err(error) => format!("cannot reach {}: {error}", args.admin),
    };
    output::print(&format!("{}\n", printable(&said)))?;
    Ok(Exit::ok_if(response.is_ok_and(|response| response.starts_with("HTTP/1.1 200 "))))
}

fn get(address: &Address, path: &str) -> io::Result<String> {
    match address {
        Address::Tcp(address) => {
            let attempts = address
                .to_socket_addrs()?
                .map(|address| TcpStream::connect_timeout(&address, TIMEOUT));
            let stream = attempts
                .reduce(Result::or)
                .unwrap_or(Err(io::ErrorKind::AddrNotAvailable.into()))?;
            stream.set_read_timeout(Some(TIMEOUT)).and_then(|()| exchange(stream, path))
        }
        Address::Unix(socket) => {
            let stream = UnixStream::connect(socket)?;
            stream.set_read_timeout(Some(TIMEOUT)).and_then(|()| exchange(stream, path))
        }
    }
}

fn exchange(mut stream: impl Read + Write, path: &str) -> io::Result<String> {
    stream.write_all(
        format!("GET {path} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\r\n").as_bytes(),
    )?;
    io::read_to_string(stream.take(4_096))
}
