//! Atomic publications, made step by step as the kubelet and git-sync make them, under load.

use std::collections::BTreeSet;
use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};

use veto::Request;

use crate::support::{Folder, Sidecar, policy, wait_until};

const PARTS: usize = 6;

/// The first file allows `probe` on everything. Each part takes that back for its own resource, but
/// only beside a first file of its own generation. So any mix or subset that loads gives a wrong
/// answer. The parts' names change with the generation, so a stale listing shows too.
fn files(generation: usize) -> Vec<(String, String)> {
    let first = policy(&[
        &format!(
            "id: read-{generation}, effect: allow, subjects: '*', actions: read, resources: '*'"
        ),
        &format!(
            "id: open, effect: allow, subjects: '*', actions: probe, resources: '*', condition: first == {generation}"
        ),
    ]);
    let part = |part: usize| {
        let rule = format!(
            "id: close-{part}, effect: deny, subjects: '*', actions: probe, resources: part{part}, condition: first == {generation}"
        );
        (
            format!(
                "{}part{part}-{}.yaml",
                if part.is_multiple_of(2) { "" } else { "sub/" },
                generation % (part + 1)
            ),
            policy(&[&rule]),
        )
    };
    (0..PARTS)
        .map(part)
        .chain([("first.yaml".to_owned(), first + &format!("constants: {{first: {generation}}}"))])
        .collect()
}

/// Panics if the revision in force is not whole. Returns its generation.
fn generation(sidecar: &Sidecar) -> usize {
    let probes = (0..PARTS).map(|part| Request::new("", "probe", format!("part{part}")));
    let answers = sidecar.batch(probes.chain([Request::new("", "read", "")])).unwrap();
    let (read, probes) = answers.split_last().unwrap();
    assert!(
        probes
            .iter()
            .all(|probe| probe.rule_id.starts_with("close-") && probe.revision == read.revision),
        "a mixed revision: {answers:?}"
    );
    read.rule_id.strip_prefix("read-").expect("a partial revision").parse().unwrap()
}

/// Every fifth publication is waited for, and the others race the reader.
fn under_load(folder: &Folder, path: &str, swaps: usize, publish: impl Fn(usize) + Sync) {
    publish(0);
    let (sidecar, is_over) = (
        Sidecar::start(folder, &format!("{path} --poll-interval 1h --log-decisions none")),
        AtomicBool::new(false),
    );
    std::thread::scope(|scope| {
        let reader = scope.spawn(|| {
            std::iter::repeat_with(|| generation(&sidecar))
                .take_while(|_| !is_over.load(Ordering::Relaxed))
                .collect::<Vec<_>>()
        });
        let writer = scope.spawn(|| {
            for number in 1..=swaps {
                publish(number);
                wait_until("the new generation", || {
                    !number.is_multiple_of(5) || generation(&sidecar) == number
                });
            }
        });
        let written = writer.join();
        is_over.store(true, Ordering::Relaxed);
        let seen = reader.join().unwrap();
        assert!(written.is_ok() && seen.is_sorted() && BTreeSet::from_iter(seen).len() > 1);
    });
    assert_eq!(sidecar.logged("policy refused"), [] as [serde_json::Value; 0]);
}

/// In the order of the kubelet's atomic writer.
fn publish_config_map(folder: &Folder, generation: usize, files: &[(String, String)]) {
    let (stamped, old) = (
        format!("..2031_01_01_00_00_00.{generation}"),
        fs::read_link(folder.path("volume/..data")).ok(),
    );
    files.iter().for_each(|(name, text)| {
        folder.write(&format!("volume/{stamped}/{name}"), text);
    });
    folder.link("volume/..data", &stamped);
    let visible: BTreeSet<_> =
        files.iter().map(|(name, _)| name.split('/').next().unwrap()).collect();
    for name in visible.iter().filter(|name| !folder.path("volume").join(name).is_symlink()) {
        std::os::unix::fs::symlink(format!("..data/{name}"), folder.path("volume").join(name))
            .unwrap();
    }
    for name in fs::read_dir(folder.path("volume"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
    {
        if !name.starts_with("..") && !visible.contains(&*name) {
            fs::remove_file(folder.path("volume").join(name)).unwrap();
        }
    }
    old.into_iter().for_each(|old| fs::remove_dir_all(folder.path("volume").join(old)).unwrap());
}

#[test]
fn a_config_map_is_never_served_mixed() {
    let folder = Folder::new();
    under_load(&folder, "volume", 500, |generation| {
        publish_config_map(&folder, generation, &files(generation))
    });
}

#[test]
fn two_paths_into_one_config_map_are_never_served_mixed() {
    let folder = Folder::new();
    let in_two = |(name, text): (String, String)| {
        (if name == "first.yaml" { name } else { format!("parts/{name}") }, text)
    };
    under_load(&folder, "volume/first.yaml volume/parts", 300, |generation| {
        publish_config_map(
            &folder,
            generation,
            &files(generation).into_iter().map(in_two).collect::<Vec<_>>(),
        );
    });
}

#[test]
fn a_git_sync_worktree_is_never_served_mixed() {
    let folder = Folder::new();
    folder.shell("git init -q origin; git init -q root").expect(0, &[]);
    under_load(&folder, "root/current/policies", 200, |generation| {
        let _ = fs::remove_dir_all(folder.path("origin/policies"));
        files(generation).iter().for_each(|(name, text)| {
            folder.write(&format!("origin/policies/{name}"), text);
        });
        let fetch = "cd origin; git add -A; git commit -qm next; cd ../root; git fetch -q ../origin HEAD; hash=$(git rev-parse FETCH_HEAD)
            git worktree add -q --force --detach .worktrees/$hash $hash --no-checkout; git -C .worktrees/$hash reset -q --hard $hash; echo $hash";
        let (hash, old) = (
            folder.shell(fetch).expect(0, &[]).stdout,
            fs::read_link(folder.path("root/current")).ok(),
        );
        folder.link("root/current", &format!(".worktrees/{}", hash.trim()));
        old.into_iter().for_each(|old| fs::remove_dir_all(folder.path("root").join(old)).unwrap());
        folder.shell("git -C root worktree prune").expect(0, &[]);
    });
}

#[test]
fn twenty_sidecars_follow_each_push_and_all_refuse_a_broken_one() {
    let folder = Folder::new();
    publish_config_map(&folder, 0, &files(0));
    // Each mounts the volume somewhere else.
    let start = |number| {
        folder.link(&format!("mount{number}"), "volume");
        Sidecar::start(&folder, &format!("mount{number} --log-decisions none"))
    };
    let fleet: Vec<_> = (0..20).map(start).collect();
    for push in 1..=6 {
        let (mut files, is_broken) = (files(push), push == 3);
        files.extend(is_broken.then(|| ("broken.yaml".to_owned(), "rules: []".to_owned())));
        let before = fleet[0].status()["revision"].clone();
        publish_config_map(&folder, push, &files);
        let expected = if is_broken {
            before
        } else {
            folder.veto("check volume --format json").json()["revision"].clone()
        };
        for sidecar in &fleet {
            wait_until("the push", || {
                sidecar.status()["revision"] == expected
                    && sidecar.status()["last_error"].is_null() != is_broken
            });
            assert_eq!(generation(sidecar), push - usize::from(is_broken));
        }
    }
}
