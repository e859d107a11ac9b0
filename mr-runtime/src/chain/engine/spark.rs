//! Spark: one application for the chain, and a Spark stage for each round. `spark_driver.py` says how the chain and the
//! application talk.

use std::cell::{RefCell, RefMut};
use std::ffi::OsString;
use std::fs::{self, File};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use super::bundle::Bundle;
use super::remote::{Cluster, LAUNCH, Round, Running, not_started, worker_mib};
use crate::base::config::Config;
use crate::base::environment::variable;
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::program::declared_library;
use crate::base::sys::{ProcessGroup, own_binary, spawn_group};
use crate::storage::files::TempDir;
use crate::storage::object::settings_for_workers;

const DRIVER: &str = include_str!("spark_driver.py");
/// The variables that make a command give other bytes on another machine.
const FORWARDED: [&str; 5] = ["PATH=", "LANG", "LC_", "TZ=", "MILLRACE_"];
/// An executor's own heap. The executor only starts our binary, but Spark takes no less than 450 MiB.
const HEAP_MIB: usize = 512;
/// Spark's least overhead for a JVM in a container.
const OVERHEAD_MIB: usize = 384;
/// Spark's JVMs only place tasks, so their optimising compiler would take more time from the workers than it saves.
const QUICK_COMPILER: &str = "-XX:TieredStopAtLevel=1";

/// The Spark cluster, whose application is submitted when it is first needed.
pub(super) struct Spark {
    config: Arc<Config>,
    master: String,
    settings: Vec<(String, String)>,
    application: RefCell<Option<Application>>,
}

/// A running `spark-submit`, and the folder through which the chain talks to it.
struct Application {
    submit: ProcessGroup,
    requests: usize,
    has_keys: bool,
    folder: TempDir,
}

impl Spark {
    pub(super) fn new(config: &Arc<Config>, master: &str, settings: &[(String, String)]) -> Self {
        Self {
            config: config.clone(),
            master: master.into(),
            settings: settings.into(),
            application: RefCell::default(),
        }
    }

    fn application(&self) -> Result<RefMut<'_, Application>> {
        let mut held = self.application.borrow_mut();
        // A chain that comes to a bucket only later needs a new application, which has the keys.
        let current = held.take().filter(|running| running.has_keys || settings_for_workers().is_empty());
        let application = current.map_or_else(|| self.submit(), Ok)?;
        Ok(RefMut::map(held, |held| held.insert(application)))
    }

    fn submit(&self) -> Result<Application> {
        let folder = TempDir::for_chain(&self.config)?;
        let place = std::path::absolute(folder.path()).or_cannot("find", folder.path())?;
        let (script, log) = (place.join("millrace.py"), place.join("log"));
        fs::write(&script, DRIVER).or_cannot("write", &script)?;
        // Python and Spark's scripts add to their own environments, so the chain's variables are passed in a file.
        let forwarded = std::env::vars_os()
            .filter_map(|(name, value)| Some(format!("{}={}\0", name.to_str()?, value.to_str()?)));
        let forwarded: String =
            forwarded.filter(|pair| FORWARDED.iter().any(|start| pair.starts_with(start))).collect();
        fs::write(place.join("environment"), forwarded).or_cannot("write in", &place)?;
        let log = File::create(&log).and_then(|log| Ok((log.try_clone()?, log))).or_cannot("write", &log)?;

        let in_home = variable("SPARK_HOME").map(|home| Path::new(&home).join("bin/spark-submit"));
        let mut command = Command::new(in_home.filter(|path| path.exists()).unwrap_or("spark-submit".into()));
        command.args(["--master", &self.master, "--deploy-mode", "client"]);
        for (name, value) in self.defaults().iter().chain(&self.settings) {
            command.arg("--conf").arg(format!("{name}={value}"));
        }
        // Spark takes the script's path for a URI, so it gets a bare name.
        command.args(["millrace.py", &std::process::id().to_string(), QUICK_COMPILER]).current_dir(&place);
        // A killed JVM cannot remove its temporary files, so they go into a folder that we remove.
        let options = variable("SPARK_SUBMIT_OPTS").unwrap_or_default().to_string_lossy().into_owned();
        command.env(
            "SPARK_SUBMIT_OPTS",
            format!("{QUICK_COMPILER} {options} -Djava.io.tmpdir=. -XX:-UsePerfData"),
        );
        command.env("SPARK_LOCAL_DIRS", &place).env("TMPDIR", &place);
        // The keys go through the environment, so that no file and no command line has them.
        let keys = settings_for_workers();
        command.envs(keys.iter().map(|(name, value)| (format!("FOR_WORKERS_{name}"), value)));
        command.stdin(Stdio::null()).stdout(log.0).stderr(log.1).process_group(0);
        let submit = spawn_group(&mut command).map_err(|cause| not_started("spark-submit", cause))?;
        check_reachable(&self.master)?;
        Ok(Application { submit, requests: 0, has_keys: !keys.is_empty(), folder })
    }

    /// Readies what must travel to workers that have only the bucket, and returns the names of the binary and of the
    /// archive. An interpreter does not travel.
    fn pack(&self, application: &Application) -> Result<[OsString; 2]> {
        if !self.config.works_in_bucket() {
            return Ok(Default::default());
        }
        let bundle = Bundle::of_shipped()?;
        let archive = format!("millrace-{:032x}.tar", bundle.digest());
        if !application.file(&archive).exists() {
            bundle.write(&application.file(&archive), &*self.config.observer)?;
        }
        let binary = if declared_library().is_none() { "millrace-binary" } else { "" };
        if !application.file(binary).exists() {
            own_binary()
                .and_then(|own| fs::copy(own, application.file(binary)))
                .or_cannot("write", application.file(binary))?;
        }
        Ok([binary.into(), archive.into()])
    }

    /// The default settings. A standalone master counts only the heap, and others enforce heap and overhead together.
    fn defaults(&self) -> Vec<(String, String)> {
        let cores = self.settings.iter().rfind(|(name, _)| name == "spark.executor.cores");
        let worker = worker_mib(&self.config) * cores.and_then(|(_, cores)| cores.parse().ok()).unwrap_or(1);
        let (heap, beside) = if self.master.starts_with("spark://") { (worker, 0) } else { (0, worker) };
        let settings = [
            ("spark.app.name", "Millrace".to_owned()),
            ("spark.executor.cores", "1".into()),
            ("spark.executor.memory", format!("{}m", HEAP_MIB + heap)),
            ("spark.executor.memoryOverhead", format!("{}m", OVERHEAD_MIB + beside)),
            ("spark.ui.enabled", "false".into()),
            ("spark.ui.showConsoleProgress", "false".into()),
        ];
        settings.map(|(name, value)| (name.to_owned(), value)).into()
    }
}

