//! Every option of every command has an effect or draws a warning.
//!
//! The commands and options are read from `--help`, so a new one fails here until `option_cases` has it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::option_cases::{COMMON, Case, OWN, SAMPLES, TEXTS};
use crate::support::Sandbox;

const CHAIN: &str =
    "params.file = 'devices'\n[[step]]\nname = 'a'\njob = 'poor-ratio'\ninputs = ['${file}']\n";

/// A cluster's tool that notes its name and any marked argument, and then refuses the work.
const TOOL: &str = "#!/bin/sh
[ $1 != --version ] || exit 0
case $* in *=mark*|*'[mark]'*) echo ${0##*/} mark;; *) echo ${0##*/};; esac > asked; exit 1";

fn with_files() -> Sandbox {
    let sandbox = Sandbox::with("in/chain.toml", CHAIN);
    for (name, separator, text) in TEXTS {
        sandbox.write(&format!("in/{name}"), text);
        sandbox.write(&format!("in/{name}.percent"), text.replace(separator, "%"));
        sandbox.write(&format!("in/{name}.long"), text.replace("mill", &"mill".repeat(25)));
        sandbox.write(&format!("in/{name}.wide"), text.replace("mill", "ｍill").replace("|5|", "|５|"));
        sandbox.write(&format!("in/{name}.escaped"), text.replace("mill", "m\\ill").replace("|5|", "|\\5|"));
        sandbox.write(&format!("in/{name}.bad"), format!("{text}x\n"));
    }
    sandbox.write("in/orders", " z\n\x01y\n10\n1K\n9\nFEB\nJAN\na\n");
    sandbox.write("big", format!("{}\n", "a".repeat(9999)).repeat(640));
    sandbox.write("in/list", "lines\0");
    sandbox.write("in/star", (0..101).map(|node| format!("a {node}\n")).collect::<String>());
    for tool in ["sbatch", "srun", "spark-submit"] {
        sandbox.write(&format!("bin/{tool}"), TOOL);
    }
    for (tool, answer) in [("sinfo", "0/1/0/1"), ("scontrol", ""), ("squeue", ""), ("scancel", "")] {
        sandbox.write(&format!("bin/{tool}"), format!("#!/bin/sh\necho {answer}"));
    }
    sandbox.ok("chmod +x bin/*; cd in; echo '9|1|3|5' > applied; mr sort lines --output-dir parts
                mr ratings init --titles titles --ratings ratings --state state; mr ratings update --state state applied
                mr lsh build --titles titles --index index; mr lsh cache --index index -o cache keywords");
    sandbox
}

/// What can be seen of a run, less what differs from one run to the next.
#[derive(Debug, Clone, PartialEq)]
struct Outcome {
    succeeded: bool,
    /// The output, the files and the statistics.
    result: String,
    messages: String,
}

/// The files below a folder with their bytes. A folder's own entry has none.
type Files = BTreeMap<PathBuf, Option<Vec<u8>>>;

fn list(folder: &Path, files: &mut Files) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        // A work folder's bytes differ from run to run.
        if path.is_dir() && !path.ends_with("work") {
            list(&path, files);
        }
        files.insert(path.clone(), fs::read(path).ok());
    }
}

/// Describes what has changed in the folder, and puts that back as it was.
fn undo_changes(folder: &Path, before: &Files) -> String {
    let (mut after, mut changes) = (Files::new(), String::new());
    list(folder, &mut after);
    for (path, bytes) in after.iter().rev().filter(|&(path, bytes)| before.get(path) != Some(bytes)) {
        let text = String::from_utf8_lossy(bytes.as_deref().unwrap_or_default());
        // Reports have times in them, so only their budget is compared.
        let is_report = path.ends_with("page") || path.ends_with("numbers");
        let shown = if is_report { text.contains("budget of 17").to_string() } else { text.into() };
        changes += &format!("{}: {shown}\n", path.strip_prefix(folder).unwrap().display());
        if bytes.is_some() { fs::remove_file(path) } else { fs::remove_dir_all(path) }.unwrap();
    }
    for (path, bytes) in before.iter().filter(|(path, _)| !path.exists()) {
        bytes.as_ref().map_or_else(|| fs::create_dir(path), |bytes| fs::write(path, bytes)).unwrap();
    }
    changes
}

fn observe(sandbox: &Sandbox, line: &str, with_stats: bool) -> Outcome {
    let (folder, mut before) = (sandbox.path("in"), Files::new());
    list(&folder, &mut before);
    let stats = if with_stats { "--stats ../stats" } else { "" };
    let output = sandbox
        .run(&format!("cd in; unset SLURM_JOB_ID SPARK_HOME; PATH=$PWD/../bin:$PATH exec mr {line} {stats}"));
    let mut result = String::from_utf8_lossy(&output.stdout).into_owned() + &undo_changes(&folder, &before);
    if sandbox.path("stats").exists() {
        let tasks: Vec<_> = sandbox.phases().iter().map(|phase| phase["tasks"].clone()).collect();
        let counters: Vec<_> = sandbox.jobs().iter().map(|job| job["counters"].clone()).collect();
        result += &json!([tasks, counters]).to_string();
        fs::remove_file(sandbox.path("stats")).unwrap();
    }
    Outcome {
        succeeded: output.status.success(),
        result,
        messages: String::from_utf8_lossy(&output.stderr).into(),
    }
}

