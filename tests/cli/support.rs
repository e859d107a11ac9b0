use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 100,
        ..Config::default()
    }
}

/// What Cargo built beside these tests.
fn build_dir() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_mr")).parent().unwrap()
}

/// For scripts: waits until a command succeeds, for a minute at most.
const AWAIT: &str = r#"await() { for _ in $(seq 6000); do eval "$1" && return; sleep 0.01; done; echo "never: $1" >&2; exit 99; }"#;

/// A folder to run commands in. Each must leave no temporary file in it.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        fs::create_dir(sandbox.path("tmp")).unwrap();
        sandbox
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, content);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A bash script that finds `mr` on its path, the samples in `$INPUTS` and the reference data in `$DATA`.
    pub fn command(&self, script: &str) -> Command {
        let binaries = std::env::var_os("MILLRACE_BIN").map_or(build_dir().into(), PathBuf::from);
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command
            .args(["-o", "pipefail", "-ec", &format!("{AWAIT}\n{script}")])
            .current_dir(self.0.path())
            .stdin(File::open("/dev/null").unwrap());
        command
            .env("PATH", path)
            .env("TMPDIR", self.path("tmp"))
            .env("LC_ALL", "C")
            .env("NO_PROXY", "127.0.0.1");
        // No test may use the keys of whoever runs it, or reach their store.
        let variables = std::env::vars_os().map(|(name, _)| name);
        variables
            .filter(|name| name.as_encoded_bytes().starts_with(b"AWS_"))
            .for_each(|name| _ = command.env_remove(name));
        command.env("AWS_SHARED_CREDENTIALS_FILE", "/dev/null").env("AWS_CONFIG_FILE", "/dev/null");
        command.envs(["AWS_ENDPOINT_URL", "AWS_METADATA_ENDPOINT"].map(|name| (name, "http://127.0.0.1:1")));
        command.env("FIXTURES", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"));
        command.env("ORACLES", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/oracles"));
        command.env("INPUTS", concat!(env!("CARGO_MANIFEST_DIR"), "/inputs")).env("DATA", data_dir());
        command.env("ROOT", env!("CARGO_MANIFEST_DIR")).env("EXAMPLES", build_dir().join("examples"));
        command
    }

    pub fn run(&self, script: &str) -> Output {
        let output = self.command(script).output().unwrap();
        // A cluster's workers may end a moment after their driver.
        let deadline = Instant::now() + Duration::from_secs(if script.contains("--engine") { 10 } else { 0 });
        while !self.leftovers().is_empty() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(20));
        }
        assert_eq!(self.leftovers(), [""; 0], "after {script}");
        output
    }

    pub fn leftovers(&self) -> Vec<String> {
        let names = |dir| {
            fs::read_dir(self.path(dir))
                .unwrap()
                .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        };
        names("tmp").chain(names("").filter(|name| name.starts_with(".mr-"))).collect()
    }

    /// The standard output of a script that must succeed.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        self.ok_with_messages(script).0
    }

    #[track_caller]
    pub fn ok_with_messages(&self, script: &str) -> (String, String) {
        let output = self.run(script);
        let [out, messages] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        assert!(
            output.status.success(),
            "{script}: {}\n{messages}{}",
            output.status,
            out.chars().take(500).collect::<String>()
        );
        (out, messages)
    }

    /// The output of a script that must succeed with one warning that has `note`, or with none if that is empty.
    #[track_caller]
    pub fn warns(&self, script: &str, note: &str) -> String {
        let (out, said) = self.ok_with_messages(script);
        assert!(
            said.contains(note) && said.lines().count() == usize::from(!note.is_empty()),
            "{script}: {said}"
        );
        out
    }

    /// The script must end with `status`, no output, and one line of error that contains `cause`.
    #[track_caller]
    pub fn fails(&self, script: &str, status: i32, cause: &str) {
        let output = self.run(script);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(status), 0), "{script}: {message}");
        assert!(message.contains(cause) && message.lines().count() == 1, "{script}: {message}");
    }

    /// Runs `mr` with these arguments and `--memory`, and checks its peak RSS against the promise.
    #[track_caller]
    pub fn within(&self, mib: u64, arguments: &str) -> String {
        self.within_after("", mib, arguments)
    }

    /// The same as [`Self::within`], after a script that sets things up.
    #[track_caller]
    pub fn within_after(&self, preamble: &str, mib: u64, arguments: &str) -> String {
        let out = self.ok(&format!("{preamble}/usr/bin/time -f %M -o rss mr {arguments} --memory {mib}M"));
        let peak: u64 = self.read("rss").trim().parse().unwrap();
        assert!(peak <= (mib + 16) << 10, "mr {arguments} took {peak} KiB at --memory {mib}M");
        out
    }

    /// The jobs in the file `stats`.
    pub fn jobs(&self) -> Vec<Value> {
        serde_json::from_str::<Value>(&self.read("stats")).unwrap()["jobs"].as_array().unwrap().clone()
    }

    pub fn phases(&self) -> Vec<Value> {
        self.jobs().iter().flat_map(|job| job["phases"].as_object().unwrap().values().cloned()).collect()
    }

    pub fn reused(&self) -> Vec<bool> {
        self.jobs().iter().map(|job| job["reused"] == true).collect()
    }

    /// The sum of a counter over the jobs.
    pub fn counter(&self, name: &str) -> i64 {
        let jobs = self.jobs();
        let groups = jobs.iter().flat_map(|job| job["counters"].as_object().unwrap().values());
        groups.filter_map(|group| group[name].as_i64()).sum()
    }

    /// Each job's name and its counters of records.
    pub fn record_counters(&self) -> Vec<[Value; 2]> {
        self.jobs()
            .iter()
            .map(|job| [job["name"].clone(), job["counters"]["Map-Reduce Framework"].clone()])
            .collect()
    }
}

fn data_dir() -> PathBuf {
    std::env::var_os("MILLRACE_DATA").unwrap_or("MILLRACE_DATA-is-not-set".into()).into()
}

/// A file of the reference data.
pub fn reference(name: &str) -> String {
    let path = data_dir().join(name);
    fs::read_to_string(&path).unwrap_or_else(|cause| panic!("{}: {cause}", path.display()))
}

pub fn rows(text: &str) -> Vec<Vec<&str>> {
    text.lines().map(|line| line.split('\t').collect()).collect()
}

/// The same rows in the same order, with the last column equal to a relative `tolerance`.
#[track_caller]
pub fn assert_close(got: &str, expected: &str, tolerance: f64) {
    assert_eq!(got.lines().count(), expected.lines().count());
    for (got, expected) in got.lines().zip(expected.lines()) {
        let [(a, x), (b, y)] = [got, expected].map(|line| line.rsplit_once('\t').unwrap());
        let [x, y] = [x, y].map(|number| number.parse::<f64>().unwrap());
        assert!(a == b && (x - y).abs() <= tolerance * y.abs(), "{got:?} is not {expected:?}");
    }
}

pub fn sorted(text: &str) -> String {
    let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
    lines.sort_unstable();
    lines.concat()
}

/// `bytes` as gzip, bzip2 and zstd.
pub fn packed(bytes: &[u8]) -> [Vec<u8>; 3] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    gzip.write_all(bytes).unwrap();
    bzip2.write_all(bytes).unwrap();
    [gzip.finish().unwrap(), bzip2.finish().unwrap(), zstd::encode_all(bytes, 1).unwrap()]
}
