//! The `spillovers` command.

fn main() -> std::process::ExitCode {
    spillovers::cli::main(std::env::args_os())
}
