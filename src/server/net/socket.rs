//! Listening sockets, and the streams that they accept.

use std::fs::{self, Permissions};
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::io::Errno;
use tokio::net::{TcpListener, TcpSocket, UnixListener};

use super::address::Address;

pub enum Socket {
    Tcp(TcpListener),
    /// The listener, the path of its socket file, and that file's inode.
    Unix(UnixListener, PathBuf, u64),
}

/// An accepted stream. It is not registered with any Tokio runtime, so it can be handed to the
/// runtime of another thread.
pub enum Accepted {
    Tcp(std::net::TcpStream),
    Unix(std::os::unix::net::UnixStream),
}

impl Socket {
    pub fn bind(address: &Address, mode: u32) -> io::Result<Self> {
        match address {
            Address::Tcp(address) => {
                let mut found: Vec<_> =
                    std::net::ToSocketAddrs::to_socket_addrs(address)?.collect();
                found.sort_by_key(|address| address.is_ipv6());
                listen(*found.first().ok_or(io::ErrorKind::AddrNotAvailable)?).map(Self::Tcp)
            }
            Address::Unix(path) => {
                remove_if_stale(path)?;
                let listener = UnixListener::bind(path)?;
                fs::set_permissions(path, Permissions::from_mode(mode))?;
                Ok(Self::Unix(listener, path.clone(), fs::metadata(path)?.ino()))
            }
        }
    }

    /// With the port that was really bound.
    pub fn address(&self) -> io::Result<Address> {
        match self {
            Self::Tcp(listener) => Ok(Address::Tcp(listener.local_addr()?.to_string())),
            Self::Unix(_, path, _) => Ok(Address::Unix(path.clone())),
        }
    }

    pub fn is_local(&self) -> bool {
        match self {
            Self::Tcp(listener) => {
                listener.local_addr().is_ok_and(|address| address.ip().to_canonical().is_loopback())
            }
            Self::Unix(..) => true,
        }
    }

    pub async fn accept(&self) -> io::Result<Accepted> {
        match self {
            Self::Tcp(listener) => {
                let (stream, _) = listener.accept().await?;
                stream.set_nodelay(true)?;
                stream.into_std().map(Accepted::Tcp)
            }
            Self::Unix(listener, ..) => listener.accept().await?.0.into_std().map(Accepted::Unix),
        }
    }
}

/// Only a socket that nobody answers on is replaced.
fn remove_if_stale(path: &Path) -> io::Result<()> {
    let Ok(meta) = fs::symlink_metadata(path) else { return Ok(()) };
    if !meta.file_type().is_socket() {
        return Err(io::Error::other("something that is not a socket is there"));
    }
    match std::os::unix::net::UnixStream::connect(path) {
        Ok(_) => Err(io::Error::other("another process is listening there")),
        Err(error) if error.kind() == io::ErrorKind::ConnectionRefused => fs::remove_file(path),
        Err(error) => Err(error),
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        if let Self::Unix(_, path, inode) = self
            && fs::metadata(&path).is_ok_and(|meta| meta.ino() == *inode)
        {
            // If this fails, the stale socket file is replaced at the next start.
            let _ = fs::remove_file(path);
        }
    }
}

/// `[::]` is every address of both families, so that one manifest suits IPv4, IPv6 and dual-stack
/// clusters. On a kernel without IPv6, it is every IPv4 address.
fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let is_every_address = address.ip() == Ipv6Addr::UNSPECIFIED;
    let socket = match if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() } {
        Err(error)
            if is_every_address && Errno::from_io_error(&error) == Some(Errno::AFNOSUPPORT) =>
        {
            return listen((Ipv4Addr::UNSPECIFIED, address.port()).into());
        }
        socket => socket?,
    };
    if is_every_address {
        rustix::net::sockopt::set_ipv6_v6only(&socket, false)?;
    }
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(4_096)
}
