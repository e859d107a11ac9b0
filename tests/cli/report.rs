use crate::support::Sandbox;

const NASTY: &str = "<img src=x onerror=document.title=1>&'.txt";

fn with_report() -> Sandbox {
    let sandbox = Sandbox::with(NASTY, (1000..2100).map(|n| format!("{n}\n")).collect::<String>());
    let counts = r#"cat; echo "reporter:counter:<b>,</table><script>,1" >&2"#;
    sandbox.write("chain.toml", format!(
        "[[step]]\nname = 'a'\njob = 'sort'\ninputs = [{NASTY:?}]\n[[step]]\nname = 'b'\njob = 'pipe'\ninputs = ['@a']\noptions.reduce = '{counts}'\n"
    ));
    sandbox.ok("mr run chain.toml --split-size 5 --report report.html --stats stats");
    sandbox
}

#[test]
fn the_page_advises_and_keeps_names_as_text() {
    let page = with_report().read("report.html");
    assert!(page.contains("extra merge: raise --memory"), "{page:.3000}");
    assert!(
        page.contains("&#60;img src=x")
            && ["<img", "<script", "<b>", "http"].iter().all(|markup| !page.contains(markup))
    );
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_draws_every_job_and_task() {
    let sandbox = with_report();
    let probe = "<script>const drawn = q => [...document.querySelectorAll(q)].filter(e => e.getBoundingClientRect().width > 0).length;
        document.body.textContent = JSON.stringify({title: document.title, jobs: drawn('#chain .job'), edges: drawn('#chain .edge'),
            tasks: drawn('#timeline .task'), fetched: performance.getEntriesByType('resource').length,
            overflows: document.documentElement.scrollWidth > innerWidth, text: document.body.textContent.includes('</table><scr' + 'ipt>')})</script>";
    sandbox.write("probed.html", sandbox.read("report.html") + probe);
    let page = sandbox.ok(
        "TMPDIR=/tmp chromium --headless $(test $(id -u) != 0 || echo --no-sandbox) --disable-background-networking \
         --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=$PWD/profile --dump-dom file://$PWD/probed.html",
    );
    let seen: serde_json::Value =
        serde_json::from_str(&page[page.rfind('{').unwrap()..=page.rfind('}').unwrap()]).unwrap();
    let tasks: usize = sandbox.phases().iter().map(|phase| phase["timeline"].as_array().unwrap().len()).sum();
    let expected = serde_json::json!({"title": "Millrace report", "jobs": 3, "edges": 3, "tasks": tasks, "fetched": 0, "overflows": false, "text": true});
    assert_eq!(seen, expected);
}
