//! The `spillovers` command.

// It reuses freed columns, where the system's allocator asks the kernel for each one afresh.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    spillovers::cli::main(std::env::args_os())
}
