//! The commands in the help and the docs, run as they are written.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::Sandbox;

/// The docs run examples through cargo, and the tests run the ones that are built already.
const RUN_EXAMPLE: &str = "cargo run -q --release --example ";

fn checkout() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("cp -r $INPUTS inputs");
    sandbox
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.chain(["README.md", "CONTRIBUTING.md"].map(|name| root.join(name)));
    pages.filter(|page| page.extension().is_some_and(|found| found == "md"))
}

/// The help of the commands that have none below them.
fn leaves(sandbox: &Sandbox, command: &str) -> Vec<String> {
    let help = sandbox.ok(&format!("{command} --help"));
    let Some((_, listed)) = help.split_once("Commands:\n") else { return vec![help] };
    let names = listed.lines().take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names = names.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help");
    names.flat_map(|name| leaves(sandbox, &format!("{command} {name}"))).collect()
}

#[test]
#[ignore = "needs Python"]
fn every_command_has_an_example_that_runs() {
    let sandbox = checkout();
    let helps = leaves(&sandbox, "mr");
    assert!(helps.len() > 20);
    sandbox.ok("mr lsh build --titles inputs/titles.txt --index index; mr lsh cache --index index -o cache inputs/keywords.txt");
    for help in helps {
        let example = help.split_once("Example").and_then(|(_, rest)| rest.split_once('\n'));
        sandbox.ok(example.unwrap_or_else(|| panic!("no example in {help}")).1);
    }
}

#[test]
#[ignore = "needs Python"]
fn the_docs_commands_run_and_print_what_is_shown() {
    let mut ran = 0;
    for page in pages() {
        let (text, sandbox) = (fs::read_to_string(&page).unwrap(), checkout());
        for (language, block) in
            text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            if language == "console" {
                let (commands, shown): (Vec<_>, Vec<_>) = block
                    .split_inclusive('\n')
                    .partition(|line| line.starts_with("$ ") || line.starts_with("> "));
                let script: String = commands.iter().map(|line| &line[2..]).collect();
                assert_eq!(
                    sandbox.ok(&script.replace(RUN_EXAMPLE, "$EXAMPLES/")),
                    shown.concat(),
                    "{} shows other output for {commands:?}",
                    page.display()
                );
            } else if language == "sh"
                && !["cargo ", "scripts/", "--engine", "s3://"].iter().any(|needs| block.contains(needs))
            {
                sandbox.ok(block);
            } else {
                continue;
            }
            ran += 1;
        }
    }
    assert!(ran > 10);
}

#[test]
fn every_link_of_the_manual_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let kept = heading
            .trim_start_matches('#')
            .trim()
            .chars()
            .filter(|c| c.is_alphanumeric() || " -".contains(*c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split("```").step_by(2).flat_map(|part| part.split("](").skip(1));
        for (link, _) in prose.filter_map(|rest| rest.split_once(')')) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = fs::read_to_string(&file).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(file.exists() && (heading.is_empty() || has_heading()), "{}: {link}", page.display());
        }
    }
}

#[test]
fn completions_and_the_man_page_know_every_command() {
    let sandbox = Sandbox::new();
    let completed = sandbox.ok("source <(mr completions bash); set +e; COMP_WORDS=(mr lsh lookup --min); COMP_CWORD=3; _mr mr --min lookup; echo $COMPREPLY");
    assert_eq!(completed, "--min-jaccard\n");
    let page = sandbox.ok("mr man");
    assert!(
        page.contains(".TH mr 1") && page.contains("MR RATINGS UPDATE") && page.contains(r"\-\-work\-dir")
    );
}
