//! Runs the binary as a user does.

#![allow(dead_code, reason = "each test program uses only a part")]

pub mod scratch;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// `xpathlint SUBCOMMAND ARGS` in `directory`, unaffected by the caller's environment.
pub fn command(directory: &Path, subcommand: &str, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xpathlint"));
    command.current_dir(directory).env_remove("XML_CATALOG_FILES").arg(subcommand).args(args);
    command
}

pub fn check_command(directory: &Path, args: &[&str]) -> Command {
    command(directory, "check", args)
}

pub fn check(directory: &Path, args: &[&str]) -> Run {
    Run::of(&mut check_command(directory, args))
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let output = command.output().unwrap();
        let run = Run {
            status: output.status.code().expect("ended by a signal"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        };
        assert!(run.status <= 2, "crashed: {}", run.stderr);
        run
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|e| panic!("{e}: {}", self.stderr))
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        self.json()["diagnostics"].as_array().unwrap().clone()
    }
}
