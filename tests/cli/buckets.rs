//! Buckets and web servers, against a real S3 server on loopback, with AWS's own client as the witness.

use crate::servers::Server;
use crate::support::Sandbox;
use crate::workloads::{COMMANDS, INPUT_NAMES, STORING, in_bucket, with_inputs};

const KEYS: &str = "MADEUPKEYID\\|made-up-secret";

struct Bucket {
    sandbox: Sandbox,
    server: Server,
}

impl Bucket {
    fn beside(sandbox: Sandbox) -> Self {
        Self { server: Server::start(&sandbox, "s3", ""), sandbox }
    }

    #[track_caller]
    fn ok(&self, script: &str) -> String {
        self.sandbox.ok(&(self.server.preamble() + script))
    }

    /// The script must also keep the keys out of its message.
    #[track_caller]
    fn fails(&self, script: &str, cause: &str) {
        let script = format!(
            "{}{{ {script}; }} 2>said || {{ status=$?; grep -v '{KEYS}' said >&2; exit $status; }}",
            self.server.preamble()
        );
        self.sandbox.fails(&script, 1, cause);
    }

    #[track_caller]
    fn within(&self, mib: u64, arguments: &str) {
        self.sandbox.within_after(&self.server.preamble(), mib, arguments);
    }

    #[track_caller]
    fn has_no_open_upload(&self) {
        assert_eq!(self.ok("s3 uploads"), "");
    }
}

#[test]
fn a_url_that_cannot_work_is_refused_before_any_request() {
    let sandbox = Sandbox::with("lines", "b\na\n");
    let keys = "AWS_ACCESS_KEY_ID=a AWS_SECRET_ACCESS_KEY=b";
    sandbox.write(
        "profiles",
        "[default]\nregion = x\n[other]\naws_access_key_id = a\naws_secret_access_key = b\n",
    );
    for (script, cause) in [
        ("mr sort s3://test/lines", "no keys in AWS_ACCESS_KEY_ID"),
        ("mr sort lines -o s3://test/out", "--anonymous or --instance-credentials"),
        ("AWS_ACCESS_KEY_ID=a mr sort lines --work-dir s3://test/work", "AWS_SECRET_ACCESS_KEY is missing"),
        ("AWS_SHARED_CREDENTIALS_FILE=profiles mr sort s3://test/lines", "the profile \"default\""),
        (
            "AWS_SHARED_CREDENTIALS_FILE=profiles AWS_PROFILE=other mr sort s3://test/lines",
            "AWS_ALLOW_HTTP=true",
        ),
        (&format!("{keys} AWS_PROFILE=typo mr sort s3://test/lines"), "AWS_PROFILE is \"typo\""),
        (&format!("{keys} AWS_ENDPOINT_URL=localhost:1 mr sort s3://test/lines"), "is no URL"),
        ("MILLRACE_STORE_TIMEOUT=30s mr sort s3://test/lines", "a positive number of seconds"),
        ("MILLRACE_STORE_TIMEOUT=0 mr sort http://127.0.0.1:1/lines", "a positive number of seconds"),
        ("mr sort lines --work-dir s3:/test/work", "both of its slashes"),
        ("mr sort s3://id:se/cret@test/lines", "s3://…@test/lines: a URL cannot hold a password"),
        ("mr sort S3://test/lines", "in lower case"),
        ("mr sort s3:///lines", "names no bucket"),
        ("mr sort s3://test/a//b", "cannot have //"),
        ("mr sort lines --output-dir hdfs://name/out", "only s3:// and https://"),
        ("mr sort lines -o https://127.0.0.1:1/out", "can only be an input"),
    ] {
        sandbox.fails(script, 1, cause);
    }
    sandbox.fails("mr sort lines --temp-dir s3://test/tmp", 2, "must be a local folder");
    sandbox.fails("mr sort lines --region x", 2, "set AWS_REGION");
    assert_eq!(sandbox.ok("ls"), "lines\nprofiles\ntmp\n");
}

