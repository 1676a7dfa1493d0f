//! `veto bundle`, and bundles on the disk as sources.

use serde_json::{Value, json};

use crate::support::issuer::{Key, SOURCE, key_set};
use crate::support::{Folder, Sidecar, allowing, repository, wait_until};

const PASSING: &str = "version: 1\ntests: [{name: reads, request: {subject: ann, action: read, resource: a}, expect: allow}]";

fn revision(folder: &Folder, source: &str) -> Value {
    folder.veto(&format!("check {source} --format json")).expect(0, &[]).json()["revision"].take()
}

fn label(folder: &Folder, flags: &str) -> Value {
    let script = format!("{flags} --output b.tar.gz; tar -xzOf b.tar.gz .veto-bundle.json");
    folder.shell(&script).expect(0, &[]).json()
}

fn trusting(jwks: &str) -> String {
    format!("{}proxy: {{identity: [{{{SOURCE}, jwks: '{jwks}'}}]}}", allowing("GET"))
}

#[test]
fn every_example_has_the_same_revision_and_passes_its_tests_as_a_bundle() {
    let folder = Folder::new();
    for example in repository("policies").read_dir().unwrap() {
        let example = example.unwrap().path().display().to_string();
        folder.veto(&format!("bundle '{example}' --output b.tar.gz")).expect(0, &["0 failed"]);
        assert_eq!(revision(&folder, "b.tar.gz"), revision(&folder, &format!("'{example}'")));
        folder.veto("test b.tar.gz").expect(0, &["0 failed"]);
        folder.veto(&format!("diff b.tar.gz '{example}'")).expect(0, &["no change"]);
    }
}