/// Each command, such as "lsh build", with its long options.
fn commands(sandbox: &Sandbox, name: &str) -> BTreeMap<String, BTreeSet<String>> {
    let help = sandbox.ok(&format!("mr {name} --help"));
    let Some((_, listed)) = help.split_once("\nCommands:\n") else {
        // A line of description is indented further than an option's own.
        let heads = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
        let options = heads.filter_map(|line| {
            let mut words = line.split([' ', ',', '[', '=']).filter(|word| word.starts_with('-')).take(2);
            let first = words.next()?;
            let has_long = line.trim_start().starts_with(&format!("{first}, --"));
            if has_long { words.next() } else { Some(first) }
        });
        return [(name.into(), options.filter(|&option| option != "--help").map(String::from).collect())]
            .into();
    };
    let lines = listed.lines().take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let words = lines.filter_map(|line| line.split_whitespace().next()).filter(|&word| word != "help");
    words.flat_map(|word| commands(sandbox, format!("{name} {word}").trim())).collect()
}

fn case_for(command: &str, option: &str) -> Option<Case> {
    let last_word = command.rsplit(' ').next().unwrap();
    let own = OWN.iter().filter(|(commands, _)| commands.split(' ').any(|name| name == last_word));
    own.map(|(_, case)| case).chain(COMMON).find(|(name, ..)| *name == option).copied()
}

fn fill(line: &str, sample: &str) -> String {
    let variant = |suffix: &str| {
        let words = sample
            .split(' ')
            .map(|word| word.strip_prefix('@').map_or(word.into(), |file| format!("{file}{suffix}")));
        words.collect::<Vec<String>>().join(" ")
    };
    let line = line.replace("{}", &variant(""));
    ["bad", "escaped", "long", "percent", "wide"]
        .iter()
        .fold(line, |line, name| line.replace(&format!("{{{name}}}"), &variant(&format!(".{name}"))))
}

/// What is wrong with the options of one sample.
fn faults(command: &str, sample: &str, options: &BTreeSet<String>) -> Vec<String> {
    let (sandbox, mut seen, mut faults) = (with_files(), BTreeMap::new(), Vec::new());
    let has_one_core = std::thread::available_parallelism().unwrap().get() == 1;
    for option in options.iter().filter(|&option| !(has_one_core && option == "--parallel")) {
        let Some((_, value, line)) = case_for(command, option) else {
            faults.push(format!("mr {command} {option} has no case"));
            continue;
        };
        let with_stats = options.contains("--stats") && !["--stats", "--sync"].contains(&option.as_str());
        let mut run = |line: String| {
            seen.entry((line.clone(), with_stats))
                .or_insert_with(|| observe(&sandbox, &line, with_stats))
                .clone()
        };
        let line = format!("{command} {}", fill(line, sample));
        let (without, mut with) = (run(line.clone()), run(format!("{line} {option} {value}")));

        let warning = format!("mr: warning: {option} has no effect");
        let is_warned = with.messages.contains(&warning);
        let others = with.messages.split_inclusive('\n').filter(|line| !line.starts_with(&warning));
        with.messages = others.collect();
        // A file of rejects is made even where it must stay empty.
        let has_effect = with != without && !(option == "--rejects" && with.succeeded == without.succeeded);
        let is_refused = !with.succeeded && with.messages.contains("(see --help)");
        if is_warned == has_effect || is_refused {
            faults.push(format!("mr {line} {option} {value}: warned is {is_warned}\n{without:?}\n{with:?}"));
        }
    }
    if !observe(&sandbox, &format!("{command} {}", fill("{}", sample)), false).succeeded {
        faults.push(format!("mr {command} {sample} fails"));
    }
    faults
}