#[test]
#[ignore = "needs the S3 server"]
fn every_workload_gives_the_local_bytes_through_a_faulty_proxy() {
    let bucket = Bucket::beside(with_inputs("300K"));
    bucket.ok(&format!("s3 put {}", INPUT_NAMES.join(" ")));
    let commands = || STORING.iter().chain(&COMMANDS).enumerate();
    let run = |command: &str, number: usize, work: &str| {
        let work = work.replace('N', &number.to_string());
        format!(
            "mr {command} -q --split-size 100K --memory 32M {work} --stats stats; grep -i '_RECORDS\"' stats | grep -v 'SPILLED\\|COMBINE' || true\n"
        )
    };
    let local = bucket
        .ok(&String::from_iter(commands().map(|(number, command)| run(command, number, "--work-dir workN"))));
    let remote = String::from_iter(
        commands().map(|(number, command)| run(&in_bucket(command), number, "--work-dir s3://test/workN")),
    );
    let faults = "proxy --faults busy stall cut lose --rate 0.02; export MILLRACE_STORE_TIMEOUT=1";
    assert!(bucket.ok(&format!("{faults}\n{remote}")) == local && local.len() > 100_000);
    bucket.ok(&format!(
        "for fault in busy stall cut lose; do grep -q \" $fault$\" requests; done
         for file in state/ratings.mr index/index.mr cache; do s3 cat $file | cmp - $file; done
         mr inspect --verify s3://test/work4 s3://test/state
         s3 get work4 stored; ! grep -rq '{KEYS}' stored stats"
    ));
    bucket.has_no_open_upload();
}

