//! Every flipped byte and every truncation gives an error or the right answer.

use std::fs;
use std::path::Path;

use mr_jobs::{LshIndex, Ratings};
use mr_runtime::{Bytes, Chain, Config, Emitter, Input, Output, Result, Store, inspect};

use crate::support::Sandbox;

/// Calls `check` with `file` damaged in each way, and mends it afterwards.
fn damage(file: &Path, mut check: impl FnMut()) {
    let whole = fs::read(file).unwrap();
    for at in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[at] ^= [0x01, 0x80, 0xff][at % 3];
        for broken in [&flipped, &whole[..at]] {
            fs::write(file, broken).unwrap();
            check();
        }
    }
    fs::write(file, whole).unwrap();
}

fn config(sandbox: &Sandbox) -> Config {
    Config::new().memory(16 << 20).threads(1).temp_dir(sandbox.path("tmp"))
}

fn check_saved(make: &str, file: &str, read: impl Fn(&Chain, &Path, &Output) -> Result<()>) {
    let sandbox = Sandbox::new();
    sandbox.ok(make);
    let (folder, out) = (sandbox.path("saved"), Output::file(sandbox.path("out")));
    let answer =
        || Chain::run(config(&sandbox), |chain| read(chain, &folder, &out)).map(|()| sandbox.read("out"));
    let right = answer().unwrap();
    inspect(&folder, true, |_| Ok(())).unwrap();
    damage(&folder.join(file), || {
        assert!(answer().map_or(true, |answer| answer == right));
        assert!(inspect(&folder, true, |_| Ok(())).is_err());
    });
}

#[test]
fn in_a_state() {
    let make = "mr ratings init --titles $INPUTS/titles.txt --ratings $INPUTS/ratings.txt --state saved";
    check_saved(make, "ratings.mr", |chain, dir, out| Ratings::open(chain, dir)?.averages(chain, out));
}

#[test]
fn in_an_index() {
    let make = "mr lsh build --titles $INPUTS/titles.txt --index saved --bands 1";
    check_saved(make, "index.mr", |chain, dir, out| LshIndex::open(chain, dir)?.buckets(chain, out));
}

#[test]
fn in_a_dataset_and_its_run_files() {
    let sandbox = Sandbox::with("in", "weir\n".repeat(100) + "race\n");
    let lines = Input::new([sandbox.path("in")]).unwrap().lines();
    Chain::run(config(&sandbox), |chain| {
        let stored =
            chain.job("store").map_only(&lines, Store::new(), |line, out: &mut Emitter<Bytes, ()>| {
                out.emit(line.as_bytes(), ());
                Ok(())
            })?;
        let answer = || {
            let mut keys = Vec::new();
            let read = stored.for_each(|key, ()| {
                keys.push(key.to_vec());
                Ok(())
            });
            read.map(|()| keys)
        };
        let found = sandbox.command("find tmp -name manifest -o -name '*.run'").output().unwrap();
        let (right, files) = (answer()?, String::from_utf8(found.stdout).unwrap());
        assert_eq!((right.len(), files.lines().count()), (101, 2));
        for file in files.lines().map(|file| sandbox.path(file)) {
            inspect(&file, true, |_| Ok(()))?;
            damage(&file, || {
                assert!(answer().map_or(true, |answer| answer == right));
                assert!(inspect(&file, true, |_| Ok(())).is_err());
            });
        }
        Ok(())
    })
    .unwrap();
}

#[test]
fn any_damaged_or_missing_file_of_a_work_folder_is_made_again() {
    let sandbox = Sandbox::new();
    let command = "mr pipe in.gz --split-size 60 --partitions 2 --threads 1 --work-dir w --reduce 'test $MR_TASK = 0 -o -e go && cat'";
    let right = sandbox.ok("seq 30 | mr sort -o in.gz; mr sort in.gz");
    sandbox.fails(command, 1, "status 1");
    let files = sandbox.ok("cp -a w kept; touch go; find w/jobs -mindepth 1");
    assert!(files.contains(".run") && files.contains("/00001/"), "{files}");
    for file in files.lines() {
        let cut = format!("test -d {file} || truncate -s -1 {file}");
        let flip =
            format!("test -d {file} || printf '\\377' | dd of={file} bs=1 seek=26 conv=notrunc status=none");
        for harm in [format!("rm -r {file}"), cut, flip] {
            assert_eq!(sandbox.ok(&format!("rm -r w; cp -a kept w; {harm}; {command}")), right, "{harm}");
        }
    }
}

#[test]
fn inspect_describes_and_names_the_damage() {
    let sandbox = Sandbox::with("in", "b\na\n");
    let described = sandbox.ok(
        "mr sort in --work-dir w; mr inspect w; cp w/jobs/*reduce/task*/*.run copy; mr inspect --verify copy",
    );
    assert!(
        described.contains("0001-sort.reduce: committed: tasks 1, runs 1")
            && described.contains("copy: run file: runs 1"),
        "{described}"
    );
    sandbox.fails("mr inspect --verify in", 1, "in is no run file");
    sandbox.fails(
        "rm w/jobs/*reduce/task*/*.run; mr inspect --verify w > /dev/null",
        1,
        ".run is damaged: it is missing",
    );
}

#[test]
fn a_repair_leaves_the_folders_above_alone() {
    let sandbox = Sandbox::with("manifest", "mine\n");
    sandbox.write(
        "chain",
        "[[step]]\nname = 'a'\njob = 'wordcount'\ninputs = ['manifest']\n[[step]]\nname = 'b'\njob = 'select'\ninputs = ['@a']\n",
    );
    sandbox.ok("touch plan; mr run chain --work-dir w -o first; echo x >> w/jobs/0000*/output");
    sandbox.ok("mr run chain --work-dir w | cmp - first");
    assert_eq!(sandbox.read("manifest"), "mine\n");
}
