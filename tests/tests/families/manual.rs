//! The commands in the manual's pages about documents.

use std::path::Path;
use std::process::Command;

use tallylog_tests::{Output, TestLog, fixture, program};

/// The `sh` blocks of a page. A command that ends in `# exits N` is checked for that code.
fn blocks(page: &str) -> Vec<String> {
    let text = std::fs::read_to_string(fixture("../docs").join(page)).unwrap();
    let checked = |line: &str| match line.split_once("# exits ") {
        Some((command, remark)) => format!("code=0; {command} || code=$?; test $code = {}\n", &remark[..1]),
        None => format!("{line}\n"),
    };
    let commands = |rest: &str| rest.lines().take_while(|line| *line != "```").map(checked).collect();
    text.split("```sh\n").skip(1).map(commands).collect()
}

#[tokio::test]
#[ignore = "needs bash, curl and jq"]
async fn every_page_runs_after_the_setup() {
    let families = ["integrity-credential", "respondent-ledger", "revocation-lists", "schemas", "claims"];
    let pages = families.map(|name| format!("families/{name}.md")).into_iter().chain(["files.md".to_owned()]);
    // The first block builds and starts the server, which the test does itself.
    let mut script = blocks("families/README.md").remove(1);
    for page in pages {
        assert!(!blocks(&page).is_empty(), "{page}");
        script += &blocks(&page).concat();
    }
    let mut log = TestLog::new();
    log.options = vec!["--disclaimers".into(), fixture("documents/disclaimers.json").display().to_string()];
    log.resume().await;
    let programs = Path::new(program("log-client").get_program()).parent().unwrap().display().to_string();
    let mut shell = Command::new("bash");
    shell.args(["-euxo", "pipefail", "-c", &script.replace("http://127.0.0.1:8080", &log.url)]);
    shell.current_dir(log.folder.path()).env_clear().env("FIXTURES", fixture("documents"));
    let output = Output::of(shell.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap())), b"");
    assert_eq!(output.code, 0, "{}\n{}", output.stdout, output.stderr);
}