#[test]
fn a_bundle_holds_what_is_read_with_links_followed_and_nothing_else() {
    let folder = Folder::with_policy(trusting(".keys/set.json"));
    let long = format!("policy/{}/é.yml", "deep/".repeat(40));
    folder.write(&long, allowing("read")).write("policy/main.test.yaml", PASSING);
    folder.write("policy/.keys/set.json", key_set(&[&Key::new("one", "EdDSA")]));
    folder.write("elsewhere/linked.yaml", allowing("linked")).link("policy/shared", "../elsewhere");
    for other in ["README.md", "secret.json", ".hidden/a.yaml", "kustomization.yaml"] {
        folder.write(&format!("policy/{other}"), "{}");
    }
    folder.write("extra.json", r#"{"version": 1, "constants": {"a": 1}}"#);
    folder.veto("bundle policy extra.json --output b.tar.gz").expect(0, &[]);
    let listed = folder.shell("tar --quoting-style=literal -tzf b.tar.gz").stdout;
    let deep = format!("{}é.yml", "deep/".repeat(40));
    let expected = [
        ".keys/set.json",
        ".veto-bundle.json",
        &deep,
        "extra.json",
        "main.test.yaml",
        "main.yaml",
        "shared/linked.yaml",
    ];
    assert_eq!(listed.lines().collect::<Vec<_>>(), expected);
    assert_eq!(revision(&folder, "b.tar.gz"), revision(&folder, "policy extra.json"));
    assert_eq!(
        veto::Engine::load([folder.path("b.tar.gz")]).unwrap().revision(),
        revision(&folder, "b.tar.gz")
    );
}

#[test]
fn the_same_files_give_the_same_bytes_whatever_their_times_modes_and_place() {
    let folder = Folder::with_policy(allowing("read"));
    let script = "veto bundle policy -o a.tar.gz; cp -r policy copy; touch -d 2001-01-01 copy/*; chmod 700 copy/*
        TZ=Asia/Tokyo veto bundle ./copy/ -o b.tar.gz; cmp a.tar.gz b.tar.gz
        veto bundle a.tar.gz -o c.tar.gz; cmp a.tar.gz c.tar.gz";
    folder.shell(script).expect(0, &[]);
}

#[test]
fn nothing_is_written_for_a_policy_that_does_not_load_or_pass() {
    let unused_role =
        "version: 1\nrules: [{id: a, effect: allow, subjects: '*', actions: '*', resources: '*'}]";
    for (file, text, flags, code, said) in [
        ("main.yaml", "version: 1\nrule: []".to_owned(), "", 3, "main.yaml:2:1"),
        ("main.test.yaml", "version: 1\ntest: []".to_owned(), "", 3, "main.test.yaml:2:1"),
        ("main.test.yaml", PASSING.replace("allow", "deny"), "", 1, "1 failing test"),
        ("main.yaml", unused_role.to_owned(), "--strict", 1, "warning[allow-all]"),
        ("main.yaml", trusting("absent.json"), "", 3, "cannot go in the bundle"),
        ("main.yaml", trusting("main.yaml"), "", 3, "not JSON"),
        ("main.yaml", trusting("../keys.json"), "", 3, "outside the policy's folder"),
        ("../other/main.yaml", allowing("other"), "other", 3, "would also be `main.yaml`"),
    ] {
        let folder = Folder::with_policy(allowing("read"));
        folder.write(&format!("policy/{file}"), text).write("b.tar.gz", "the old one");
        let ran =
            folder.veto(&format!("bundle policy {flags} --output b.tar.gz")).expect(code, &[said]);
        assert_eq!((folder.read("b.tar.gz").as_str(), ran.stdout.as_str()), ("the old one", ""));
    }
    let folder = Folder::with_policy(unused_role);
    folder.veto("bundle policy --output b.tar.gz").expect(0, &["warning[allow-all]", "no tests"]);
    folder.veto("bundle policy --strict --ignore allow-all --output b.tar.gz").expect(0, &[]);
    folder.veto("bundle policy --output policy/main.yaml").expect(2, &["must end in .tar.gz"]);
    folder.veto("bundle policy --output absent/b.tar.gz").expect(2, &["cannot write"]);
}

#[test]
fn the_commit_and_the_serial_come_from_a_clean_checkout_or_from_flags() {
    let folder = Folder::with_policy(allowing("read"));
    assert_eq!(label(&folder, "veto bundle policy"), json!({"version": 1}));
    assert_eq!(label(&folder, "SOURCE_DATE_EPOCH=7 veto bundle policy")["serial"], 7);
    folder
        .shell("SOURCE_DATE_EPOCH=soon veto bundle policy -o b.tar.gz")
        .expect(2, &["SOURCE_DATE_EPOCH"]);

    let commit = "git init -q; git add policy; GIT_COMMITTER_DATE='@1900000000 +0900' git commit -qm a; git rev-parse HEAD";
    let head = folder.shell(commit).expect(0, &[]).stdout.trim().to_owned();
    let committed = json!({"version": 1, "commit": head, "serial": 1_900_000_000});
    assert_eq!(label(&folder, "SOURCE_DATE_EPOCH=7 veto bundle policy"), committed);
    assert_eq!(label(&folder, "cp b.tar.gz a.tar.gz; veto bundle a.tar.gz"), committed);
    assert_eq!(
        label(&folder, "veto bundle policy --commit v1 --serial 3"),
        json!({"version": 1, "commit": "v1", "serial": 3})
    );

    folder.write("policy/untracked.yaml", allowing("more"));
    assert_eq!(label(&folder, "veto bundle policy"), json!({"version": 1}));
    assert_eq!(label(&folder, &format!("veto bundle policy --commit {head}")), committed);
    let deleted = "git add policy; git commit -qm b; rm policy/untracked.yaml; veto bundle policy";
    assert_eq!(label(&folder, deleted), json!({"version": 1}));
}

#[test]
fn archives_of_tar_and_git_are_read_as_their_folder_is() {
    let folder = Folder::with_policy(allowing("read"));
    folder.write(&format!("policy/{}.yaml", "long".repeat(50)), allowing("long"));
    folder.write("policy/._main.yaml", "\0\u{5}").write("policy/.git-like/a.yaml", "broken");
    for command in [
        "tar -C policy -czf b.tgz .",
        "tar -C policy --format=pax -czf b.tgz .",
        "git init -q; git add policy; git commit -qm a; git -C policy archive --format=tgz HEAD > b.tgz",
    ] {
        folder.shell(command).expect(0, &[]);
        assert_eq!(revision(&folder, "b.tgz"), revision(&folder, "policy"), "{command}");
    }
    folder
        .write("policy/deny.yaml.txt", allowing("misnamed"))
        .write("policy/.rules/a.yaml", allowing("hidden"));
    folder
        .shell("tar -C policy -czf b.tgz .; veto check --strict b.tgz")
        .expect(1, &["b.tgz/deny.yaml.txt", "b.tgz/.rules/a.yaml"]);
}

#[test]
fn an_archive_with_anything_but_plain_files_is_refused() {
    for (command, said) in [
        ("ln -s main.yaml a.yaml; tar czf ../b.tgz .", "`./a.yaml`, which is not a regular file"),
        (
            "ln main.yaml a.yaml; tar czf ../b.tgz main.yaml a.yaml",
            "`a.yaml`, which is not a regular file",
        ),
        ("mkfifo pipe; tar czf ../b.tgz .", "not a regular file"),
        ("tar -Pczf ../b.tgz ../policy/main.yaml", "has `..`"),
        ("tar -Pczf ../b.tgz \"$PWD/main.yaml\"", "is absolute"),
        ("tar --hard-dereference -czf ../b.tgz main.yaml ./main.yaml", "`main.yaml` twice"),
        ("truncate -s 33M a.txt; tar czf ../b.tgz .", "`a.txt` is larger than the limit of 32 MiB"),
        ("seq 10001 | xargs touch; tar czf ../b.tgz .", "limit of 10,000"),
        (
            "cp main.yaml z.yaml; tar c main.yaml z.yaml | head -c 1024 | gzip > ../b.tgz",
            "its end is missing",
        ),
        ("(tar c main.yaml; tar c main.yaml) | gzip > ../b.tgz", "more follows its end"),
        ("tar cz . | head -c -1 > ../b.tgz", "not a whole .tar.gz"),
        ("echo '<html>' > ../b.tgz", "not a whole .tar.gz"),
        (": > ../b.tgz", "not a whole .tar.gz"),
        ("mv main.yaml main.txt; tar czf ../b.tgz .", "holds no policy file"),
        ("echo '{\"version\": 2}' > .veto-bundle.json; tar czf ../b.tgz .", "format version 2"),
        (
            "echo '{\"version\": 1, \"serial\": -1}' > .veto-bundle.json; tar czf ../b.tgz .",
            "is not valid",
        ),
    ] {
        let folder = Folder::with_policy(allowing("read"));
        folder.shell(&format!("cd policy; {command}")).expect(0, &[]);
        folder.veto("check b.tgz").expect(3, &[said, "--> b.tgz"]);
    }
}

#[test]
fn a_relative_key_set_is_the_bundles_own_and_is_swapped_with_it() {
    let [old, new] = ["old", "new"].map(|id| Key::new(id, "EdDSA"));
    let folder = Folder::with_policy(trusting("keys.json"));
    let publish = |key: &Key| {
        folder.write("policy/keys.json", key_set(&[key]));
        folder.veto("bundle policy --output b.tar.gz").expect(0, &[]);
    };
    publish(&old);
    let sidecar = Sidecar::start(&folder, "b.tar.gz");
    let status = |key: &Key| sidecar.check_token(&key.token(json!({}))).0;
    assert_eq!((status(&old), status(&new)), (200, 401));
    assert_eq!(sidecar.source(0)["kind"], "bundle");
    publish(&new);
    wait_until("the new keys", || status(&new) == 200);
    assert_eq!(status(&old), 401);

    folder.write("policy/keys.json", "{");
    folder
        .shell("tar -C policy -czf b.tar.gz .; veto check b.tar.gz")
        .expect(3, &["key set cannot be used"]);
    sidecar.wait_for_log("the bundle's key set cannot be used");
    assert_eq!(status(&new), 200);

    folder.write("keys.json", key_set(&[&old])).write("policy/main.yaml", trusting("../keys.json"));
    folder
        .shell("tar -C policy -czf b.tar.gz .; veto check b.tar.gz")
        .expect(3, &["not in the bundle"]);
    folder.write("policy/main.yaml", trusting(folder.path("keys.json").to_str().unwrap()));
    publish(&new);
    wait_until("the mounted keys", || status(&old) == 200);
}
