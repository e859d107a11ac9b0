//! Seeded histories of changes to a folder. After each, an incremental run must equal a run from nothing.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::kills::{AGE_LEFTOVERS, kill_after};
use crate::support::{Sandbox, packed};

const CHAIN: &str = r#"
[[step]]
name = "low"
job = "group"
inputs = ["in"]
options = { by = "id1", agg = "min(v3) as low" }

[[step]]
name = "joined"
job = "join"
inputs = ["in", "@low"]
options = { on = "id1" }
"#;

/// The kind of input, and the command that reads the folder `in`.
const WORKLOADS: [(&str, &str); 22] = [
    ("wordcount", "wordcount in"),
    ("wordcount", "sort in/*"),
    ("wordcount", "tfidf --documents numbered in"),
    ("wordcount", "pipe --map 'wc -l' in"),
    ("wordcount", "pipe --per-file --map 'tr \" \" \"\\n\"' --reduce 'uniq -c' in"),
    ("tfidf", "tfidf in"),
    ("tfidf", "tfidf --documents files in"),
    ("groups", "group --by id1 --agg 'sum(v3), stdev(v2), first(id3), last(id2), max(v3), distinct(v1)' in"),
    ("groups", "group --by id4 --agg 'median(v3), list(v1)' in"),
    ("groups", "select --where 'v1 > 2' --file-column file in"),
    ("groups", "join --on id1 in side.csv"),
    ("groups", "join --on id1 side.csv in"),
    ("groups", "sort --by 'v3 desc' --top 9 in"),
    ("groups", "run chain.toml"),
    ("devices", "poor-ratio in"),
    ("copies", "dedup --near 0.8 --by text --emit clusters in"),
    ("copies", "select --format csv in"),
    ("repeats", "dedup in"),
    ("graph", "pagerank --all --iterations 2 in"),
    ("wiki-xml", "pagerank --all --iterations 2 in"),
    ("ratings", "ratings rollup --titles titles --ratings in --latest none"),
    ("news", "search --queries queries in"),
];

struct History {
    sandbox: Sandbox,
    seed: u64,
    header: String,
    lines: Vec<String>,
    /// For each file, the text that it has and the text that it may grow by.
    files: BTreeMap<String, (Vec<u8>, Vec<u8>)>,
}

impl History {
    fn new(kind: &str, seed: u64) -> Self {
        let sandbox = Sandbox::with("chain.toml", CHAIN);
        let text = sandbox.ok(&format!(
            "mkdir in; mr gen groups --size 3K --seed 9 -o side.csv; mr gen titles --size 20K -o titles
             mr gen queries --size 200 -o queries; mr gen {kind} --size 60K"
        ));
        let mut lines = Vec::from_iter(text.split_inclusive('\n').map(str::to_owned));
        let header = if kind == "groups" { lines.remove(0) } else { String::new() };
        Self { sandbox, seed, header, lines, files: BTreeMap::new() }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % limit.max(1)
    }

    fn some_lines(&mut self) -> Vec<u8> {
        let (mut text, len) = (String::new(), self.below(3000));
        let end = ["\n", "\n", "\n", "\r\n"][self.below(4)];
        while text.len() < len {
            let line = self.below(self.lines.len());
            text += &self.lines[line].replace('\n', end);
        }
        text.into_bytes()
    }

    fn new_name(&mut self) -> String {
        format!("in/{:06}", self.below(1_000_000))
    }

    fn write(&self, name: &str) {
        let text = &self.files[name].0;
        let packing = ["gz", "bz2", "zst"].iter().position(|ending| name.ends_with(ending));
        self.sandbox.write(name, packing.map_or_else(|| text.clone(), |at| packed(text)[at].clone()));
    }

    fn add(&mut self) -> String {
        let name = self.new_name() + ["", "", "", "", "", ".gz", ".bz2", ".zst"][self.below(8)];
        let text = [self.header.clone().into_bytes(), self.some_lines()].concat();
        self.files.insert(name.clone(), (text, Vec::new()));
        self.write(&name);
        name
    }

    /// Changes a file, and says how.
    fn change(&mut self) -> String {
        let chosen = self.below(self.files.len());
        let name = self.files.keys().nth(chosen).unwrap().clone();
        let (mut text, mut rest) = self.files.remove(&name).unwrap();
        let (path, how, at) = (self.sandbox.path(&name), self.below(10), self.below(text.len()));
        let modified = path.metadata().unwrap().modified().unwrap();
        match how {
            0 if self.files.len() > 2 => {
                return fs::remove_file(path).map(|()| format!("removed {name}")).unwrap();
            }
            1 => {
                let new = self.new_name() + &name["in/000000".len()..];
                fs::rename(path, self.sandbox.path(&new)).unwrap();
                self.files.insert(new.clone(), (text, rest));
                return format!("renamed {name} to {new}");
            }
            2 | 3 => {
                let editable = text.iter_mut().skip(at.max(self.header.len()));
                editable
                    .filter(|byte| matches!(byte, b'1'..=b'8' | b'y'))
                    .take(1)
                    .for_each(|byte| *byte += 1);
            }
            4 => rest = [text.split_off(at.max(self.header.len()).min(text.len())), rest].concat(),
            5 => {}
            _ => {
                rest.extend(self.some_lines());
                // Half of the time the last line stays unfinished.
                let len = if self.below(2) == 0 { rest.len() } else { self.below(rest.len()) };
                text.extend(rest.drain(..len));
            }
        }
        self.files.insert(name.clone(), (text, rest));
        self.write(&name);
        if how == 2 {
            File::options().write(true).open(path).unwrap().set_modified(modified).unwrap();
        }
        format!("changed {name} in way {how}")
    }

