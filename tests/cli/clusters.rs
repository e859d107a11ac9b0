//! Real two-worker clusters on loopback, from `scripts/cluster`.

use std::collections::BTreeSet;

use crate::endings::CHILD_ENDS;
use crate::examples::write_readings;
use crate::servers::Server;
use crate::support::Sandbox;
use crate::workloads::{COMMANDS, INPUT_NAMES, STORING, in_bucket, with_inputs};

const TUNING: &str = "--memory 64M --split-size 200K --stats stats";
const SPARK: &str = "--engine spark --master $SPARK_MASTER";
const SLURM: &str = "--engine slurm --slurm-partition test --time 5";

/// Runs the worker `$1` once more, at the same time.
const RUN_TWICE: &str = r#"mapfile -d '' vars < /proc/$1/environ; mapfile -d '' words < /proc/$1/cmdline
                           cd /proc/$1/cwd; env "${vars[@]}" "${words[@]}" < /dev/null"#;

struct Cluster {
    /// The cluster, and the S3 server if the work folders lie there.
    servers: Vec<Server>,
    sandbox: Sandbox,
    flags: &'static str,
}

impl Cluster {
    fn start(engine: &'static str) -> Self {
        Self::with_settings(engine, "")
    }

    fn with_settings(engine: &'static str, settings: &str) -> Self {
        let sandbox = with_inputs("300K");
        let servers = vec![Server::start(&sandbox, engine, settings)];
        Self { servers, sandbox, flags: if engine == "spark" { SPARK } else { SLURM } }
    }

    fn with_bucket(mut self) -> Self {
        self.servers.push(Server::start(&self.sandbox, "s3", ""));
        self.ok(&format!("s3 put {}", INPUT_NAMES.join(" ")));
        self
    }

    fn has_bucket(&self) -> bool {
        self.servers.len() > 1
    }

    /// `$ON` stands for the flags that send a command to the cluster, and `$HERE` for those that use its work folder
    /// without it. Each script has a new work folder.
    fn script(&self, script: &str) -> String {
        let here = format!(
            "{TUNING} --work-dir \"{}work's dir $$\"",
            if self.has_bucket() { "s3://test/" } else { "" }
        );
        let script = script.replace("$ON", &format!("{} $HERE", self.flags)).replace("$HERE", &here);
        String::from_iter(self.servers.iter().map(Server::preamble)) + &script
    }

    #[track_caller]
    fn ok(&self, script: &str) -> String {
        self.sandbox.ok(&self.script(script))
    }

    fn workers(&self) -> BTreeSet<String> {
        let tasks =
            self.sandbox.phases().into_iter().flat_map(|phase| phase["timeline"].as_array().unwrap().clone());
        tasks.map(|task| task["worker"].as_str().unwrap().to_owned()).collect()
    }