/// Fails early if a standalone master cannot be reached, since Spark itself would try for a minute.
fn check_reachable(master: &str) -> Result<()> {
    let Some(hosts) = master.strip_prefix("spark://") else { return Ok(()) };
    let mut cause = std::io::Error::other("it has no address");
    for host in hosts.trim_end_matches('/').split(',') {
        for address in host.to_socket_addrs().map_err(|error| cause = error).into_iter().flatten() {
            match TcpStream::connect_timeout(&address, Duration::from_secs(5)) {
                Ok(_) => return Ok(()),
                Err(error) => cause = error,
            }
        }
    }
    Err(Error::io("reach the Spark master", master, cause))
}

impl Application {
    fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The text that `spark_driver.py` has written under this name, if any. Fails if the application has ended.
    fn answer(&mut self, name: &str) -> Result<Option<String>> {
        let ended = self.submit.try_wait().or_cannot("wait for", "spark-submit")?.is_some();
        let read =
            |name| fs::read(self.file(name)).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        if let Some(cause) = read("fatal").or_else(|| read("log").filter(|_| ended).map(|log| cause_in(&log)))
        {
            return Err(Error::new(ErrorKind::Io, format_args!("Spark failed: {cause}")));
        }
        Ok(read(name))
    }

    fn wait_for(&mut self, name: &str) -> Result<String> {
        loop {
            match self.answer(name)? {
                Some(answer) => return Ok(answer),
                None => std::thread::sleep(Duration::from_millis(20)),
            }
        }
    }

    fn tell(&self, name: &str, words: &[OsString]) -> Result<()> {
        let (aside, bytes) =
            (self.file("new"), words.iter().map(|word| word.as_bytes()).collect::<Vec<_>>().join(&0));
        fs::write(&aside, bytes).and_then(|()| fs::rename(&aside, self.file(name))).or_cannot("write", &aside)
    }
}

/// The line of Spark's log that most likely says why it ended.
fn cause_in(log: &str) -> String {
    let lines = || log.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("at "));
    let telling =
        lines().find(|line| ["Exception:", "Error:", "ERROR"].iter().any(|word| line.contains(word)));
    format!("{:.400}", telling.or(lines().next_back()).unwrap_or("spark-submit ended without a word"))
}

impl Drop for Application {
    fn drop(&mut self) {
        if self.tell("stop", &[]).is_ok() {
            self.submit.wait_at_most(Duration::from_secs(10));
        }
    }
}

impl Cluster for Spark {
    fn slots(&self) -> Result<usize> {
        Ok(self.application()?.wait_for("slots")?.parse().unwrap_or(1))
    }

    fn most_workers(&self) -> Result<usize> {
        Ok(Config::MOST_TASKS)
    }

    fn start(&self, round: &Round) -> Result<Box<dyn Running + '_>> {
        let mut application = self.application()?;
        application.wait_for("slots")?;
        application.requests += 1;
        let launch = ["/bin/sh", "-c", LAUNCH, "launch", "MILLRACE_SHARE"].map(OsString::from);
        let stage = [(&round.name).into(), round.workers.to_string().into()];
        let words = [&stage[..], &self.pack(&application)?, &launch, &round.arguments].concat();
        application.tell(&format!("request-{}", application.requests), &words)?;
        Ok(Box::new(Request(application)))
    }
}

/// The application's latest request.
struct Request<'a>(RefMut<'a, Application>);

impl Running for Request<'_> {
    fn ended(&mut self) -> Result<Option<String>> {
        let name = format!("reply-{}", self.0.requests);
        self.0.answer(&name)
    }

    fn cancel(&mut self) {
        let _ = self.0.tell(&format!("cancel-{}", self.0.requests), &[]);
    }
}
