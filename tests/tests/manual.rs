//! The commands in the README and the guide run as they are written.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use tallylog_tests::{Output, Process, TestLog, eventually, fixture, program};

/// The page's `sh` blocks.
fn blocks(page: &str) -> Vec<String> {
    let text = std::fs::read_to_string(fixture("..").join(page)).unwrap();
    text.split("```sh\n").skip(1).map(|rest| rest.split_once("```").unwrap().0.to_owned()).collect()
}

/// A shell in the log's folder, in which `cargo run` and the programs' names lead to this build, and to the log's port.
fn shell(log: &TestLog, script: &str) -> Command {
    let cargo = "#!/bin/sh\n[ \"$1\" = run ] || exit 9\nprogram=log-server\n\
        while [ \"$1\" != -- ]; do [ \"$1\" != --bin ] || program=$2; shift; done\nshift\nexec \"$program\" \"$@\"\n";
    log.write("bin/cargo", cargo);
    std::fs::set_permissions(log.path("bin/cargo"), PermissionsExt::from_mode(0o755)).unwrap();
    let built = std::path::PathBuf::from(program("log-server").get_program());
    let path = format!("{}:{}:{}", log.path("bin").display(), built.parent().unwrap().display(), env!("PATH"));
    let mut shell = Command::new("bash");
    shell.env_clear().env("PATH", path).env("HOME", log.folder.path()).env("TALLYLOG_LISTEN", &log.url[7..]);
    shell.current_dir(log.folder.path()).args(["-euc", &script.replace("http://127.0.0.1:8080", &log.url)]);
    shell
}

#[track_caller]
fn run(log: &TestLog, script: &str) -> Output {
    let output = Output::of(&mut shell(log, script), b"");
    assert_eq!(output.code, 0, "{}{}", output.stdout, output.stderr);
    output
}

#[tokio::test]
async fn the_readme_leads_to_a_verified_proof() {
    let (log, blocks) = (TestLog::new(), blocks("README.md"));
    let mut demo = Process::spawn(&mut shell(&log, &format!("exec {}", blocks[0])), &log.path("demo.out"));
    eventually("the demo", async || {
        assert_eq!(demo.exit_code(), None);
        demo.output().contains("Ctrl-C").then_some(())
    })
    .await;
    run(&log, &blocks[1]).says("ERR_REVOKED").says("entries");
    let output = demo.output();
    let to_paste = output.split_once("in this folder:").unwrap().1.split_once("Ctrl-C").unwrap().0;
    run(&log, &to_paste.replace("revoked.json", "revoked.json && exit 1")).says("ERR_REVOKED");
}

#[tokio::test]
async fn the_guide_to_issuing_runs_from_top_to_bottom() {
    let log = TestLog::start().await;
    run(&log, &blocks("docs/issuing.md").concat()).says("no longer valid").says("billing");
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let folders = ["..", "../docs", "../docs/families"].map(fixture);
    let pages = folders.iter().flat_map(|folder| folder.read_dir().unwrap()).map(|file| file.unwrap().path());
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = std::fs::read(if file.is_empty() { page.clone() } else { page.with_file_name(file) });
            let target = String::from_utf8_lossy(&target.unwrap_or_else(|_| panic!("{page:?}: {link}"))).to_lowercase();
            let has_heading =
                target.lines().any(|line| line.trim_start_matches(['#', ' ']).replace(' ', "-") == heading);
            assert!(heading.is_empty() || has_heading, "{page:?}: {link}");
        }
    }
}

#[test]
fn every_help_has_an_example_and_completions_are_printed() {
    fn check(name: &str, path: &[&str]) {
        let help = Output::of(program(name).args(path).arg("--help"), b"").stdout;
        assert!(help.contains("\nExample"), "{name} {path:?}");
        let listed = help.split_once("Commands:\n").map_or("", |(_, rest)| rest.split("\n\n").next().unwrap());
        for command in listed.lines().filter_map(|line| line.split_whitespace().next()).filter(|word| *word != "help") {
            check(name, &[path, &[command]].concat());
        }
    }
    for name in ["log-server", "log-client"] {
        check(name, &[]);
        Output::of(program(name).args(["completions", "zsh"]), b"").says(&format!("#compdef {name}"));
    }
}