#[test]
#[ignore = "needs the S3 server"]
fn objects_are_read_as_the_same_files_would_be() {
    let bucket = Bucket::beside(Sandbox::new());
    (0..5000).for_each(|number| {
        bucket.sandbox.write(&format!("many/{}/{number}", number % 7), format!("{number}\n"))
    });
    for name in [
        "a.txt",
        "a/b",
        "a-b",
        "ü b+c%20&.txt",
        "[x].txt",
        "_hidden/x",
        "a/.dot",
        "w/millrace.lock",
        "w/jobs/x",
    ] {
        bucket.sandbox.write(&format!("tree/{name}"), format!("{name}\n"));
    }
    bucket.ok(
        "mr gen devices --size 12M -o devices.csv; mkdir packed; touch tree/empty
         for end in csv.gz csv.zst csv.bz2 csv.xz parquet; do mr select devices.csv -o packed/d.$end; done
         tar czf packed/d.tgz devices.csv; python3 -m zipfile -c packed/d.zip devices.csv
         s3 put many tree/ tree/a/ packed devices.csv
         same() { mr \"${@/@/}\" -q > local; test -s local; mr \"${@/@/s3://test/}\" -q | cmp - local; }
         for input in @many @tree @tree/ '@tree/*.txt' '@tree/[x].txt' '@tree/a*/' '@many/3/**' '@many/[12]/4?'; do same pipe --map cat \"$input\"; done
         for input in packed/* devices.csv; do same group --by 2 --agg 'sum(3)' --split-size 1M @$input; done
         test $(mr sort s3://test/many | uniq | wc -l) = 5000",
    );
    let fetched = |columns: &str| {
        let sum = "awk '{ sum += $4 } END { print sum }' requests";
        bucket
            .ok(&format!("proxy; mr select {columns} s3://test/packed/d.parquet > /dev/null; {sum}"))
            .trim()
            .parse::<u64>()
            .unwrap()
    };
    assert!(fetched("--columns 2") < fetched("") / 2);
    bucket.ok(
        r#"mr sort devices.csv > local; serve; s3 publish devices
           mr sort $SERVER/devices.csv | cmp - local; mr sort --split-size 1M "$(s3 presign devices.csv)" | cmp - local
           AWS_ACCESS_KEY_ID= AWS_SECRET_ACCESS_KEY= mr sort --anonymous s3://test/devices.csv | cmp - local
           export AWS_METADATA_ENDPOINT=$SERVER
           ! AWS_ACCESS_KEY_ID= AWS_SECRET_ACCESS_KEY= mr sort s3://test/tree 2> /dev/null || exit 1; ! grep -q latest served || exit 1
           AWS_ACCESS_KEY_ID= AWS_SECRET_ACCESS_KEY= mr sort --instance-credentials s3://test/tree | cmp - <(mr sort tree)
           printf '[default]\naws_access_key_id=%s\naws_secret_access_key = %s\n' $AWS_ACCESS_KEY_ID $AWS_SECRET_ACCESS_KEY > keys
           AWS_ACCESS_KEY_ID= AWS_SECRET_ACCESS_KEY= AWS_SHARED_CREDENTIALS_FILE=keys mr sort s3a://test/devices.csv | cmp - local
           openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 \
               -addext basicConstraints=critical,CA:FALSE -keyout key.pem -out trusted.pem 2> /dev/null
           cat key.pem trusted.pem > both.pem; proxy --certificate both.pem
           AWS_CA_BUNDLE=trusted.pem mr sort s3://test/tree $AWS_ENDPOINT_URL/test/devices.csv | cmp - <(mr sort tree devices.csv)"#,
    );
    bucket.fails("proxy --certificate both.pem; mr sort s3://test/tree", "certificate");
    bucket.fails("mr sort s3://test/nothing", "s3://test/nothing: no such object or folder");
    bucket.fails("mr sort 's3://test/tree/*.csv'", "no object matches");
    bucket.fails("mr sort s3://wrong/tree", "no such bucket");
    bucket.fails("mr sort --anonymous s3://test/tree/a.txt", "access is refused");
    bucket.fails("AWS_SECRET_ACCESS_KEY=wrong mr sort s3://test/tree", "SignatureDoesNotMatch");
    bucket.fails(r#"mr sort "$(s3 presign nothing)""#, "/test/nothing?…: no such object");
    bucket.ok(&format!(
        r#"mr poor-ratio "$(s3 presign devices.csv)" -v --work-dir signed --stats stats --report page &> said
           mr inspect "$(s3 presign devices.csv)" signed &>> said; grep -q 'devices.csv:$' said; grep -q 'csv?…' stats
           ! grep -rq '{KEYS}' said signed stats page"#
    ));
    bucket.fails("serve; mr sort $SERVER/nothing", "no such object");
    bucket.fails("serve; mr sort $SERVER/devices.csv --work-dir w || false", "cannot be read again");
}

#[test]
#[ignore = "needs the S3 server"]
fn an_upload_appears_whole_or_leaves_nothing() {
    let bucket = Bucket::beside(Sandbox::new());
    bucket.ok("mr gen sort --size 120M -o lines; mr gen devices --size 2M -o devices; s3 put lines devices; sort lines > sorted");
    for mib in [16, 64] {
        bucket.within(mib, &format!("sort s3://test/lines -o s3://test/sorted --work-dir s3://test/w{mib}"));
        bucket.ok("s3 cat sorted | cmp - sorted");
    }
    bucket.ok(
        "parts() { mr select devices -q --format csv --overwrite --output-dir \"$@\"; }
         parts s3://test/parts --split-size 100K; parts s3://test/parts --split-size 1M; parts local --split-size 1M
         s3 get parts fetched; diff -r local fetched
         proxy --faults lose --rate 0.5 --only POST; mr sort lines -o s3://test/again --memory 64M; s3 cat again | cmp - sorted",
    );
    bucket.fails("mr sort devices --output-dir s3://test/parts", "exists: choose a new folder");
    bucket.fails("mr sort devices --output-dir s3://test --overwrite", "which no job wrote");
    bucket.fails("mr sort devices -o s3://test/parts/", "it is a folder");
    bucket.fails("mr sort devices -o s3://test/parts", "it is a folder");
    bucket.fails("mr sort devices --output-dir s3://test/lines --overwrite", "it is an object");
    bucket.fails("proxy --object /test/parts; mr sort s3://test/parts", "both an object and a folder");
    bucket.fails("mr sort devices -o s3://test/new --anonymous", "access is refused");
    for output in ["-o s3://test/new", "--output-dir s3://test/new --split-size 20M"] {
        let copy = format!("mr pipe lines --memory 64M -q {output} --map");
        bucket.fails(
            &format!("proxy --faults deny --rate 1 --only partNumber=2; {copy} cat"),
            "access is refused",
        );
        bucket.ok(&format!(
            "proxy --hold partNumber=2; {copy} cat & await 'test -e held'; kill -TERM $!; wait $! || test $? = 143"
        ));
    }
    bucket.fails("proxy --faults deny --rate 1 --only 'PUT /test/new/_SUCCESS'; mr sort devices --output-dir s3://test/new", "refused");
    assert_eq!(bucket.ok("s3 list new"), "");
    bucket.has_no_open_upload();
}

#[test]
#[ignore = "needs the S3 server"]
fn large_results_and_rejects_of_any_format_keep_to_the_least_budget() {
    let bucket = Bucket::beside(Sandbox::new());
    bucket.ok("mr gen devices --size 24M -o table; mr gen sort --size 8M | tr -d '\",' > bad; cat bad >> table; s3 put table");
    for name in ["out.csv", "out.csv.gz", "out.csv.xz", "out.parquet"] {
        bucket.within(
            16,
            &format!("sort --by 3 s3://test/table -o s3://test/{name} --rejects s3://test/bad --work-dir s3://test/w-{name}"),
        );
        bucket.ok(&format!(
            "mr sort --by 3 table -o {name} --skip-bad; s3 cat {name} | cmp - {name}; s3 cat bad | cmp - bad"
        ));
    }
}

#[test]
#[ignore = "needs the S3 server"]
fn a_work_folder_in_a_bucket_resumes_and_notices_changes() {
    let bucket = Bucket::beside(Sandbox::new());
    let job =
        "mr tfidf s3://test/documents -o s3://test/out --work-dir s3://test/work --memory 32M --stats stats";
    let right = "s3 cat out | cmp - <(mr tfidf documents)";
    bucket.ok(&format!(
        "mr gen tfidf --size 8M -o documents; s3 put documents
         proxy --hold 'PUT /test/out?partNumber=2'; {job} & await 'test -e held'; echo $! > driver
         ! {job} 2> said || exit 1; grep -q 'in use by another run' said
         kill -KILL $(cat driver); wait $(cat driver) || true; test -n \"$(s3 uploads)\"
         AWS_ENDPOINT_URL=$STORE {job}; {right}"
    ));
    assert!(bucket.sandbox.reused()[0]);
    bucket.has_no_open_upload();
    bucket.ok(&format!("mr gen tfidf --size 8M --seed 2 -o documents; s3 put documents; {job} 2> said; grep -q 'has changed' said; {right}"));
    assert!(!bucket.sandbox.reused().contains(&true));
    bucket.ok(&format!("run=$(s3 list work | grep 'run$' | tail -n 1); mkdir -p $(dirname $run); echo x > $run; s3 put $run; {job}; {right}"));

    let replace =
        "proxy --hold bytes=4194304; mr sort s3://test/documents --split-size 4M -q & await 'test -e held'";
    bucket.fails(
        &format!(
            "{replace}; tr a b < documents > new; mv new documents; s3 put documents; touch go; wait $!"
        ),
        "changed while it was being read",
    );
    bucket.fails("mr sort documents --work-dir s3://test", "holds other files");
    for conditions in ["ignored", "refused"] {
        bucket.fails(
            &format!("proxy --conditions {conditions}; mr sort documents --work-dir s3://test/{conditions}"),
            "no conditional put",
        );
    }
    // A look that is refused must not pass for a miss, after which the results would be cleared away.
    bucket.fails(
        &format!("{job} -q; proxy --faults deny --rate 1 --only 'GET /test/work/jobs/header'; {job} -q"),
        "access is refused",
    );
    bucket.ok(job);
    assert!(!bucket.sandbox.reused().contains(&false));
}

#[test]
#[ignore = "needs the S3 server"]
fn many_runs_are_merged_in_groups_before_the_reducers_fetch_them() {
    let bucket = Bucket::beside(Sandbox::new());
    let fetches = |name: &str, fan_in: usize| {
        let count = bucket.ok(&format!(
            "proxy; mr sort -s -k1.1,1.2 lines --split-size 128K --partitions 32 --batch-size {fan_in} \
                 --work-dir s3://test/{name} --stats stats --report page | cmp - <(sort -s -k1.1,1.2 lines)
             grep -c '^GET .*run ' requests"
        ));
        (count.trim().parse::<usize>().unwrap(), bucket.sandbox.phases().len())
    };
    bucket.ok("mr gen sort --size 8M -o lines");
    let (direct, grouped) = (fetches("direct", 1024), fetches("grouped", 16));
    assert_eq!((direct.1, grouped.1), (2, 3));
    assert!(grouped.0 < direct.0 / 2, "{grouped:?} against {direct:?}");
}

#[test]
#[ignore = "needs the S3 server"]
fn a_small_budget_still_fetches_its_runs_in_large_pieces() {
    let mean = Bucket::beside(Sandbox::new()).ok("mr gen sort --size 100M -o lines; proxy
         mr sort lines --memory 32M --work-dir s3://test/work | cmp - <(sort lines)
         awk '/^GET .*run / { sum += $4; count++ } END { print int(sum / count) }' requests");
    assert!(mean.trim().parse::<usize>().unwrap() > 128 << 10, "{mean}");
}

#[test]
#[ignore = "needs an S3 server"]
fn partitions_are_written_to_a_bucket_and_replaced_there() {
    let bucket = Bucket::beside(Sandbox::with("in", "n,k\n1,a/b\n2,c\n3,c\n"));
    let job = "mr select in --partition-by k --part-rows 1 --part-suffix .csv.gz --overwrite --output-dir";
    bucket.ok(&format!("{job} here; {job} s3://test/out; s3 get out there; diff -r here there"));
    assert_eq!(bucket.ok("mr select s3://test/out --filter \"k = 'a/b'\""), "n,k\n1,a/b\n");
    let again = format!("{job} s3://test/out --filter 'n = 3'; mr select s3://test/out");
    assert_eq!(bucket.ok(&again), "n,k\n3,c\n");
}