    /// All workloads go as steps of one chain, since a Spark application takes long to start.
    fn gives_the_local_bytes(&self) {
        self.sandbox.write("local.toml", all_steps(str::to_owned));
        let local = self.ok(
            "mr run local.toml --split-size 200K; cat state/* index/* cache | cksum; rm -r state index cache",
        );
        let remote = if self.has_bucket() {
            self.sandbox.write("all.toml", all_steps(in_bucket));
            self.ok("mr run $PWD/all.toml $ON -o s3://test/all; s3 cat all
                     for file in state/ratings.mr index/index.mr cache; do s3 cat $file; done | cksum")
        } else {
            self.ok("mr run local.toml $ON; cat state/* index/* cache | cksum")
        };
        assert!(remote == local && local.len() > 100_000);
        assert_eq!(self.workers().len(), 2);
    }

    /// The first attempt at task 1 runs `harm`, with its worker's process id in `$1`. `once` marks that it has.
    fn survives(&self, harm: &str) {
        let once = tempfile::tempdir().unwrap();
        self.sandbox.write("harm.sh", harm);
        let map = format!(
            "test $MR_TASK != 1 || ! mkdir {}/once || bash harm.sh $PPID; cut -d, -f2",
            once.path().display()
        );
        let job = format!("mr pipe devices --map '{map}' --reduce 'uniq -c' -q");
        let local = self.ok(&format!("mkdir {0}/once; {job} $HERE; rmdir {0}/once", once.path().display()));
        let counters = self.sandbox.record_counters();
        assert_eq!(self.ok(&format!("{job} $ON")), local);
        assert_eq!(self.sandbox.record_counters(), counters);
        assert!(once.path().join("once").exists());
    }

    /// The script that ends the Spark worker above the process `$1`, with its executor.
    fn kill_spark_worker(&self) -> String {
        let workers = self.ok("echo $(cat $CLUSTER/worker*.pid)");
        format!(
            "pid=$1; until [[ ' {} ' == *\" $pid \"* ]]; do pid=$(awk '{{ print $4 }}' /proc/$pid/stat) || exit; done
             kill -KILL -- -$pid $1",
            workers.trim()
        )
    }

    /// Runs Hadoop Streaming with a script, a table and an archive that are shipped.
    fn streams_the_local_parts(&self) {
        let (there, fetch) =
            if self.has_bucket() { ("s3://test/", "s3 get streamed streamed") } else { ("", "") };
        self.sandbox.write(
            "map.sh",
            "#!/bin/sh\ncut -d, -f2 | sed \"s/^/$(cat table packed/table | tr -d '\\n')/\"\n",
        );
        let job = "mr streaming -files $PWD/map.sh,table -archives t.tar#packed -mapper map.sh -reducer 'uniq -c' -numReduceTasks 3";
        self.ok(&format!(
            "echo x > table; tar cf t.tar table; {job} -input devices -output expected {TUNING}; grep -q ' xx' expected/*
             {job} -input {there}devices -output {there}streamed $ON; {fetch}
             diff -r expected streamed; rm -r expected streamed"
        ));
    }

    fn partitions_a_window_as_one_machine_does(&self) {
        let (there, fetch) =
            if self.has_bucket() { ("s3://test/", "s3 get folders folders") } else { ("", "") };
        let job = "mr window devices --per 1 --by 3 --with 'row_number() % 3 as k' --partition-by k \
                   --part-suffix .parquet --output-dir";
        self.ok(&format!(
            "{job} expected; {job} {there}folders $ON; {fetch}
             test -f folders/k=1/part-00000.parquet; diff -r expected folders; rm -r expected folders"
        ));
    }

    /// The driver must read and write far less than the result has, and ends by giving the local parts.
    fn leaves_the_parts_to_the_workers(&self, options: &str) {
        let (there, fetch) = if self.has_bucket() { ("s3://test/", "s3 get parts parts") } else { ("", "") };
        let job = format!("mr select large {options} --overwrite --output-dir");
        let traced = self.ok(&format!(
            "mr gen devices --size 4M -o large; rm -rf expected parts; {job} expected {TUNING}
             strace -qq -f -b execve -e trace=write,writev,pwritev,sendto,copy_file_range,sendfile -o trace \
                 {job} {there}parts $ON; {fetch}
             diff -r expected parts; cat parts/* | wc -c; cat trace"
        ));
        let written =
            traced.lines().filter_map(|line| line.rsplit_once(" = ")?.1.parse::<usize>().ok()).sum::<usize>();
        assert!(
            written > 0 && written < traced.lines().next().unwrap().parse::<usize>().unwrap() / 10,
            "{written}"
        );
    }

    fn is_cancelled_and_resumes_locally(&self, signal: &str) {
        let job = "mr pipe devices --map 'cut -d, -f2' --reduce 'test -e go || { echo $$ > new; mv new child; exec sleep 600; }; uniq -c'";
        let resumed = self.ok(&format!(
            "{job} $ON & await 'test -e child'; kill -{signal} $!; wait $! || test $? = $((128 + $(kill -l {signal})))
             {CHILD_ENDS}; test -z \"$(find tmp -name 'spark-*')\"; touch go; {job} $HERE"
        ));
        assert_eq!(self.sandbox.reused(), [true, false]);
        assert_eq!(resumed, self.ok(job));
    }

    fn names_the_first_bad_record(&self, prefix: &str) {
        self.ok("(head -n 6000 devices; echo 1,a,x; cat devices; echo 2,b,y) > bad");
        self.sandbox.fails(
            &self.script(&format!("{prefix} mr poor-ratio bad -q $ON")),
            1,
            "bad, line 6001: column 3",
        );
    }
}

/// A chain file that runs every workload, after `change`, and prints all their rows.
fn all_steps(change: fn(&str) -> String) -> String {
    let (mut steps, mut names) = (String::new(), Vec::new());
    for (number, command) in
        STORING.iter().chain(&COMMANDS).filter(|command| !command.starts_with("run")).enumerate()
    {
        steps += &format!("[[step]]\nname = 's{number}'\n{}", as_step(&change(command)));
        names.push(format!("@s{number}"));
    }
    format!("{steps}[[step]]\nname = 'all'\njob = 'pipe'\ninputs = {names:?}\noptions.map = 'cat'\n")
}

/// The keys of a chain file's step that runs `command`.
fn as_step(command: &str) -> String {
    let quoted = command.split('\'').enumerate();
    let mut words = quoted
        .flat_map(|(at, text)| if at % 2 == 1 { vec![text] } else { text.split_whitespace().collect() });
    let mut job = words.next().unwrap().to_owned();
    if ["ratings", "lsh"].contains(&&*job) {
        job = format!("{job} {}", words.next().unwrap());
    }
    let (mut options, mut inputs) = (String::new(), Vec::new());
    while let Some(word) = words.next() {
        match word.strip_prefix("--").or((word == "-o").then_some("output")) {
            Some(flag @ ("all" | "latest")) => options += &format!("options.{flag} = true\n"),
            Some("partitions" | "format") => drop(words.next()),
            Some(name) => options += &format!("options.{name} = {:?}\n", words.next().unwrap()),
            None => inputs.push(word),
        }
    }
    format!("job = {job:?}\ninputs = {inputs:?}\n{options}")
}

#[test]
#[ignore = "needs Spark"]
fn spark() {
    let cluster = Cluster::start("spark");
    cluster.gives_the_local_bytes();
    cluster.is_cancelled_and_resumes_locally("TERM");
    let on_demand =
        "--conf spark.dynamicAllocation.enabled=true --conf spark.dynamicAllocation.maxExecutors=7";
    let java = "--conf spark.executor.extraJavaOptions=-Dmine";
    cluster.ok(&format!(
        "mr gen sort --size 8M -o large; mr sort large $ON {on_demand} {java} | cmp - <(sort large)"
    ));
    assert_eq!(cluster.sandbox.phases()[1]["timeline"].as_array().unwrap().len(), 7);
    cluster.ok(r#"grep -rq '"-XX:TieredStopAtLevel=1" "-Dmine"' $CLUSTER"#);
    cluster.survives(&cluster.kill_spark_worker());
    let without_python = "mr sort lines --engine spark --master $SPARK_MASTER --work-dir p --memory 64M \
                          --conf spark.pyspark.driver.python=python3 --conf spark.pyspark.python=/nowhere/python";
    cluster.sandbox.fails(&cluster.script(without_python), 1, "/nowhere/python");
    let too_large = "mr sort lines --engine spark --master $SPARK_MASTER --work-dir w --memory 64G --conf spark.millrace.executorTimeout=1";
    cluster.sandbox.fails(&cluster.script(too_large), 1, "no executor");
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_arrays() {
    let cluster = Cluster::start("slurm");
    cluster.gives_the_local_bytes();
    cluster.is_cancelled_and_resumes_locally("INT");
    cluster.ok("await '! squeue --noheader | grep -q .'");
    cluster.names_the_first_bad_record("");
    cluster.survives("kill -KILL $1");
    cluster.survives(RUN_TWICE);
    cluster.streams_the_local_parts();
    cluster.leaves_the_parts_to_the_workers("--format tsv --header");
    cluster.leaves_the_parts_to_the_workers("--format parquet");
    let refused = |flags: &str, cause| {
        cluster.sandbox.fails(
            &cluster.script(&format!("mr sort lines --engine slurm --work-dir w {flags}")),
            1,
            cause,
        )
    };
    refused("--partition none", "invalid partition");
    refused("--time 600", "PartitionTimeLimit");
    refused("--memory 64G", "Memory specification");
    cluster.survives("scontrol update nodename=$SLURMD_NODENAME state=down reason=test; sleep 60");
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_steps_and_a_library_program() {
    let cluster = Cluster::start("slurm");
    let (local, inside) = (cluster.ok("mr tfidf documents"), "salloc -Q --nodes 2 --mem 1G");
    assert!(cluster.ok(&format!("{inside} mr tfidf documents $ON")) == local);
    assert_eq!(cluster.workers().len(), 2);
    cluster.names_the_first_bad_record(inside);
    // One task fails while the other is still at work, which must leave nothing on its node.
    let map = "test $MR_TASK = 0 || { touch busy; exec sleep 600; }; until test -e busy; do sleep 0.1; done; exit 7";
    cluster.sandbox.write("then-look.sh", "\"$@\" 2>&1; ls -A tmp");
    let said = cluster.ok(&format!("{inside} sh then-look.sh mr pipe devices -q --map '{map}' $ON"));
    assert!(said.contains("status 7") && !said.contains(".mr-temp"), "{said}");
    cluster.ok("MILLRACE_ENGINE=slurm MILLRACE_WORK_DIR=own $EXAMPLES/word_count documents > counts
                mr wordcount documents | cmp - counts; grep -qa node own/chain-0/jobs/*/manifest");
    let sums = write_readings(&cluster.sandbox);
    let outside_source = "MILLRACE_ENGINE=slurm MILLRACE_WORK_DIR=binary $EXAMPLES/fixed_width readings
                          grep -qa node binary/chain-0/jobs/0000-*/manifest; test -d binary/chain-0/jobs/0000-*/task-00001";
    assert_eq!(cluster.ok(outside_source), sums);
}

#[test]
#[cfg(feature = "object-store")]
#[ignore = "needs Spark and the S3 server"]
fn spark_with_nothing_but_a_bucket() {
    let cluster = Cluster::with_settings("spark", "HIDE=$PWD:$(dirname $(command -v mr))").with_bucket();
    cluster.gives_the_local_bytes();
    cluster.streams_the_local_parts();
    cluster.survives(RUN_TWICE);
    // The driver is killed while a worker uploads its part, and the next one meets a faulty proxy.
    let job = "mr sort s3://test/lines --partitions 4 --output-dir";
    cluster.ok(&format!(
        "proxy --hold 'PUT /test/sorted/part-00003'; {job} s3://test/sorted $ON & await 'test -e held'
         ! grep -rqa $AWS_SECRET_ACCESS_KEY tmp $CLUSTER $(pgrep -f millrace.py | sed 's|.*|/proc/&/cmdline|') || exit 1
         kill -KILL $!; wait $! || true
         proxy --faults busy stall cut lose --rate 0.05; MILLRACE_STORE_TIMEOUT=1 {job} s3://test/sorted $ON
         s3 get sorted sorted; cat sorted/* | cmp - <(sort lines); test -z \"$(s3 uploads)\""
    ));
    assert_eq!(cluster.sandbox.reused(), [true]);
    let (_, said) =
        cluster.sandbox.ok_with_messages(&cluster.script(&format!("{job} here $ON; diff -r here sorted")));
    assert!(said.contains("the workers cannot see here"), "{said}");
    cluster.survives(&cluster.kill_spark_worker());
}

#[test]
#[cfg(feature = "object-store")]
#[ignore = "needs Slurm and the S3 server"]
fn slurm_with_a_bucket() {
    let cluster = Cluster::start("slurm").with_bucket();
    cluster.partitions_a_window_as_one_machine_does();
    cluster.streams_the_local_parts();
    cluster.leaves_the_parts_to_the_workers("--format csv");
    cluster.is_cancelled_and_resumes_locally("INT");
    cluster.names_the_first_bad_record("salloc -Q --nodes 2 --mem 1G");
    cluster.survives("kill -KILL $1");
}
