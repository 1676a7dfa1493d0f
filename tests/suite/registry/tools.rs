//! Pushing and signing, as a pipeline would.

use crate::support::{Folder, Sidecar, allowing};

#[derive(Debug, Clone, Copy)]
pub enum Cosign {
    Two,
    Three,
}

impl Cosign {
    /// Without these flags, cosign would call public services.
    pub fn command(self, verb: &str, key: &str) -> String {
        let flags = format!("{verb} --yes --key {key}.key --tlog-upload=false");
        match self {
            Self::Two => format!("HOME=. COSIGN_PASSWORD= cosign2 {flags}"),
            Self::Three => {
                format!("HOME=. COSIGN_PASSWORD= cosign {flags} --use-signing-config=false")
            }
        }
    }
}

impl Folder {
    /// Pushes a policy that allows one action, and returns its reference by digest.
    pub fn push_allowing(&self, action: &str, destination: &str, serial: u64) -> String {
        self.write("pushed/main.yaml", allowing(action));
        self.push(&format!("pushed {destination} --serial {serial} --commit {action}"))
    }

    pub fn push(&self, arguments: &str) -> String {
        self.veto(&format!("push {arguments}")).expect(0, &[]).stdout.trim().to_owned()
    }

    /// Writes `NAME.key` and `NAME.pub`.
    pub fn make_key(&self, name: &str) {
        self.shell(&format!(
            "COSIGN_PASSWORD= cosign2 generate-key-pair --output-key-prefix {name}"
        ))
        .expect(0, &[]);
    }

    pub fn sign(&self, cosign: Cosign, key: &str, pushed: &str) {
        let reference = pushed.trim_start_matches("oci://");
        self.shell(&format!("{} {reference}", cosign.command("sign", key))).expect(0, &[]);
    }

    pub fn follow(&self, arguments: &str) -> Sidecar {
        Sidecar::start(self, &format!("{arguments} --fetch-interval 20ms"))
    }
}
