//! What oras and Flux publish.

use crate::support::registry::Registry;
use crate::support::{Folder, allowing};

fn oras(folder: &Folder, before: &str, source: &str, arguments: &str) {
    let reference = source.trim_start_matches("oci://");
    folder
        .shell(&format!("{before}; oras push --plain-http {reference} {arguments}"))
        .expect(0, &[]);
}

#[test]
#[ignore = "needs docker-registry and oras"]
fn a_folder_its_files_and_its_archives_all_have_the_folders_revision() {
    let registry = Registry::start();
    let folder = Folder::with_policy(allowing("read"));
    folder.write("policy/more/b.yaml", allowing("write"));
    let expected = folder.veto("check policy").expect(0, &["2 rules"]).stdout;
    // Flux writes this layer and this configuration.
    let as_flux = "--config empty:application/vnd.cncf.flux.config.v1+json flux:application/vnd.cncf.flux.content.v1.tar+gzip";
    for (tag, (before, arguments)) in [
        (":", "policy"),
        (":", "./policy/"),
        ("cd policy", "."),
        ("mkdir -p a/b; cp -r policy a/b", "a/b/policy"),
        ("cd policy", "main.yaml more/b.yaml"),
        ("cd policy", "main.yaml more"),
        ("veto bundle policy -o b.tar.gz", "b.tar.gz"),
        ("echo {} > empty; tar -C policy -czf flux .", as_flux),
    ]
    .into_iter()
    .enumerate()
    {
        let source = registry.url(&format!("shop:{tag}"));
        oras(&folder, before, &source, arguments);
        assert_eq!(folder.veto(&format!("check {source}")).stdout, expected, "{arguments}");
    }
}

#[test]
#[ignore = "needs docker-registry and oras"]
fn oras_pulls_what_veto_pushes() {
    let registry = Registry::start();
    let folder = Folder::new();
    folder.push_allowing("read", &registry.url("shop:prod"), 1);
    let pull = format!(
        "oras pull --plain-http {}/shop:prod; veto diff policy.tar.gz pushed",
        registry.address
    );
    folder.shell(&pull).expect(0, &["no change"]);
}

#[test]
#[ignore = "needs docker-registry and oras"]
fn a_broken_artifact_is_refused_until_the_tag_moves_on_or_back() {
    let registry = Registry::start();
    let source = registry.url("shop:prod");
    let folder = Folder::with_policy(allowing("read"));
    let annotation = "policy --annotation org.opencontainers.image.revision=main@sha1:abc";
    oras(&folder, ":", &source, annotation);
    let sidecar = folder.follow(&source);
    sidecar.wait_to_allow("read");
    assert_eq!(sidecar.source(0)["commit"], "main@sha1:abc");
    let good = registry.url(&format!("shop@{}", sidecar.source(0)["digest"].as_str().unwrap()));

    for (breaking, file) in
        [("echo 'rule: []' >> policy/main.yaml", "/main.yaml"), ("ln -s main.yaml policy/link", "")]
    {
        oras(&folder, breaking, &source, "policy");
        assert_eq!(sidecar.wait_for_error()["file"], format!("{source}{file}"));
        assert_eq!(sidecar.source(0)["state"], "stale");
        assert!(sidecar.allows("read"));
        registry.tag(&good, "prod");
        crate::support::wait_until("the error to go", || sidecar.status()["last_error"].is_null());
        sidecar.wait_for_source(0, "loaded");
        assert_eq!(sidecar.metric("veto_policy_load_error"), Some(0.0));
    }
}
