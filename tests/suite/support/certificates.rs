use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair, SanType};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};

use super::Folder;

pub struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    /// Writes `NAME.crt`.
    pub fn new(folder: &Folder, name: &str) -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, name);
        let authority = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        folder.write(&format!("{name}.crt"), authority.pem());
        Self(authority)
    }

    /// Writes `NAME.crt` and `NAME.key`, for 127.0.0.1 and `spiffe://test/NAME`.
    pub fn issue(&self, folder: &Folder, name: &str) {
        let (mut params, key) = (
            CertificateParams::new(["127.0.0.1".to_owned()]).unwrap(),
            KeyPair::generate().unwrap(),
        );
        params
            .subject_alt_names
            .push(SanType::URI(format!("spiffe://test/{name}").try_into().unwrap()));
        folder
            .write(&format!("{name}.crt"), params.signed_by(&key, &self.0).unwrap().pem())
            .write(&format!("{name}.key"), key.serialize_pem());
    }

    /// A connection that trusts this authority, as the client of that name.
    pub fn connect(
        &self,
        address: &str,
        folder: &Folder,
        client: &str,
    ) -> impl Read + Write + use<> {
        let mut roots = RootCertStore::empty();
        roots.add(self.0.der().clone()).unwrap();
        let (certificate, key) = identity(folder, client);
        let config = ClientConfig::builder_with_provider(Arc::new(
            rustls::crypto::aws_lc_rs::default_provider(),
        ))
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots)
        .with_client_auth_cert(certificate, key)
        .unwrap();
        StreamOwned::new(
            ClientConnection::new(Arc::new(config), "127.0.0.1".try_into().unwrap()).unwrap(),
            TcpStream::connect(address).unwrap(),
        )
    }
}

pub fn identity(
    folder: &Folder,
    name: &str,
) -> (Vec<CertificateDer<'static>>, PrivateKeyDer<'static>) {
    let certificate = CertificateDer::from_pem_file(folder.path(&format!("{name}.crt"))).unwrap();
    (vec![certificate], PrivateKeyDer::from_pem_file(folder.path(&format!("{name}.key"))).unwrap())
}