#[test]
fn every_option_has_either_an_effect_or_a_warning() {
    let commands = commands(&Sandbox::new(), "");
    assert_eq!(
        BTreeSet::from_iter(commands.keys().map(String::as_str)),
        SAMPLES.iter().map(|(command, _)| *command).collect()
    );
    let all: BTreeSet<&str> = commands.values().flatten().map(String::as_str).collect();
    assert!(COMMON.iter().chain(OWN.iter().map(|(_, case)| case)).all(|(option, ..)| all.contains(option)));

    let faults: Vec<String> = std::thread::scope(|scope| {
        let check = |&(command, sample): &(&str, &str)| faults(command, sample, &commands[command]);
        let start =
            |samples: &'static [_]| scope.spawn(move || Vec::from_iter(samples.iter().flat_map(check)));
        let threads: Vec<_> = SAMPLES.chunks(SAMPLES.len().div_ceil(4)).map(start).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn sync_makes_a_system_call_where_it_draws_no_warning() {
    let sandbox = Sandbox::with("in", "a\n");
    sandbox.ok("cc -shared -fPIC -o shim.so $ROOT/tests/faults/shim.c");
    for line in ["sort in -o new", "sort in --stats new", "gen graph --size 1K -o new"] {
        let syncs = |option: &str| {
            let script =
                format!("rm -rf new calls; FAULT_LOG=calls LD_PRELOAD=$PWD/shim.so mr {line} {option}");
            assert_eq!(sandbox.ok_with_messages(&script).1, "", "{line}");
            sandbox.read("calls").matches("fsync").count()
        };
        assert!(syncs("--sync") > syncs(""), "{line}");
    }
}

#[test]
fn threads_is_the_most_tasks_at_once() {
    // Each of the two tasks waits for the other for a while, and says whether it met it.
    let sandbox = Sandbox::with("in/a", "a\n");
    sandbox.write("in/b", "b\n");
    let met = |threads: u32, tries: u32| {
        let map = format!(
            "touch $(cat).here; for _ in $(seq {tries}); do [ -e a.here -a -e b.here ] && echo met && break; sleep 0.01; done"
        );
        sandbox.ok(&format!("rm -f *.here; mr pipe in --split-size 2 --threads {threads} --map '{map}'"))
    };
    assert_eq!([met(1, 30), met(2, 6000)], ["met\n", "met\nmet\n"]);
}

#[test]
fn an_option_that_others_make_idle_draws_one_warning_and_changes_no_row() {
    let sandbox = with_files();
    for (line, option) in [
        ("sort lines -o /dev/stdout", "--overwrite"),
        ("sort lines --output-dir parts --overwrite", "--sync"),
        ("sort lines --format jsonl", "--header"),
        ("search --query mill news --format trec --title-distance 0", "--header"),
        ("sort lines --work-dir ../work", "--temp-dir ."),
        ("tfidf documents --emit lengths", "--log 2"),
        ("tfidf documents --emit lengths", "--lowercase"),
        ("pagerank wiki", "--delimiter ,"),
        ("pagerank wiki --input-format wiki-html", "--delimiter ,"),
        ("pagerank edges.bad --input-format adjacency", "--skip-bad"),
        ("pagerank edges --iterations 0", "--damping 0.5"),
        ("pagerank edges --damping 0", "--undirected"),
        ("search --query mill news --top 1", "--title-distance 1"),
        ("pipe pairs.bad --fold count", "--skip-bad"),
        ("streaming -input pairs -output parts --overwrite -mapper cat -reducer NONE", "--compress zstd"),
        ("run chain.toml --dry-run", "--header"),
        ("run chain.toml --dry-run", "--partitions 2"),
    ] {
        let (out, messages) = sandbox.ok_with_messages(&format!("cd in; mr {line} {option} | cat"));
        let warning = format!("mr: warning: {} has no effect: ", option.split(' ').next().unwrap());
        assert!(
            messages.starts_with(&warning) && messages.lines().count() == 1,
            "{line} {option}: {messages}"
        );
        assert_eq!(
            sandbox.ok_with_messages(&format!("cd in; mr {line} | cat")),
            (out, String::new()),
            "{line}"
        );
    }
    let script = "cd in; PATH=$PWD/../bin:$PATH SLURM_JOB_ID=1 SLURM_JOB_CPUS_PER_NODE=1 \
                  mr sort lines --engine slurm --account a --work-dir ../step || true";
    assert!(sandbox.ok_with_messages(script).1.starts_with("mr: warning: --account has no effect: "));
    let on_cluster = observe(&sandbox, "sort lines --work-dir work --engine slurm --threads 2", false);
    assert!(on_cluster.messages.starts_with("mr: warning: --threads has no effect: "), "{on_cluster:?}");
}

#[test]
fn a_chain_file_warns_of_its_steps_options_and_of_those_that_no_step_uses() {
    let sandbox = with_files();
    sandbox.write(
        "in/chain.toml",
        "[[step]]\nname = 'words'\njob = 'wordcount'\ninputs = ['keywords']\noptions.delimiter = ','\n\
         [[step]]\nname = 'keep'\njob = 'lsh cache'\ninputs = ['@words']\n\
         options = { index = 'index', output = 'new', threads = 1 }",
    );
    let (_, messages) =
        sandbox.ok_with_messages("cd in; mr run chain.toml --skip-bad --header --partitions 2");
    assert_eq!(
        messages.replace("mr: warning: ", ""),
        "step words: --delimiter has no effect: wordcount reads no columns\n\
         step keep: --threads has no effect: it holds for the whole chain, so give it to `mr run`\n\
         --skip-bad has no effect: no step has a use for it\n\
         --header has no effect: the last step, lsh cache, prints no rows\n"
    );
}
