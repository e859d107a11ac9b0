use crate::support::Sandbox;

#[test]
fn keys_separators_and_partitions_follow_hadoop() {
    let sandbox = Sandbox::with("in", "\u{feff}b\t1\r\nalone\ra\t2\té\n");
    let parts = |options: &str| {
        sandbox.ok(&format!("rm -rf out; mr streaming -input in -output out -mapper cat {options}; for part in out/part-*; do cat $part; echo -; done"))
    };
    assert_eq!(parts("-reducer NONE"), "b\t1\nalone\t\na\t2\té\n-\n");
    // 31 + 'a' is even, and 31 + 'b' is odd.
    assert_eq!(
        parts("-D mapred.reduce.tasks=2 --memory 16M -reducer 'grep -v alone'"),
        "a\t2\té\n-\nb\t1\n-\n"
    );
    assert_eq!(
        parts("-Dstream.num.map.output.key.fields=2 -D mapred.textoutputformat.separator=:"),
        "a\t2:é\nalone:\nb\t1:\n-\n"
    );
    sandbox.fails("mr streaming -input in -output out -mapper cat", 1, "out exists");
}

#[test]
fn commands_get_files_and_properties_but_no_shell() {
    let sandbox = Sandbox::with(
        "bin/m.sh",
        "cat side; echo $my_name $X $mapreduce_task_partition ${mapreduce_map_input_file##*/} $1",
    );
    sandbox.write("data", "shipped\n");
    let job = "mr streaming -D my.name=n -files data#side -file bin/m.sh -cmdenv X=x -input '{a,b}' -output out -numReduceTasks 0";
    let out = sandbox.ok(&format!("touch a b; {job} -mapper 'm.sh $HOME'; cat out/part-*"));
    assert_eq!(out, "shipped\t\nn x 0 a $HOME\t\nshipped\t\nn x 1 b $HOME\t\n");
}

#[test]
fn what_would_change_the_result_is_refused_by_name() {
    let sandbox = Sandbox::with("in", "");
    for option in [
        "-io typedbytes",
        "-D mapred.output.compress=true",
        "-partitioner my.Own",
        "-inputreader X",
        "-lazyOutput",
        "-bogus",
    ] {
        let name = option.rsplit([' ', '.']).next().unwrap();
        sandbox.fails(&format!("mr streaming -input in -output out -mapper cat {option}"), 2, name);
    }
    sandbox.ok("mr streaming -D mapreduce.map.memory.mb=4096 -input in -output out -mapper cat");
}

#[test]
#[ignore = "needs Java and pyspark's Hadoop"]
fn part_files_equal_those_of_hadoops_local_runner() {
    let words = ["mill", "é", "水車", "🎬x", "ｚ", "Wheel", "a", "naïve", "Ω"];
    let lines = |line: &dyn Fn(usize) -> String| (0..600).map(|n| line(n) + "\n").collect::<String>();
    let sandbox = Sandbox::with("words", lines(&|n| format!("{}{}\t1", words[n % 9], n % 17)));
    sandbox.write("fields", lines(&|n| format!("{}.{}.{n}.rest", words[n % 9], (n * 37 % 601) as i64 - 300)));
    let functions = [
        "LongValueSum",
        "LongValueMax",
        "LongValueMin",
        "DoubleValueSum",
        "StringValueMax",
        "StringValueMin",
        "UniqValueCount",
        "ValueHistogram",
    ];
    let value = |n: usize| {
        if n % 8 < 4 {
            (n as i64 * 7919 % 1000 * 9000 - 70_000).to_string()
        } else {
            words[n * n % 31 % 9].to_owned()
        }
    };
    sandbox.write(
        "aggregates",
        lines(&|n| format!("{}:{}{}\t{}", functions[n % 8], n % 8, words[n % 3], value(n))),
    );

    let fields = "stream.map.output.field.separator=.;stream.num.map.output.key.fields=3;map.output.key.field.separator=.;\
        mapred.partitioner.class=org.apache.hadoop.mapred.lib.KeyFieldBasedPartitioner;\
        mapreduce.job.output.key.comparator.class=org.apache.hadoop.mapreduce.lib.partition.KeyFieldBasedComparator";
    let options = |by, order| {
        format!(
            "{fields};mapreduce.partition.keypartitioner.options={by};mapreduce.partition.keycomparator.options={order}"
        )
    };
    let jobs = [
        ("words", "sum", String::new()),
        ("fields", "cat", options("-k1,1", "-k1,1 -k2,2nr")),
        ("fields", "cat", options("-k1.2,2.1 -k9", "-r -k1.2,1.3 -k3n")),
        ("fields", "cat", options("", "-n -k2,2")),
        ("aggregates", "aggregate", String::new()),
    ]
    .map(|(input, reducer, properties)| (input, reducer, format!("mapreduce.job.reduces=3;{properties}")));
    let described: String = jobs
        .iter()
        .zip(0..)
        .map(|((input, reducer, properties), n)| format!(" '{input};theirs{n};{reducer};{properties}'"))
        .collect();
    let jars = "jars=$(python3 -c 'import pyspark; print(pyspark.__path__[0])')/jars";
    sandbox.ok(&format!("{jars}; javac -proc:none -cp \"$jars/*\" -d . $ORACLES/HadoopJob.java; java -cp \".:$jars/*\" HadoopJob{described}"));

    for ((input, reducer, properties), n) in jobs.iter().zip(0..) {
        let properties: String =
            properties.split_terminator(';').map(|property| format!(" -D '{property}'")).collect();
        let reducer = if *reducer == "sum" { "word_count.py reduce" } else { reducer };
        let ours = format!(
            "mr streaming{properties} -input {input} -output ours{n} -file $INPUTS/word_count.py -cmdenv PYTHONUTF8=1"
        );
        sandbox.ok(&format!("{ours} -mapper cat -reducer '{reducer}'; diff -r -x '.*' theirs{n} ours{n}; test $(cat ours{n}/* | wc -l) -ge 24"));
    }
}

#[test]
#[ignore = "needs mrjob"]
fn an_mrjob_job_gives_what_its_local_runner_gives() {
    let sandbox = Sandbox::new();
    let (theirs, log) = sandbox.ok_with_messages(
        "mr gen wordcount --size 30K -o in; python3 $ORACLES/two_steps.py -r local --no-conf in | sort",
    );
    let step = |n, role| format!("-{role} 'python3 two_steps.py --step-num={n} --{role}'");
    let job = "mr streaming -file $ORACLES/two_steps.py -numReduceTasks 2";
    let first = ["mapper", "combiner", "reducer"].map(|role| step(0, role)).join(" ");
    let ours = sandbox.ok(&format!("{job} -input in -output a {first} --stats stats; {job} -input a -output b -mapper cat {}; sort b/part-*", step(1, "reducer")));
    assert!(ours.lines().count() > 10 && ours == theirs);
    for name in ["long", "short", "distinct"] {
        assert!(log.contains(&format!("\t{name}={}\n", sandbox.counter(name))), "{name} in {log}");
    }
}