    /// Flips a byte of a kept file, or removes the file.
    fn damage(&mut self) -> String {
        let listed = self.sandbox.ok("find w/jobs/kept -type f -size +0 2>/dev/null | sort || true");
        let files = Vec::from_iter(listed.lines());
        let Some(&file) = files.get(self.below(files.len())) else { return String::new() };
        let mut bytes = fs::read(self.sandbox.path(file)).unwrap();
        let at = self.below(bytes.len());
        bytes[at] ^= 1;
        self.sandbox.write(file, bytes);
        if self.below(3) == 0 {
            fs::remove_file(self.sandbox.path(file)).unwrap();
        }
        format!("damaged {file}")
    }

    /// The status and the output, and after a success the rejects and the counters that only the input decides.
    fn result(&self, command: &str) -> (Option<i32>, String, Vec<(String, Value)>) {
        let ran = self.sandbox.run(&format!("{AGE_LEFTOVERS}; {command} && cat out rejects"));
        let mut counters = Vec::new();
        for job in if ran.status.success() { self.sandbox.jobs() } else { Vec::new() } {
            for (group, values) in job["counters"].as_object().unwrap() {
                let is_own = !["Map-Reduce Framework", "Millrace", "Incremental"].contains(&&**group);
                let reads_files = job["after"] == Value::Array(Vec::new());
                let is_fixed = |name: &str| {
                    is_own || name == "Bad records" || (reads_files && name == "Map input records")
                };
                let fixed =
                    values.as_object().unwrap().iter().filter(|(name, value)| is_fixed(name) && **value != 0);
                counters
                    .extend(fixed.map(|(name, value)| (format!("{}: {name}", job["name"]), value.clone())));
            }
        }
        (ran.status.code(), String::from_utf8_lossy(&ran.stdout).into_owned(), counters)
    }
}

/// Returns the bytes that the runs have reused.
fn live_through(kind: &str, command: &str, seed: u64, steps: usize) -> i64 {
    let mut history = History::new(kind, seed);
    let plain = format!("mr {command} -q -o out --rejects rejects --stats stats --memory 32M");
    let (mut log, mut span, mut reused) =
        (Vec::from_iter((0..9).map(|_| history.add())), Duration::from_millis(100), 0);
    for _ in 0..steps {
        // A command would see another split size.
        let split =
            ["", "", "--split-size 700"][if command.starts_with("pipe") { 0 } else { history.below(3) }];
        let again = format!("{plain} --work-dir w --incremental --threads {} {split}", 1 + history.below(3));
        if history.below(3) == 0 {
            let delay = span.mul_f64(history.below(100) as f64 / 100.0);
            kill_after(&history.sandbox, &format!("{again} 2>/dev/null"), delay);
            log.push(format!("killed after {delay:?}"));
            if history.below(2) == 0 {
                log.push(history.change());
            }
        }
        let (expected, started) = (history.result(&plain), Instant::now());
        let got = history.result(&again);
        span = started.elapsed();
        assert_eq!((got.0, &got.2), (expected.0, &expected.2), "{again} with seed {seed}: {log:#?}");
        assert!(got.1 == expected.1, "{again} with seed {seed}: {log:#?}");
        reused += if got.0 == Some(0) { history.sandbox.counter("Input bytes reused") } else { 0 };
        for _ in 0..history.below(4) {
            log.push(match history.below(8) {
                0 => history.damage(),
                1 | 2 => history.add(),
                _ => history.change(),
            });
        }
    }
    reused
}

fn all_workloads(seeds: u64, steps: usize, share: usize) {
    for ((kind, command), number) in WORKLOADS.iter().zip(0..).skip(share).step_by(2) {
        let reused: i64 =
            (0..seeds).map(|seed| live_through(kind, command, 100 * seed + number, steps)).sum();
        // This command's small files are all in one task.
        assert!(reused > 0 || command.contains("wc -l"), "{command} reused nothing");
    }
}

#[test]
fn half_of_the_workloads_live_through_a_history() {
    all_workloads(1, 6, 0);
}

#[test]
fn the_other_half_does_too() {
    all_workloads(1, 6, 1);
}

#[test]
#[ignore = "needs an optimised build"]
fn exhaustive_all_workloads_live_through_long_histories() {
    std::thread::scope(|scope| {
        scope.spawn(|| all_workloads(4, 30, 0));
        all_workloads(4, 30, 1);
    });
}
